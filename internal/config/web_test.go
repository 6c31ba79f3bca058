package config

import (
	"strings"
	"testing"
)

func TestWebTable(t *testing.T) {
	config, err := file{"etc/rondo.toml", "[web]\nprefix = 'noc/'\ntls_cert = 'site.pem'\nhosts = ['noc.example.com', '::1']"}.parse()
	if err != nil {
		t.Fatal(err)
	}

	if w := config.Web; w.Prefix != "/noc" || w.TLSCert != "etc/site.pem" || w.TLSKey != w.TLSCert || w.User != "admin" {
		t.Errorf("got %+v", w)
	}

	for line, want := range map[string]string{
		`password_hash = "hunter22"`:      "rondo.toml:2: web.password_hash: that is not a bcrypt hash",
		`user = "a:b"`:                    "rondo.toml:2: web.user",
		`tls_key = "key.pem"`:             "tls_cert is missing",
		`prefix = "https://example.com/"`: "not a plain path",
		`hosts = ["example.com:8080"]`:    "not a name alone",
		`hosts = ["*.example.com"]`:       "not a name alone",
		`public = "yes"`:                  "public",
	} {
		if _, err := (file{"rondo.toml", "[web]\n" + line}).parse(); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter22") {
			t.Errorf("%s: got %v, want %s", line, err, want)
		}
	}
}
