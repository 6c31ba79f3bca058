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
// returns the address of the overview.
func Listen(settings config.Web) (listener net.Listener, url string, err error) {
	address, err := net.ResolveTCPAddr("tcp", settings.Listen)
	if err != nil {
		return nil, "", err
	}

	if err := settings.CheckExposure(address); err != nil {
		return nil, "", err
	}

	pair := &keyPair{certFile: settings.TLSCert, keyFile: settings.TLSKey}
	if settings.TLSCert != "" {
		if _, err := pair.get(nil); err != nil {
			return nil, "", fmt.Errorf("web.tls_cert and web.tls_key: %w", err)
		}
	}

	listener, err = net.ListenTCP("tcp", address)
	if err != nil {
		return nil, "", fmt.Errorf("%w; choose another address with --listen", err)
	}

	listener, url = netutil.LimitListener(listener, maxConnections), "://"+listener.Addr().String()+settings.Prefix+"/"
	if settings.TLSCert == "" {
		return listener, "http" + url, nil
	}

	return tls.NewListener(listener, &tls.Config{GetCertificate: pair.get, MinVersion: tls.VersionTLS12}), "https" + url, nil
}

// keyPair follows its files, since certificates are renewed far more often than the daemon starts.
type keyPair struct {
	certFile, keyFile string

	mu      sync.Mutex
	pair    *tls.Certificate
	changed time.Time // of the certificate's file, when pair was read
}

func (k *keyPair) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	k.mu.Lock()
	defer k.mu.Unlock()

	status, err := os.Stat(k.certFile)
	if err == nil && (k.pair == nil || !status.ModTime().Equal(k.changed)) {
		var pair tls.Certificate
		pair, err = tls.LoadX509KeyPair(k.certFile, k.keyFile)
		if err == nil {
			k.pair, k.changed = &pair, status.ModTime()
		}
	}

	if k.pair != nil {
		return k.pair, nil // also while a renewal is half done
	}

	return nil, err
}
