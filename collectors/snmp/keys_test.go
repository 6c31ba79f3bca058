package snmp

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testsnmpd"
)

// RFC 3414, appendix A.3, localizes the password "maplesyrup" for this engine.
const (
	rfcEngineID = "0x000000000000000000000002"
	rfcMD5Key   = "0x526f5eed9fcce26f8964c2930787d82b"
	rfcSHAKey   = "66 95 FE BC 92 88 E3 62 82 23 5F C7 15 1F 12 84 97 B3 8F 3F"
)

func TestKeysInPlaceOfPasswordsAgainstSnmpd(t *testing.T) {
	longKey := "0x" + strings.Repeat("5a", 32)
	peer := testsnmpd.Start(t,
		"exactEngineID "+rfcEngineID,
		"createUser md5 MD5 maplesyrup DES maplesyrup", "rouser md5 auth",
		"createUser sha SHA maplesyrup AES maplesyrup", "rouser sha priv",
		fmt.Sprintf("createUser long SHA-256 -l %s AES-256 -l %[1]s", longKey), "rouser long priv")

	for _, config := range []Config{
		{User: "md5", Auth: "MD5", AuthKey: rfcMD5Key},
		{User: "md5", Auth: "MD5", AuthKey: rfcMD5Key, Priv: "DES", PrivKey: rfcMD5Key},
		{User: "sha", AuthKey: rfcSHAKey, PrivKey: rfcSHAKey},
		{User: "sha", AuthKey: rfcSHAKey, PrivPassword: "maplesyrup"},
		{User: "sha", AuthPassword: "maplesyrup", PrivKey: rfcSHAKey[:47]},
		{User: "long", Auth: "SHA256", AuthKey: longKey, Priv: "AES256", PrivKey: longKey},
	} {
		config.Host = peer.Addr
		checkPeer(t, mustNew(t, config))
	}

	wrong := Config{Host: peer.Addr, User: "md5", Auth: "MD5", AuthKey: strings.Repeat("0", 32)}
	_, err := mustNew(t, wrong).Get(t.Context(), "sysName.0")
	wantError(t, err, "authentication failed", "a key fits only", rfcEngineID)
}

func TestBadKeysAreRefusedAndNotShown(t *testing.T) {
	for want, config := range map[string]Config{
		"auth key for SHA must be 40 hex":      {User: "u", AuthKey: rfcMD5Key},
		"auth key for MD5 must be 32 hex":      {User: "u", Auth: "MD5", AuthKey: rfcMD5Key + "z"},
		"priv key for AES256 must be at least": {User: "u", AuthKey: rfcSHAKey, Priv: "AES256", PrivKey: rfcMD5Key},
		"auth password is missing":             {User: "u", PrivKey: rfcMD5Key},
		"belong to version 3":                  {Community: "public", AuthKey: rfcMD5Key},
	} {
		config.Host = "a"
		_, err := New(config)
		wantError(t, err, want)

		if strings.Contains(err.Error(), "526f") {
			t.Errorf("a key shows in %q", err)
		}
	}
}
