package snmp

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/gosnmp/gosnmp"
)

// Config says how to reach a device. Only Host and the credentials are needed.
type Config struct {
	// Host is a name or an address, with an optional port: "core1",
	// "192.0.2.1:1161", "2001:db8::1", "[2001:db8::1]:1161".
	Host string
	// Version is "1", "2c" or "3". Empty means "3" with a User, else "2c".
	Version string
	// Community is the password of versions 1 and 2c.
	Community string

	// User is the SNMPv3 user. The passwords that are set give the security level.
	User string
	// Auth is MD5, SHA, SHA224, SHA256, SHA384 or SHA512; empty means SHA.
	Auth, AuthPassword string
	// Priv is DES, AES, AES192, AES256, or Cisco's AES192C or AES256C; empty means AES.
	Priv, PrivPassword string
	// AuthKey and PrivKey, in hex, are used in place of the passwords. They are
	// localized to the device's engine ID, as those from Net::SNMP's snmpkey are.
	AuthKey, PrivKey string
	// Context and ContextEngineID (in hex) pick an SNMPv3 context.
	Context, ContextEngineID string

	// Source is the local address to send from.
	Source string
	// AnySender accepts replies from another address or port than Host's.
	AnySender bool
	// Timeout is the wait for each attempt; zero means two seconds.
	Timeout time.Duration
	// Attempts is how often a request is sent; zero means three.
	Attempts int
	// MaxValues is the most values asked for in one packet; zero means 40.
	MaxValues int
	// NoBulk walks with GETNEXT from the start.
	NoBulk bool

	// MIB gives names to objects; nil has the built-in ones.
	MIB *MIB
	// Now stamps replies; nil means time.Now.
	Now func() time.Time
}

const (
	defaultPort      = "161"
	defaultTimeout   = 2 * time.Second
	defaultAttempts  = 3
	defaultMaxValues = 40 // that many counters fit one Ethernet frame

	limitMaxValues = 120
	limitAttempts  = 21
	limitCommunity = 127 // gosnmp writes its length in one byte
)

// String returns the host, so that printing a Config shows no password.
func (c Config) String() string { return c.Host }

func (c *Config) fillDefaults() {
	c.Host = strings.TrimSpace(c.Host)
	c.Timeout = cmp.Or(c.Timeout, defaultTimeout)
	c.Attempts = cmp.Or(c.Attempts, defaultAttempts)
	c.MaxValues = cmp.Or(c.MaxValues, defaultMaxValues)

	if c.Now == nil {
		c.Now = time.Now
	}
}

func (c *Config) checkRanges() error {
	switch {
	case c.Timeout < 0:
		return errors.New("the timeout is negative")
	case c.Attempts < 0 || c.Attempts > limitAttempts:
		return fmt.Errorf("a request can be retried 0 to %d times", limitAttempts-1)
	case c.MaxValues < 0 || c.MaxValues > limitMaxValues:
		return fmt.Errorf("a packet can ask for 1 to %d values", limitMaxValues)
	}

	return nil
}

// version returns the version of SNMP. For versions 1 and 2c it also checks the
// credentials, which newUser does for version 3.
func (c *Config) version() (gosnmp.SnmpVersion, error) {
	name := strings.TrimPrefix(strings.ToLower(c.Version), "v")
	if name == "" && c.User != "" {
		name = "3"
	}

	switch name {
	case "1":
		return gosnmp.Version1, c.checkCommunity()
	case "", "2", "2c":
		return gosnmp.Version2c, c.checkCommunity()
	case "3":
		return gosnmp.Version3, nil
	}

	return 0, fmt.Errorf("unknown SNMP version %q; choose from 1, 2c, 3", c.Version)
}

func (c *Config) checkCommunity() error {
	hasV3Settings := cmp.Or(c.User, c.AuthPassword, c.PrivPassword, c.AuthKey, c.PrivKey, c.Context) != ""

	switch {
	case hasV3Settings:
		return errors.New("a user, passwords, keys and a context belong to version 3, which needs a user")
	case c.Community == "":
		return errors.New("a community is needed, or a user for version 3")
	case len(c.Community) > limitCommunity:
		return fmt.Errorf("the community is longer than the limit of %d bytes", limitCommunity)
	}

	return nil
}

// source returns the address to send from, or the zero Addr if none is set.
func (c *Config) source() (netip.Addr, error) {
	if c.Source == "" {
		return netip.Addr{}, nil
	}

	source, err := netip.ParseAddr(strings.Trim(c.Source, "[]"))
	if err != nil {
		return source, fmt.Errorf("the source %q is not an IP address", c.Source)
	}

	return source.Unmap(), nil
}

// splitHost reads the forms of Config.Host.
func splitHost(address string) (host string, port uint16, err error) {
	host = address
	portText := defaultPort

	// A bare IPv6 address has colons too, so it is tried first.
	if bare, err := netip.ParseAddr(strings.Trim(address, "[]")); err == nil {
		host = bare.String()
	} else if strings.Contains(address, ":") {
		host, portText, _ = net.SplitHostPort(address) // on an error both are empty
	}

	number, err := strconv.ParseUint(portText, 10, 16)
	validPort := err == nil && number != 0
	validHost := host != "" && !strings.ContainsAny(host, " /@")

	if !validPort || !validHost {
		return "", 0, errors.New(`the host must be a name or an address with an optional port, ` +
			`such as "core1", "192.0.2.1:161" or "[2001:db8::1]:161"`)
	}

	return host, uint16(number), nil
}
