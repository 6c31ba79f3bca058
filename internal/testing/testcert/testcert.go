// Package testcert makes certificates for the TLS servers that tests start.
package testcert

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// Cert is a self-signed certificate for 127.0.0.1 and "rondo.test".
type Cert struct {
	Pair tls.Certificate
	Pool *x509.CertPool // trusts it
	File string         // PEM: the certificate, then its key
}

// New returns a certificate that expires at the given time.
func New(t testing.TB, expires time.Time) Cert {
	t.Helper()

	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}

	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(err)

	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: "rondo.test"},
		DNSNames:              []string{"rondo.test"},
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore:             time.Unix(1e9, 0),
		NotAfter:              expires,
		IsCA:                  true,
		BasicConstraintsValid: true,
	}

	der, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	check(err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	check(err)

	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	keyPEM := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})
	text := slices.Concat(certPEM, keyPEM)

	cert := Cert{Pool: x509.NewCertPool(), File: filepath.Join(t.TempDir(), "cert.pem")}
	cert.Pool.AppendCertsFromPEM(text)
	cert.Pair, err = tls.X509KeyPair(text, text)
	check(err)
	check(os.WriteFile(cert.File, text, 0o600))

	return cert
}

// Server returns the configuration of a server that presents the certificate.
func (c Cert) Server() *tls.Config {
	return &tls.Config{Certificates: []tls.Certificate{c.Pair}}
}
