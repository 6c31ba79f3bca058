package snmp

import (
	"context"
	"net/netip"
	"strings"
	"testing"
	"time"
)

func TestTheBoundsOfAConfig(t *testing.T) {
	mustNew(t, Config{Host: "a", Community: strings.Repeat("c", 127), Attempts: 21, MaxValues: 120})
	mustNew(t, Config{Host: "a", User: strings.Repeat("u", 32)})

	for _, c := range []struct {
		config Config
		want   string
	}{
		{Config{Community: strings.Repeat("c", 128)}, "limit of 127 bytes"},
		{Config{Attempts: 22}, "0 to 20 times"},
		{Config{Attempts: -1}, "0 to 20 times"},
		{Config{MaxValues: -1}, "1 to 120 values"},
		{Config{Timeout: -1}, "negative"},
		{Config{User: strings.Repeat("u", 33)}, "1 to 32 bytes"},
		{Config{User: "u", Auth: "MD5"}, "auth password is missing"},
		{Config{User: "u", AuthPassword: "p", Priv: "AES"}, "priv password is missing"},
		{Config{User: "u", Priv: "ROT13"}, "unknown priv protocol"},
		{Config{User: "u", ContextEngineID: "abc"}, "pairs of hex digits"},
	} {
		c.config.Host = "a"
		_, err := New(c.config)
		wantError(t, err, c.want)
	}
}

func TestTheSourceMustSuitTheHost(t *testing.T) {
	d, _, _ := simulate(t, Config{Source: "::1"})

	_, err := d.Get(t.Context(), sysName)
	wantError(t, err, "not of the same IP version")
}

func TestAHostNameIsLookedUpAgainWhenItsAddressIsOld(t *testing.T) {
	d := mustNew(t, Config{Host: "localhost", Community: "public"})
	old := netip.MustParseAddrPort("127.0.0.9:161")

	for age, want := range map[time.Duration]string{4 * time.Minute: "127.0.0.9:161", 6 * time.Minute: "127.0.0.1:161"} {
		d.address = old
		d.lookedUp = time.Now().Add(-age)

		if got, err := d.remoteAddress(t.Context()); err != nil || got.String() != want {
			t.Errorf("after %s the address is %s, %v; want %s", age, got, err, want)
		}
	}

	// A name with an empty label fails without a question to any name server.
	d = mustNew(t, Config{Host: "no..name", Community: "public"})
	_, err := d.remoteAddress(context.Background())
	wantError(t, err, "no reply: the name is not known")

	d.address = old
	if got, err := d.remoteAddress(t.Context()); err != nil || got != old {
		t.Errorf("after a failed lookup the address is %s, %v; want the old one", got, err)
	}
}
