package snmp

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/gosnmp/gosnmp"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

const maxUserName = 32 // bytes, by RFC 3414

var authProtocols = map[string]gosnmp.SnmpV3AuthProtocol{
	"MD5":    gosnmp.MD5,
	"SHA":    gosnmp.SHA,
	"SHA1":   gosnmp.SHA,
	"SHA224": gosnmp.SHA224,
	"SHA256": gosnmp.SHA256,
	"SHA384": gosnmp.SHA384,
	"SHA512": gosnmp.SHA512,
}

var privProtocols = map[string]gosnmp.SnmpV3PrivProtocol{
	"DES":     gosnmp.DES,
	"AES":     gosnmp.AES,
	"AES128":  gosnmp.AES,
	"AES192":  gosnmp.AES192,
	"AES256":  gosnmp.AES256,
	"AES192C": gosnmp.AES192C,
	"AES256C": gosnmp.AES256C,
}

// user is a device's SNMPv3 credentials, and what is known of its engine. All
// sessions of the device share it.
type user struct {
	// credentials has the name, protocols and passwords, and keys only if they were
	// given. gosnmp writes to what it is given, so it only ever gets a copy.
	credentials     *gosnmp.UsmSecurityParameters
	level           gosnmp.SnmpV3MsgFlags // whether packets are signed, and encrypted too
	contextEngineID string                // empty means the ID of the agent's engine

	engine            atomic.Pointer[engine] // nil until discovered, and after a failure
	discoveryAnswered atomic.Bool            // of the last discovery; it explains a timeout
}

func newUser(c *Config) (*user, error) {
	auth, err := findProtocol("auth", cmp.Or(c.Auth, "SHA"), authProtocols)
	if err != nil {
		return nil, err
	}

	priv, err := findProtocol("priv", cmp.Or(c.Priv, "AES"), privProtocols)
	if err != nil {
		return nil, err
	}

	contextEngineID, ok := parseHex(c.ContextEngineID)
	if !ok {
		return nil, errors.New("the context engine ID must be pairs of hex digits")
	}

	if err := checkCredentials(c); err != nil {
		return nil, err
	}

	authKey, err := parseAuthKey(c.AuthKey, auth)
	if err != nil {
		return nil, err
	}

	privKey, err := parsePrivKey(c.PrivKey, priv)
	if err != nil {
		return nil, err
	}

	u := &user{credentials: noCredentials(), contextEngineID: string(contextEngineID)}
	u.credentials.UserName = c.User

	if c.hasAuth() {
		u.level = gosnmp.AuthNoPriv
		u.credentials.AuthenticationProtocol = auth
		u.credentials.AuthenticationPassphrase = c.AuthPassword
		u.credentials.SecretKey = authKey
	}

	if c.hasPriv() {
		u.level = gosnmp.AuthPriv
		u.credentials.PrivacyProtocol = priv
		u.credentials.PrivacyPassphrase = c.PrivPassword
		u.credentials.PrivacyKey = privKey
	}

	return u, nil
}

// noCredentials returns the parameters of a packet that is neither signed nor
// encrypted.
func noCredentials() *gosnmp.UsmSecurityParameters {
	return &gosnmp.UsmSecurityParameters{AuthenticationProtocol: gosnmp.NoAuth, PrivacyProtocol: gosnmp.NoPriv}
}

// findProtocol looks a name up without regard to case and dashes: "sha-256".
func findProtocol[P any](kind, name string, known map[string]P) (P, error) {
	found, ok := known[strings.ToUpper(strings.ReplaceAll(name, "-", ""))]
	if !ok {
		// The name is not repeated: it may be a password in the wrong place.
		choices := suggest.Hint("", slices.Collect(maps.Keys(known)))
		return found, fmt.Errorf("unknown %s protocol%s", kind, choices)
	}

	return found, nil
}

// checkCredentials refuses a protocol without its password, which would silently
// lower the security level.
func checkCredentials(c *Config) error {
	needsAuth := c.Auth != "" || c.hasPriv()

	switch {
	case c.User == "" || len(c.User) > maxUserName:
		return fmt.Errorf("version 3 needs a user of 1 to %d bytes", maxUserName)
	case needsAuth && !c.hasAuth():
		return errors.New("the auth password is missing")
	case c.Priv != "" && !c.hasPriv():
		return errors.New("the priv password is missing")
	}

	return nil
}

func (c *Config) hasAuth() bool { return c.AuthPassword != "" || c.AuthKey != "" }

func (c *Config) hasPriv() bool { return c.PrivPassword != "" || c.PrivKey != "" }
