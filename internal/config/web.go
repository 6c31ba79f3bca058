package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"path"
	"strings"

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
	URL          string       `toml:"url"`    // where users reach the pages, for links in alerts

	Notice string `toml:"-"` // stands above every page of the demo
}

func (f file) resolveWeb(w *Web, dir string) error {
	return f.resolveTable("web", []keyStep{
		{key: "listen", run: func() error { return CheckListen(w.Listen) }},
		{key: "user", run: w.checkUser},
		{key: "password_hash", run: w.checkPasswordHash},
		{key: "tls_key", run: func() error { return w.resolveTLS(dir) }},
		{key: "prefix", run: w.resolvePrefix},
		{key: "hosts", run: w.checkHosts},
		{key: "url", run: w.resolveURL},
	})
}

// checkUser refuses a colon, which ends the name in HTTP's basic authentication.
func (w *Web) checkUser() error {
	if w.User == "" || strings.Contains(w.User, ":") {
		return errors.New("it cannot be empty or have a colon")
	}

	return nil
}

func (w *Web) checkPasswordHash() error {
	if w.PasswordHash.IsZero() {
		return nil
	}

	if _, err := bcrypt.Cost([]byte(w.PasswordHash.Reveal())); err != nil {
		return errors.New("that is not a bcrypt hash; make one with: rondo password")
	}

	return nil
}

func (w *Web) resolveTLS(dir string) error {
	if w.TLSCert == "" && w.TLSKey != "" {
		return errors.New("tls_cert is missing")
	}

	if w.TLSCert == "" {
		return nil
	}

	if w.TLSKey == "" {
		w.TLSKey = w.TLSCert // one file with both
	}

	w.TLSCert = Path(dir, w.TLSCert)
	w.TLSKey = Path(dir, w.TLSKey)

	return nil
}

func (w *Web) resolvePrefix() error {
	if !consistsOf(w.Prefix, lettersAndDigits+"/-._~") {
		return fmt.Errorf(`%q is not a plain path, such as "/rondo"`, w.Prefix)
	}

	w.Prefix = strings.TrimSuffix(path.Clean("/"+w.Prefix), "/")

	return nil
}

// resolveURL does not repeat a bad address, which may hold a password.
func (w *Web) resolveURL() error {
	if w.URL == "" {
		return nil
	}

	address, err := url.Parse(w.URL)
	isWeb := err == nil && (address.Scheme == "http" || address.Scheme == "https") && address.Host != ""

	if !isWeb || address.User != nil || strings.ContainsAny(w.URL, "?# ") {
		return errors.New(`it must be a plain address, such as "https://noc.example.com/rondo"`)
	}

	w.URL = strings.TrimRight(w.URL, "/")

	return nil
}

func (w *Web) checkHosts() error {
	for _, host := range w.Hosts {
		_, err := netip.ParseAddr(host)
		isAddress := err == nil
		isName := host != "" && !strings.ContainsAny(host, ":/ *")

		if !isAddress && !isName && host != "*" {
			return fmt.Errorf(`%q is not a name alone, such as "noc.example.com"`, host)
		}
	}

	return nil
}

// CheckExposure refuses to show the pages beyond this machine by accident. It
// takes the address that is in fact to be bound, whatever name Listen has for it.
func (w Web) CheckExposure(bound net.Addr) error {
	address, isTCP := bound.(*net.TCPAddr)
	isLoopback := isTCP && address.IP.IsLoopback()

	if isLoopback || w.Public || !w.PasswordHash.IsZero() {
		return nil
	}

	return fmt.Errorf("%s can be reached from other machines; under [web] in rondo.toml, "+
		"set password_hash (rondo password makes one) or public = true", w.Listen)
}
