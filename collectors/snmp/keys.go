package snmp

// A key may stand in for an SNMPv3 password. It is a localized key (RFC 3414,
// section 2.6): the hash of the password and one engine's ID, so it fits only that
// device. Net::SNMP's snmpkey prints such keys, and MRTG takes them.

import (
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// privKeyLengths is how many bytes of a key each cipher uses.
var privKeyLengths = map[gosnmp.SnmpV3PrivProtocol]int{
	gosnmp.DES:     16, // half of them go into the initialization vector
	gosnmp.AES:     16,
	gosnmp.AES192:  24,
	gosnmp.AES192C: 24,
	gosnmp.AES256:  32,
	gosnmp.AES256C: 32,
}

// parseAuthKey returns nil for no key.
func parseAuthKey(text string, protocol gosnmp.SnmpV3AuthProtocol) ([]byte, error) {
	if text == "" {
		return nil, nil
	}

	length := protocol.HashType().Size()

	key, ok := parseHex(text)
	if !ok || len(key) != length {
		return nil, fmt.Errorf("the auth key for %v must be %d hex digits; check the key and the auth protocol",
			protocol, 2*length)
	}

	return key, nil
}

// parsePrivKey returns nil for no key. Some tools print the whole hash, of which the
// cipher uses the start.
func parsePrivKey(text string, protocol gosnmp.SnmpV3PrivProtocol) ([]byte, error) {
	if text == "" {
		return nil, nil
	}

	length := privKeyLengths[protocol]

	key, ok := parseHex(text)
	if !ok || len(key) < length {
		return nil, fmt.Errorf("the priv key for %v must be at least %d hex digits; check the key and the priv protocol",
			protocol, 2*length)
	}

	return key[:length], nil
}

// parseHex reads "0x1a2b", "1A2B", "1a:2b" or "1a 2b".
func parseHex(text string) (data []byte, ok bool) {
	digits := strings.ToLower(strings.Join(strings.Fields(text), ""))
	digits = strings.ReplaceAll(strings.TrimPrefix(digits, "0x"), ":", "")

	data, err := hex.DecodeString(digits)

	return data, err == nil
}
