package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"

	"github.com/rondo-rrd/rondo/internal/files/tlsfile"
)

// Send returns once the server has accepted the message for every recipient.
// If it refuses one, nobody gets the message.
func Send(ctx context.Context, config Config, message Message) error {
	if config.Server == "" {
		return errors.New("no mail server is set: put server and from under [mail] in rondo.toml")
	}

	message.From = cmp.Or(message.From, config.From)
	if message.From == "" {
		return errors.New("no sender is set: put from under [mail] in rondo.toml")
	}

	if err := config.Validate(); err != nil {
		return err
	}

	msg, err := message.compose()
	if err != nil {
		return err
	}

	timeout, _ := config.timeout() // Validate has checked it
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("not finished within %v", timeout))
	defer cancel()

	host, _, _ := config.address()

	tlsConfig, err := tlsfile.Options{CAFile: config.CAFile, ServerName: host}.Config()
	if err != nil {
		return err
	}

	err = config.deliver(ctx, tlsConfig, msg)

	// A server that hangs up after accepting has the message: reporting a
	// failure would have it sent twice.
	if err == nil || msg.IsDelivered() {
		return nil
	}

	return fmt.Errorf("server %s: %w", config.Server, explain(cmp.Or(context.Cause(ctx), err)))
}

// explain adds what to change in rondo.toml to the errors that have a remedy there.
func explain(err error) error {
	var untrusted *tls.CertificateVerificationError
	switch {
	case errors.As(err, &untrusted):
		return fmt.Errorf("%w; name its authority in ca_file under [mail]", untrusted)
	case strings.Contains(err.Error(), "does not support STARTTLS"):
		return errors.New(`it does not offer STARTTLS; set tls = "none" under [mail] to send unencrypted`)
	}

	return err
}

// deliver connects to the server and hands it the message. c must be valid.
func (c Config) deliver(ctx context.Context, tlsConfig *tls.Config, msg *gomail.Msg) error {
	host, port, _ := c.address()
	timeout, _ := c.timeout()

	// This comes before the client is made, whose greeting may need the local address.
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(host, strconv.Itoa(port)))
	if err != nil {
		return err
	}

	context.AfterFunc(ctx, func() { conn.Close() })

	mode := c.mode(host, port)
	dial := func(context.Context, string, string) (net.Conn, error) {
		if mode == tlsImplicit {
			return tls.Client(conn, tlsConfig), nil
		}

		return conn, nil
	}

	hostname, _ := os.Hostname() // without one, the address serves

	// The policy is about STARTTLS only; dial has seen to implicit TLS.
	policy := gomail.NoTLS
	switch mode {
	case tlsAuto:
		policy = gomail.TLSOpportunistic
	case tlsStart:
		policy = gomail.TLSMandatory
	}

	options := []gomail.Option{
		gomail.WithDialContextFunc(dial),
		gomail.WithHELO(greetingName(c.Helo, hostname, conn.LocalAddr())),
		gomail.WithTLSPolicy(policy),
		gomail.WithTLSConfig(tlsConfig),
		gomail.WithTimeout(2 * timeout), // ctx ends first, with the better message
	}
	if !needsUTF8(msg) {
		options = append(options, gomail.WithoutSMTPUTF8())
	}
	if c.User != "" {
		options = append(options, gomail.WithSMTPAuthCustom(&login{user: c.User, password: c.Password.Reveal()}))
	}

	client, err := gomail.NewClient(host, options...)
	if err != nil {
		return err
	}

	return client.DialAndSendWithContext(ctx, msg)
}

// login picks a mechanism from those that the server offers. PLAIN comes
// first, as it works however the server keeps its passwords; Config.mode has
// already seen to encryption.
type login struct {
	smtp.Auth
	user, password string
}

func (l *login) Start(server *smtp.ServerInfo) (string, []byte, error) {
	const allowUnencrypted = true

	switch {
	case slices.Contains(server.Auth, "PLAIN"):
		l.Auth = smtp.PlainAuth("", l.user, l.password, server.Name, allowUnencrypted)
	case slices.Contains(server.Auth, "LOGIN"):
		l.Auth = smtp.LoginAuth(l.user, l.password, server.Name, allowUnencrypted)
	case slices.Contains(server.Auth, "SCRAM-SHA-256"):
		l.Auth = smtp.ScramSHA256Auth(l.user, l.password)
	case slices.Contains(server.Auth, "CRAM-MD5"):
		l.Auth = smtp.CRAMMD5Auth(l.user, l.password)
	default:
		return "", nil, fmt.Errorf("it offers the logins %q, and none of PLAIN, LOGIN, SCRAM-SHA-256 and CRAM-MD5",
			server.Auth)
	}

	return l.Auth.Start(server)
}
