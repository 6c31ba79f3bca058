package web

import (
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/net/netutil"

	"github.com/rondo-rrd/rondo/internal/config"
)

// maxConnections leaves file descriptors for polling, whatever clients do.
const maxConnections = 512

// Listen opens the configured address, with TLS if there is a certificate, and
// returns the URL of the overview.
func Listen(settings config.Web) (listener net.Listener, url string, err error) {
	address, err := net.ResolveTCPAddr("tcp", settings.Listen)
	if err != nil {
		return nil, "", err
	}

	if err := settings.CheckExposure(address); err != nil {
		return nil, "", err
	}

	tlsConfig, err := newTLSConfig(settings)
	if err != nil {
		return nil, "", err
	}

	listener, err = net.ListenTCP("tcp", address)
	if err != nil {
		return nil, "", fmt.Errorf("%w; choose another address with --listen", err)
	}

	listener = netutil.LimitListener(listener, maxConnections)
	scheme := "http"

	if tlsConfig != nil {
		listener = tls.NewListener(listener, tlsConfig)
		scheme = "https"
	}

	return listener, scheme + "://" + listener.Addr().String() + settings.Prefix + "/", nil
}

// newTLSConfig returns nil if no certificate is configured.
func newTLSConfig(settings config.Web) (*tls.Config, error) {
	if settings.TLSCert == "" {
		return nil, nil
	}

	loader := &certificateLoader{certFile: settings.TLSCert, keyFile: settings.TLSKey}
	if err := loader.reloadIfChanged(); err != nil {
		return nil, fmt.Errorf("web.tls_cert and web.tls_key: %w", err)
	}

	return &tls.Config{GetCertificate: loader.get, MinVersion: tls.VersionTLS12}, nil
}

// certificateLoader reads its files again when they change, since certificates
// are renewed far more often than the daemon starts.
type certificateLoader struct {
	certFile string
	keyFile  string

	mu          sync.Mutex
	certificate *tls.Certificate
	modified    time.Time // of certFile, when certificate was read
}

func (l *certificateLoader) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	l.mu.Lock()
	defer l.mu.Unlock()

	// While a renewal is half done the files do not load, and the old certificate serves.
	_ = l.reloadIfChanged()

	return l.certificate, nil
}

func (l *certificateLoader) reloadIfChanged() error {
	status, err := os.Stat(l.certFile)
	if err != nil {
		return err
	}

	if l.certificate != nil && status.ModTime().Equal(l.modified) {
		return nil
	}

	certificate, err := tls.LoadX509KeyPair(l.certFile, l.keyFile)
	if err != nil {
		return err
	}

	l.certificate = &certificate
	l.modified = status.ModTime()

	return nil
}
