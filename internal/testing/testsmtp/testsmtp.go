// Package testsmtp runs an SMTP server on loopback for tests, and takes apart
// what it receives.
package testsmtp

import (
	"bytes"
	"crypto/tls"
	"encoding/base64"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"net/textproto"
	"strings"
	"testing"
)

// Options say what the server offers and demands.
type Options struct {
	TLS            *tls.Config // offer STARTTLS
	Implicit       bool        // speak TLS from the first byte instead
	User, Password string      // demand a login
	Mechanism      string      // PLAIN unless it is LOGIN
	Refuse         string      // a recipient that does not exist
}

// Server accepts mail until its test ends.
type Server struct {
	Addr  string
	Mails chan Mail // a mail is here before its sender hears that it was accepted
}

// Mail is a received message.
type Mail struct {
	From      string
	To        []string // the envelope's
	Encrypted bool
	Header    mail.Header
	Subject   string
	Parts     []Part // the leaves of its MIME tree
}

// Part is a body or an attachment.
type Part struct {
	Type, Name, ID string
	Inside         string // the type of the multipart around it
	Data           string
}

// Part returns the first part with that type or file name, or a zero Part.
func (m Mail) Part(typeOrName string) Part {
	for _, part := range m.Parts {
		if part.Type == typeOrName || part.Name == typeOrName {
			return part
		}
	}

	return Part{}
}

// Start starts a server.
func Start(t testing.TB, options Options) *Server {
	t.Helper()

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() { listener.Close() })
	server := &Server{Addr: listener.Addr().String(), Mails: make(chan Mail, 100)}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}

			go (&dialogue{Options: options, mails: server.Mails}).serve(conn)
		}
	}()

	return server
}

// Next returns a mail that has already arrived.
func (s *Server) Next(t testing.TB) Mail {
	t.Helper()

	if len(s.Mails) == 0 {
		t.Fatal("no mail arrived")
	}

	return <-s.Mails
}

type dialogue struct {
	Options
	mails    chan<- Mail
	text     *textproto.Conn
	mail     Mail
	loggedIn bool
}

func (d *dialogue) serve(conn net.Conn) {
	defer conn.Close()

	encrypt := func() {
		d.text = textproto.NewConn(tls.Server(conn, d.TLS))
		d.mail.Encrypted = true
	}

	d.text = textproto.NewConn(conn)

	if d.Implicit {
		encrypt()
	}

	for line := d.ask("220 rondo.test"); line != ""; {
		if line != "STARTTLS" {
			line = d.ask(d.answer(line))
			continue
		}

		_ = d.text.PrintfLine("220 go ahead")
		encrypt()
		line, _ = d.text.ReadLine()
	}
}

// ask sends a reply and returns the next line, or "" when the client has left.
func (d *dialogue) ask(reply string) string {
	_ = d.text.PrintfLine("%s", reply)
	line, _ := d.text.ReadLine()
	return line
}

func (d *dialogue) answer(line string) string {
	verb, rest, _ := strings.Cut(line, " ")
	_, address, _ := strings.Cut(rest, "<")
	address, _, _ = strings.Cut(address, ">")

	switch verb {
	case "EHLO":
		return d.extensions()
	case "AUTH":
		return d.login(rest)
	case "MAIL":
		if d.User != "" && !d.loggedIn {
			return "530 log in first"
		}

		d.mail.From = address
		d.mail.To = nil
	case "RCPT":
		if address == d.Refuse {
			return "550 no such mailbox"
		}
		d.mail.To = append(d.mail.To, address)
	case "DATA":
		return d.receive()
	case "QUIT":
		return "221 bye"
	}

	return "250 ok"
}

func (d *dialogue) extensions() string {
	reply := "250-rondo.test\r\n"
	if d.TLS != nil && !d.mail.Encrypted {
		reply += "250-STARTTLS\r\n"
	} else if d.Mechanism == "LOGIN" {
		reply += "250-AUTH LOGIN\r\n"
	} else if d.User != "" {
		reply += "250-AUTH PLAIN\r\n"
	}

	return reply + "250 8BITMIME"
}

func (d *dialogue) login(words string) string {
	decode := func(text string) string {
		plain, _ := base64.StdEncoding.DecodeString(text)
		return string(plain)
	}

	given := decode(strings.TrimPrefix(words, "PLAIN "))
	if words == "LOGIN" {
		given = "\x00" + decode(d.ask("334 VXNlcm5hbWU6")) + "\x00" + decode(d.ask("334 UGFzc3dvcmQ6"))
	}

	d.loggedIn = given == "\x00"+d.User+"\x00"+d.Password
	if !d.loggedIn {
		return "535 wrong user or password"
	}

	return "235 welcome"
}

func (d *dialogue) receive() string {
	_ = d.text.PrintfLine("354 go ahead")
	raw, _ := d.text.ReadDotBytes()

	message, err := mail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		return "554 " + err.Error()
	}

	received := d.mail
	received.Header = message.Header
	received.Subject, _ = new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	received.Parts = leaves(textproto.MIMEHeader(message.Header), message.Body, "")
	d.mails <- received

	return "250 accepted"
}

func leaves(header textproto.MIMEHeader, body io.Reader, inside string) (parts []Part) {
	kind, params, _ := mime.ParseMediaType(header.Get("Content-Type"))
	if strings.HasPrefix(kind, "multipart/") {
		reader := multipart.NewReader(body, params["boundary"])
		for part, err := reader.NextRawPart(); err == nil; part, err = reader.NextRawPart() {
			parts = append(parts, leaves(part.Header, part, kind)...)
		}

		return parts
	}

	switch header.Get("Content-Transfer-Encoding") {
	case "base64":
		body = base64.NewDecoder(base64.StdEncoding, body)
	case "quoted-printable":
		body = quotedprintable.NewReader(body)
	}

	data, _ := io.ReadAll(body)
	name, _ := new(mime.WordDecoder).DecodeHeader(params["name"])

	return []Part{{
		Type:   kind,
		Name:   name,
		ID:     strings.Trim(header.Get("Content-Id"), "<>"),
		Inside: inside,
		Data:   string(data),
	}}
}
