package snmp

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/internal/testing/testsnmpd"
)

func checkPeer(t *testing.T, d *Device) {
	t.Helper()

	values, err := d.Get(t.Context(), "sysName.0", "sysName.9", "sysUpTime.0")
	if err != nil || values[0].String() != "peer" || values[1].Type != Missing || values[2].Type != TimeTicks {
		t.Fatalf("got %v, %v", values, err)
	}

	if rows, err := d.Table(t.Context(), "ifDescr", "ifInOctets"); err != nil || len(rows) == 0 || rows[0].Values[1].Type != Counter32 {
		t.Fatalf("got %v, %v", rows, err)
	}
}

func TestCommunitiesAgainstSnmpd(t *testing.T) {
	peer := testsnmpd.Start(t, "rocommunity picky 127.0.0.2")
	listed := testpeer.Run(t, "snmpwalk", "-v2c", "-c", "public", "-On", "-Oq", "-m", "", peer.Addr, "1.3.6.1.2.1.1.9.1.2")
	for _, version := range []string{"1", "2c"} {
		d := mustNew(t, Config{Host: peer.Addr, Version: version, Community: "public"})
		checkPeer(t, d)
		values, err := d.Walk(t.Context(), "1.3.6.1.2.1.1.9.1.2")
		var got strings.Builder

		for _, value := range values {
			fmt.Fprintf(&got, ".%s .%s\n", value.OID, value)
		}

		if err != nil || got.String() != listed || listed == "" {
			t.Errorf("version %s walked\n%s%v\nand snmpwalk\n%s", version, &got, err, listed)
		}

		peer.Restart(false)
		checkPeer(t, d)
	}

	t.Run("IPv6", func(t *testing.T) {
		if peer.Addr6 == "" {
			t.Skip("this machine has no IPv6 loopback")
		}
		checkPeer(t, mustNew(t, Config{Host: peer.Addr6, Community: "public"}))
	})

	t.Run("name", func(t *testing.T) {
		checkPeer(t, mustNew(t, Config{Host: strings.Replace(peer.Addr, "127.0.0.1", "localhost", 1), Community: "public"}))
	})

	t.Run("source", func(t *testing.T) {
		checkPeer(t, mustNew(t, Config{Host: peer.Addr, Community: "picky", Source: "127.0.0.2"}))
		_, err := mustNew(t, Config{Host: peer.Addr, Community: "picky", Timeout: quick, Attempts: 1}).Get(t.Context(), "sysName.0")
		wantError(t, err, "access list")
	})
}

func TestEveryV3ProtocolAgainstSnmpd(t *testing.T) {
	pairs := [][2]string{{"", ""}}
	for _, auth := range []string{"MD5", "SHA", "SHA-224", "SHA-256", "SHA-384", "SHA-512"} {
		for _, priv := range []string{"", "DES", "AES", "AES-192", "AES-256", "AES-192-C", "AES-256-C"} {
			pairs = append(pairs, [2]string{auth, priv})
		}
	}

	var lines []string
	var configs []Config
	for i, pair := range pairs {
		config := Config{User: fmt.Sprint("user", i), Auth: pair[0], Priv: pair[1]}
		if config.Auth != "" {
			config.AuthPassword = "auth-password"
		}
		if config.Priv != "" {
			config.PrivPassword = "priv-password"
		}

		configs = append(configs, config)

		lines = append(lines, "rouser "+config.User+" noauth",
			fmt.Sprintln("createUser", config.User, config.Auth, config.AuthPassword, config.Priv, config.PrivPassword))
	}

	peer := testsnmpd.Start(t, lines...)
	for _, config := range configs {
		config.Host = peer.Addr
		t.Run(config.Auth+" "+config.Priv, func(t *testing.T) { checkPeer(t, mustNew(t, config)) })
	}
}

func startV3(t *testing.T, lines ...string) (*testsnmpd.Agent, Config) {
	peer := testsnmpd.Start(t, append(lines, "createUser ops SHA auth-password AES priv-password", "rouser ops priv .1 *")...)
	return peer, Config{Host: peer.Addr, User: "ops", AuthPassword: "auth-password", PrivPassword: "priv-password"}
}

func TestV3SurvivesARestartAndANewEngine(t *testing.T) {
	peer, config := startV3(t)
	d := mustNew(t, config)
	engine := func() (string, uint32) {
		checkPeer(t, d)
		security := d.user.engine.Load().security
		return security.AuthoritativeEngineID, security.AuthoritativeEngineBoots
	}

	first, boots := engine()
	peer.Restart(false)

	if id, now := engine(); id != first || now != boots+1 {
		t.Errorf("after a restart the engine is %x with %d boots; it was %x with %d", id, now, first, boots)
	}

	peer.Restart(true)

	if id, _ := engine(); id == first {
		t.Error("the agent did not come back as another engine")
	}

	d.user.engine.Load().clockRead = time.Now().Add(-time.Hour) // our idea of its clock is now an hour out
	checkPeer(t, d)
}

func TestV3ContextAgainstSnmpd(t *testing.T) {
	_, inner, _ := simulate(t, Config{})
	_, config := startV3(t, "proxy -Cn inner -v 2c -c public "+inner.Addr()+" .1.3")
	config.Context = "inner"
	if values, err := mustNew(t, config).Get(t.Context(), "sysName.0"); err != nil || values[0].String() != "sim" {
		t.Errorf("got %v, %v; want the name of the device behind the context", values, err)
	}
}

func TestV3ErrorsNameTheCause(t *testing.T) {
	_, good := startV3(t)
	for want, spoil := range map[string]func(*Config){
		"does not know the user":  func(c *Config) { c.User = "nobody" },
		"check the auth password": func(c *Config) { c.AuthPassword = "wrong-password" },
		"check the priv password": func(c *Config) {
			c.PrivPassword = "wrong-password"
			c.Timeout = quick
		},
		"security level": func(c *Config) { c.PrivPassword = "" },
		"context": func(c *Config) {
			c.Context = "absent"
			c.Timeout = quick
		},
	} {
		config := good
		spoil(&config)
		_, err := mustNew(t, config).Get(t.Context(), "sysName.0")
		wantError(t, err, good.Host, want)

		if strings.Contains(err.Error(), "-password") {
			t.Errorf("a password shows in %q", err)
		}
	}
}
