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
	Helo      string   // the name in the greeting
	UTF8      bool     // it asked for SMTPUTF8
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

			client := &session{Options: options, mails: server.Mails}
			go client.serve(conn)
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

// session is the server's side of one connection.
type session struct {
	Options
	mails    chan<- Mail
	text     *textproto.Conn
	mail     Mail
	loggedIn bool
}

func (s *session) serve(conn net.Conn) {
	defer conn.Close()

	encrypt := func() {
		s.text = textproto.NewConn(tls.Server(conn, s.TLS))
		s.mail.Encrypted = true
	}

	s.text = textproto.NewConn(conn)

	if s.Implicit {
		encrypt()
	}

	for line := s.ask("220 rondo.test"); line != ""; {
		if line != "STARTTLS" {
			line = s.ask(s.answer(line))
			continue
		}

		_ = s.text.PrintfLine("220 go ahead")
		encrypt()
		line, _ = s.text.ReadLine()
	}
}

// ask sends a reply and returns the next line, or "" when the client has left.
func (s *session) ask(reply string) string {
	_ = s.text.PrintfLine("%s", reply)
	line, _ := s.text.ReadLine()
	return line
}

func (s *session) answer(line string) string {
	verb, rest, _ := strings.Cut(line, " ")
	_, address, _ := strings.Cut(rest, "<")
	address, _, _ = strings.Cut(address, ">")

	switch verb {
	case "EHLO":
		s.mail.Helo = rest
		return s.extensions()
	case "AUTH":
		return s.login(rest)
	case "MAIL":
		if s.User != "" && !s.loggedIn {
			return "530 log in first"
		}

		s.mail.From = address
		s.mail.UTF8 = strings.Contains(rest, " SMTPUTF8")
		s.mail.To = nil
	case "RCPT":
		if address == s.Refuse {
			return "550 no such mailbox"
		}
		s.mail.To = append(s.mail.To, address)
	case "DATA":
		return s.receive()
	case "QUIT":
		return "221 bye"
	}

	return "250 ok"
}

func (s *session) extensions() string {
	reply := "250-rondo.test\r\n"
	switch {
	case s.TLS != nil && !s.mail.Encrypted:
		reply += "250-STARTTLS\r\n"
	case s.Mechanism == "LOGIN":
		reply += "250-AUTH LOGIN\r\n"
	case s.User != "":
		reply += "250-AUTH PLAIN\r\n"
	}

	return reply + "250-SMTPUTF8\r\n250 8BITMIME"
}

func (s *session) login(words string) string {
	decode := func(text string) string {
		plain, _ := base64.StdEncoding.DecodeString(text)
		return string(plain)
	}

	given := decode(strings.TrimPrefix(words, "PLAIN "))
	if words == "LOGIN" {
		user := decode(s.ask("334 VXNlcm5hbWU6"))     // "Username:"
		password := decode(s.ask("334 UGFzc3dvcmQ6")) // "Password:"
		given = "\x00" + user + "\x00" + password
	}

	s.loggedIn = given == "\x00"+s.User+"\x00"+s.Password
	if !s.loggedIn {
		return "535 wrong user or password"
	}

	return "235 welcome"
}

func (s *session) receive() string {
	_ = s.text.PrintfLine("354 go ahead")
	raw, _ := s.text.ReadDotBytes()

	message, err := mail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		return "554 " + err.Error()
	}

	received := s.mail
	received.Header = message.Header
	received.Subject, _ = new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	received.Parts = leaves(textproto.MIMEHeader(message.Header), message.Body, "")
	s.mails <- received

	return "250 accepted"
}

// leaves returns the decoded parts of a MIME tree. inside is the type of the multipart
// around it.
func leaves(header textproto.MIMEHeader, body io.Reader, inside string) (parts []Part) {
	kind, params, _ := mime.ParseMediaType(header.Get("Content-Type"))
	if strings.HasPrefix(kind, "multipart/") {
		reader := multipart.NewReader(body, params["boundary"])
		for {
			part, err := reader.NextRawPart()
			if err != nil {
				return parts
			}

			parts = append(parts, leaves(part.Header, part, kind)...)
		}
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
