// Package tlsfile turns the TLS options that users write into a configuration.
package tlsfile

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
)

// maxSize is several times a bundle of every public authority.
const maxSize = 4 << 20

// Options name PEM files and say what to check.
type Options struct {
	CAFile            string // trusted instead of the system's authorities
	CertFile, KeyFile string // the client's certificate; one file may hold both
	ServerName        string
	Insecure          bool // accept any certificate; implies Legacy
	Legacy            bool // see AllowLegacy
}

// Config reads the files. It does so on every call, so renewed certificates
// need no restart.
func (o Options) Config() (*tls.Config, error) {
	config := &tls.Config{ServerName: o.ServerName, InsecureSkipVerify: o.Insecure}
	if o.Legacy || o.Insecure {
		AllowLegacy(config)
	}

	if o.CAFile != "" {
		text, err := textfile.Read(o.CAFile, maxSize)
		if err != nil {
			return nil, fmt.Errorf("ca_file: %w", err)
		}

		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM([]byte(text)) {
			return nil, fmt.Errorf("ca_file: %s holds no PEM certificate", o.CAFile)
		}
	}

	if o.CertFile == "" && o.KeyFile == "" {
		return config, nil
	}

	pair, err := o.keyPair()
	if err != nil {
		return nil, err
	}

	config.Certificates = []tls.Certificate{pair}

	return config, nil
}

// AllowLegacy adds what old devices have, and Go leaves out as too weak: TLS 1.0
// and 1.1, RSA key exchange, 3DES and RC4, and a server's request to renegotiate.
// A server that has something better still gets that.
func AllowLegacy(config *tls.Config) {
	config.MinVersion = tls.VersionTLS10
	config.Renegotiation = tls.RenegotiateOnceAsClient

	for _, suite := range append(tls.CipherSuites(), tls.InsecureCipherSuites()...) {
		config.CipherSuites = append(config.CipherSuites, suite.ID)
	}
}

func (o Options) keyPair() (tls.Certificate, error) {
	if o.CertFile == "" {
		return tls.Certificate{}, errors.New("key_file needs cert_file")
	}

	cert, err := textfile.Read(o.CertFile, maxSize)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("cert_file: %w", err)
	}

	key := cert
	if o.KeyFile != "" {
		key, err = textfile.Read(o.KeyFile, maxSize)
		if err != nil {
			return tls.Certificate{}, fmt.Errorf("key_file: %w", err)
		}
	}

	pair, err := tls.X509KeyPair([]byte(cert), []byte(key))
	if err != nil {
		return pair, fmt.Errorf("cert_file %s: %w", o.CertFile, err)
	}

	return pair, nil
}
