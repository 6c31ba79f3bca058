package probe

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/textproto"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/tlsfile"
)

// TLSRequest says whose certificate to read.
type TLSRequest struct {
	Address string        // "host" or "host:port"; the port is 443, or 25 with SMTP
	SMTP    bool          // ask a mail server for STARTTLS first
	Config  *tls.Config   // optional: authorities, server name, client certificate
	Timeout time.Duration // zero means 5 s
}

// TLSResult describes a server's certificate.
type TLSResult struct {
	Certificate *x509.Certificate
	// Expires is when the certificate or an authority that it depends on
	// expires, whichever is first.
	Expires time.Time
	// Problem is why a client would refuse the certificate, or nil.
	Problem error
}

// TLS reads a certificate. One that has expired, or is not trusted, is still a
// result: that is when its date matters most.
func TLS(ctx context.Context, request TLSRequest) (*TLSResult, error) {
	if request.Address == "" {
		return nil, errors.New("no host is given")
	}

	address := withPort(request.Address, "443")
	if request.SMTP {
		address = withPort(request.Address, "25")
	}

	config := cmp.Or(request.Config, &tls.Config{}).Clone()
	if config.ServerName == "" {
		config.ServerName, _, _ = net.SplitHostPort(address)
	}

	ctx, cancel := withTimeout(ctx, request.Timeout)
	defer cancel()

	chain, err := fetchChain(ctx, address, request.SMTP, config)
	if err != nil {
		return nil, describeFailure(ctx, address, err)
	}

	return verifyChain(chain, config), nil
}

// fetchChain returns the certificates that a server shows, unverified. It changes
// config. The connection closes when ctx ends.
func fetchChain(ctx context.Context, address string, smtp bool, config *tls.Config) (chain []*x509.Certificate, err error) {
	conn, err := dial(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}

	if smtp {
		if err := startTLS(conn); err != nil {
			return nil, err
		}
	}

	// Nothing is sent over this connection, so the weak versions and ciphers of old
	// devices do no harm.
	config.InsecureSkipVerify = true
	tlsfile.AllowLegacy(config)

	config.VerifyConnection = func(state tls.ConnectionState) error {
		chain = state.PeerCertificates
		return nil
	}

	client := tls.Client(conn, config)
	defer client.Close()

	// The handshake may fail after the server has shown its certificate, for example
	// because it demands one of the client. That is still a result.
	err = client.HandshakeContext(ctx)
	if len(chain) == 0 {
		return nil, cmp.Or(err, errors.New("it showed no certificate"))
	}

	return chain, nil
}

// startTLS talks SMTP up to the point where the TLS handshake begins.
func startTLS(conn net.Conn) error {
	const maxReplies = 64 << 10

	steps := []struct {
		say  string
		want int
	}{
		{say: "", want: 220}, // the server's greeting
		{say: "EHLO localhost\r\n", want: 250},
		{say: "STARTTLS\r\n", want: 220},
	}

	replies := textproto.NewReader(bufio.NewReader(io.LimitReader(conn, maxReplies)))
	for _, step := range steps {
		if _, err := io.WriteString(conn, step.say); err != nil {
			return err
		}

		if _, _, err := replies.ReadResponse(step.want); err != nil {
			return fmt.Errorf("asking for STARTTLS: %w", err)
		}
	}

	return nil
}

// verifyChain checks the certificates as a client would, and finds when they expire.
func verifyChain(shown []*x509.Certificate, config *tls.Config) *TLSResult {
	options := x509.VerifyOptions{
		DNSName:       config.ServerName,
		Roots:         config.RootCAs,
		Intermediates: x509.NewCertPool(),
	}

	for _, cert := range shown[1:] {
		options.Intermediates.AddCert(cert)
	}

	chains, problem := shown[0].Verify(options)
	if problem != nil {
		chains = [][]*x509.Certificate{shown}
	}

	// A chain ends when any of its certificates expires. A client needs only one
	// chain, so the one that lasts longest counts.
	result := &TLSResult{Certificate: shown[0], Problem: problem}
	for _, chain := range chains {
		firstToExpire := slices.MinFunc(chain, func(a, b *x509.Certificate) int {
			return a.NotAfter.Compare(b.NotAfter)
		})
		if firstToExpire.NotAfter.After(result.Expires) {
			result.Expires = firstToExpire.NotAfter
		}
	}

	return result
}
