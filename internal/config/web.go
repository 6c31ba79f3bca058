package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"path"
	"strings"

	"github.com/BurntSushi/toml"
	"golang.org/x/crypto/bcrypt"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// Web is the [web] table.
type Web struct {
	Listen       string       `toml:"listen"`
	Public       bool         `toml:"public"` // allows an address beyond loopback without a password
	User         string       `toml:"user"`
	PasswordHash secret.Value `toml:"password_hash"` // bcrypt
	TLSCert      string       `toml:"tls_cert"`
	TLSKey       string       `toml:"tls_key"`
	Prefix       string       `toml:"prefix"` // once loaded: empty, or like "/rondo"
	Hosts        []string     `toml:"hosts"`  // the names that the pages answer to

	Notice string `toml:"-"` // stands above every page of the demo
}

func (f file) resolveWeb(w *Web, dir string) error {
	at := func(key string, err error) error {
		return f.errorAt(toml.Key{"web", key}, fmt.Errorf("web.%s: %w", key, err))
	}

	if err := CheckListen(w.Listen); err != nil {
		return at("listen", err)
	}

	if w.User == "" || strings.Contains(w.User, ":") {
		return at("user", errors.New("it cannot be empty or have a colon"))
	}

	if _, err := bcrypt.Cost([]byte(w.PasswordHash.Reveal())); err != nil && !w.PasswordHash.IsZero() {
		return at("password_hash", errors.New("that is not a bcrypt hash; make one with: rondo password"))
	}

	if w.TLSCert == "" && w.TLSKey != "" {
		return at("tls_key", errors.New("tls_cert is missing"))
	} else if w.TLSCert != "" {
		if w.TLSKey == "" {
			w.TLSKey = w.TLSCert // one file with both
		}
		w.TLSCert, w.TLSKey = within(dir, w.TLSCert), within(dir, w.TLSKey)
	}

	if strings.Trim(w.Prefix, "/-._~0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ") != "" {
		return at("prefix", fmt.Errorf(`%q is not a plain path, such as "/rondo"`, w.Prefix))
	}

	w.Prefix = strings.TrimSuffix(path.Clean("/"+w.Prefix), "/")

	for _, host := range w.Hosts {
		if _, err := netip.ParseAddr(host); err != nil && (host == "" || strings.ContainsAny(host, ":/ ") || (host != "*" && strings.Contains(host, "*"))) {
			return at("hosts", fmt.Errorf(`%q is not a name alone, such as "noc.example.com"`, host))
		}
	}

	return nil
}

// CheckExposure refuses to show the pages beyond this machine by accident. It
// takes the address that is in fact to be bound, whatever name Listen has for it.
func (w Web) CheckExposure(bound net.Addr) error {
	if address, ok := bound.(*net.TCPAddr); (ok && address.IP.IsLoopback()) || w.Public || !w.PasswordHash.IsZero() {
		return nil
	}
	return fmt.Errorf("%s can be reached from other machines; under [web] in rondo.toml, set password_hash (rondo password makes one) or public = true", w.Listen)
}
