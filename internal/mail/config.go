// Package mail sends alerts and reports over SMTP. Start with [Send]; [Config] says
// how to reach the server, and message.go builds the MIME message.
package mail

import (
	"errors"
	"fmt"
	"math"
	"net"
	"net/mail"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// Config is the [mail] table of rondo.toml.
type Config struct {
	Server   string       `toml:"server"` // host or host:port
	From     string       `toml:"from"`
	User     string       `toml:"user"`
	Password secret.Value `toml:"password"`
	TLS      string       `toml:"tls"`     // auto, starttls, implicit or none
	CAFile   string       `toml:"ca_file"` // trusted instead of the system's authorities
	Timeout  string       `toml:"timeout"` // for one whole message
	Helo     string       `toml:"helo"`    // this machine's name, for the greeting
}

const (
	tlsAuto     = "auto"
	tlsStart    = "starttls"
	tlsImplicit = "implicit"
	tlsNone     = "none"

	smtpPort       = 25
	implicitPort   = 465 // where TLS starts with the first byte
	defaultTimeout = time.Minute
)

// Validate checks the values that are set. An empty Config is valid, as not
// everyone sends mail.
func (c Config) Validate() error {
	modes := []string{tlsAuto, tlsStart, tlsImplicit, tlsNone}
	if c.TLS != "" && !slices.Contains(modes, c.TLS) {
		return fmt.Errorf("tls: %q is not known%s", c.TLS, suggest.Hint(c.TLS, modes))
	}

	if c.Server != "" {
		if _, _, err := c.address(); err != nil {
			return err
		}
	}
	if c.From != "" {
		if _, err := mail.ParseAddress(c.From); err != nil {
			return fmt.Errorf("from: %q is not a mail address", c.From)
		}
	}
	if c.Helo != "" {
		if _, err := parseHelo(c.Helo); err != nil {
			return err
		}
	}
	if !c.Password.IsZero() && c.User == "" {
		return errors.New("password needs user")
	}

	_, err := c.timeout()
	return err
}

func (c Config) address() (host string, port int, err error) {
	server := strings.TrimSpace(c.Server)
	if strings.ContainsAny(server, "/@ ") {
		return "", 0, errors.New(`server: write it as "host" or "host:port"`)
	}

	host, portText, err := net.SplitHostPort(server)
	if err != nil {
		host = strings.Trim(server, "[]")
		portText = strconv.Itoa(smtpPort)
		if c.TLS == tlsImplicit {
			portText = strconv.Itoa(implicitPort)
		}
	}

	port, err = strconv.Atoi(portText)
	if err != nil || port < 1 || port > math.MaxUint16 || host == "" {
		return "", 0, fmt.Errorf(`server: %q is not "host" or "host:port"`, c.Server)
	}

	return host, port, nil
}

func (c Config) timeout() (time.Duration, error) {
	if c.Timeout == "" {
		return defaultTimeout, nil
	}

	timeout, err := duration.Parse(c.Timeout)
	if err != nil {
		return 0, fmt.Errorf("timeout: %w", err)
	}
	if timeout == 0 {
		return 0, errors.New("timeout: it must be more than zero")
	}

	return timeout, nil
}

// mode returns how to encrypt. It turns "auto" into another mode where the
// configuration shows which is right; if it stays "auto", STARTTLS is used when the
// server offers it. A password never crosses a network unencrypted unless the user
// asked for that.
func (c Config) mode(host string, port int) string {
	local := isLoopback(host)
	passwordCrossesNetwork := c.User != "" && !local

	switch {
	case c.TLS != "" && c.TLS != tlsAuto:
		return c.TLS
	case port == implicitPort:
		return tlsImplicit
	case c.CAFile != "" || passwordCrossesNetwork:
		return tlsStart
	case c.User == "" && local:
		return tlsNone // a local relay usually has a self-signed certificate
	}

	return tlsAuto
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return host == "localhost" || (err == nil && address.IsLoopback())
}
