package mail

import (
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testcert"
	"github.com/rondo-rrd/rondo/internal/testing/testsmtp"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

var hello = Message{To: []string{"noc@example.com"}, Subject: "Hello", Text: "Hello"}

func TestEncryptionAndLogin(t *testing.T) {
	cert := testcert.New(t, time.Now().Add(time.Hour))
	secure := testsmtp.Options{TLS: cert.Server(), User: "rondo", Password: "s3cret"}
	implicit := secure
	viaLogin := secure
	implicit.Implicit = true
	viaLogin.Mechanism = "LOGIN"

	for name, c := range map[string]struct {
		server    testsmtp.Options
		config    Config
		encrypted bool
		wantErr   string
	}{
		"plain":          {},
		"local relay":    {server: testsmtp.Options{TLS: cert.Server()}},
		"STARTTLS":       {secure, Config{User: "rondo", Password: secret.New("s3cret"), CAFile: cert.File}, true, ""},
		"AUTH LOGIN":     {viaLogin, Config{User: "rondo", Password: secret.New("s3cret"), CAFile: cert.File}, true, ""},
		"implicit":       {implicit, Config{User: "rondo", Password: secret.New("s3cret"), CAFile: cert.File, TLS: "implicit"}, true, ""},
		"wrong password": {secure, Config{User: "rondo", Password: secret.New("s3cre"), CAFile: cert.File}, false, "wrong user or password"},
		"untrusted":      {secure, Config{User: "rondo", Password: secret.New("s3cret")}, false, "ca_file"},
		"no STARTTLS":    {config: Config{TLS: "starttls"}, wantErr: "does not offer STARTTLS"},
		"no mailbox":     {server: testsmtp.Options{Refuse: "noc@example.com"}, wantErr: "noc@example.com"},
	} {
		t.Run(name, func(t *testing.T) {
			server := testsmtp.Start(t, c.server)
			c.config.Server = server.Addr
			c.config.From = "Rondo <rondo@example.com>"
			err := Send(t.Context(), c.config, hello)
			if c.wantErr != "" {
				if err == nil || !strings.Contains(err.Error(), c.wantErr) || strings.Contains(err.Error(), "s3cre") || len(server.Mails) > 0 {
					t.Fatalf("got %v and %d mails, want an error with %q", err, len(server.Mails), c.wantErr)
				}
				return
			}

			if err != nil {
				t.Fatal(err)
			}

			if got := server.Next(t); got.Encrypted != c.encrypted || got.From != "rondo@example.com" || got.Subject != "Hello" {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestAPasswordCrossesNoNetworkInTheClear(t *testing.T) {
	if got := (Config{User: "rondo"}).mode("mail.example.com", 587); got != tlsStart {
		t.Errorf("mode is %s", got)
	}

	if got := (Config{User: "rondo"}).mode("mail.example.com", 465); got != tlsImplicit {
		t.Errorf("mode on port 465 is %s", got)
	}
}

func TestPartsAndHeaders(t *testing.T) {
	server := testsmtp.Start(t, testsmtp.Options{})
	err := Send(t.Context(), Config{Server: server.Addr, From: "rondo@example.com"}, Message{
		To:      []string{`a@example.com, "Billing, Zürich" <b@example.com>`},
		Bcc:     []string{"c@example.com"},
		Subject: "Zürich\r\nBcc: d@example.com",
		Text:    "one\n.\ntwo",
		HTML:    `<img src="data:image/png;base64,UE5H"><img src="cid:logo.png">`,
		Inline:  []File{{"logo.png", []byte("logo")}},
		Attach:  []File{{"März.csv", []byte("a,b\r\n\x00\xff")}},
	})
	if err != nil {
		t.Fatal(err)
	}

	got := server.Next(t)
	if want := []string{"a@example.com", "b@example.com", "c@example.com"}; !slices.Equal(got.To, want) || got.Header.Get("Bcc") != "" {
		t.Errorf("recipients %q, Bcc header %q", got.To, got.Header.Get("Bcc"))
	}

	if got.Subject != "Zürich Bcc: d@example.com" {
		t.Errorf("subject %q", got.Subject)
	}

	_, domain, _ := strings.Cut(got.Part("logo.png").ID, "@")
	imageID := "rondo-image-1.png@" + domain
	logoID := "logo.png@" + domain

	want := []testsmtp.Part{
		{Type: "text/plain", Inside: "multipart/alternative", Data: "one\n.\ntwo"},
		{Type: "text/html", Inside: "multipart/alternative", Data: `<img src="cid:` + imageID + `"><img src="cid:` + logoID + `">`},
		{Type: "image/png", Name: "rondo-image-1.png", ID: imageID, Inside: "multipart/related", Data: "PNG"},
		{Type: "image/png", Name: "logo.png", ID: logoID, Inside: "multipart/related", Data: "logo"},
		{Type: "text/csv", Name: "März.csv", Inside: "multipart/mixed", Data: "a,b\r\n\x00\xff"},
	}
	if !slices.Equal(got.Parts, want) {
		t.Errorf("got  %q\nwant %q", got.Parts, want)
	}
}

func TestSilentServer(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()

	err = Send(t.Context(), Config{Server: listener.Addr().String(), From: "a@example.com", Timeout: "50ms"}, hello)
	if err == nil || !strings.Contains(err.Error(), "not finished within 50ms") {
		t.Errorf("got %v", err)
	}
}

func TestRefusedBeforeConnecting(t *testing.T) {
	for want, err := range map[string]error{
		`did you mean "starttls"`: Config{TLS: "startls"}.Validate(),
		`"host:port"`:             Config{Server: "smtp://mail"}.Validate(),
		`"mail:x" is not`:         Config{Server: "mail:x"}.Validate(),
		"password needs user":     Config{Password: secret.New("x")}.Validate(),
		"not a duration":          Config{Timeout: "soon"}.Validate(),
		"no recipient":            Message{}.Check(),
		"not a mail address":      Message{To: []string{"a@example.com\r\nDATA"}}.Check(),
		"no mail server":          Send(t.Context(), Config{}, hello),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
