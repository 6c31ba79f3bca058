package script

import (
	"crypto/tls"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
)

func TestDevicesWithOldTLS(t *testing.T) {
	for name, config := range map[string]*tls.Config{
		"RSA key exchange": {MaxVersion: tls.VersionTLS12, CipherSuites: []uint16{tls.TLS_RSA_WITH_AES_128_GCM_SHA256}},
		"TLS 1.0 and 3DES": {
			MinVersion:   tls.VersionTLS10,
			MaxVersion:   tls.VersionTLS10,
			CipherSuites: []uint16{tls.TLS_RSA_WITH_3DES_EDE_CBC_SHA},
		},
	} {
		t.Run(name, func(t *testing.T) {
			device := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				fmt.Fprint(w, "42")
			}))
			device.TLS = config
			device.Config.ErrorLog = log.New(io.Discard, "", 0)
			device.StartTLS()
			defer device.Close()

			authority := filepath.Join(t.TempDir(), "ca.pem")
			block := &pem.Block{Type: "CERTIFICATE", Bytes: device.Certificate().Raw}

			if err := os.WriteFile(authority, pem.EncodeToMemory(block), 0o600); err != nil {
				t.Fatal(err)
			}

			get := func(options string) string {
				return fmt.Sprintf(`local ca = %q assert(http.get(%q, { %s }).body == "42")`, authority, device.URL, options)
			}

			h := newHarness(t)
			h.load(get("insecure = true"))
			h.load(get("legacy_tls = true, ca_file = ca"))
			h.fails(get("legacy_tls = true"), "certificate")
			h.fails(get("ca_file = ca"), "legacy_tls")
		})
	}
}
