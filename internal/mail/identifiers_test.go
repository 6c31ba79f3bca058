package mail

import (
	"net"
	"net/mail"
	"regexp"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testsmtp"
)

func TestGreetingName(t *testing.T) {
	for _, c := range []struct{ configured, hostname, local, want string }{
		{"", "noc.example.com", "192.0.2.1", "noc.example.com"},
		{"", "noc", "192.0.2.1", "[192.0.2.1]"},
		{"", "my_pc.example.com", "2001:db8::1", "[IPv6:2001:db8::1]"},
		{"", "localhost.localdomain", "192.0.2.1", "[192.0.2.1]"},
		{"mail.example.com", "noc.example.com", "192.0.2.1", "mail.example.com"},
		{"198.51.100.7", "noc", "192.0.2.1", "[198.51.100.7]"},
	} {
		local := &net.TCPAddr{IP: net.ParseIP(c.local)}
		if got := greetingName(c.configured, c.hostname, local); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}

	for _, helo := range []string{"noc", "a.example\r\nRSET"} {
		if (Config{Helo: helo}).Validate() == nil {
			t.Errorf("helo = %q is accepted", helo)
		}
	}
}

func TestEnvelope(t *testing.T) {
	server := testsmtp.Start(t, testsmtp.Options{})
	config := Config{Server: server.Addr, From: "Zürich NOC <rondo@example.com>", Helo: "noc.example.com"}

	for to, wantsUTF8 := range map[string]bool{"Büro <noc@example.com>": false, "büro@example.com": true} {
		if err := Send(t.Context(), config, Message{To: []string{to}, Subject: "23 °C", Text: "23 °C"}); err != nil {
			t.Fatal(err)
		}

		got := server.Next(t)
		if got.Helo != "noc.example.com" || got.UTF8 != wantsUTF8 {
			t.Errorf("to %s: greeted as %s, with SMTPUTF8 %t", to, got.Helo, got.UTF8)
		}

		if id := got.Header.Get("Message-ID"); !regexp.MustCompile(`^<\w{20,}@example\.com>$`).MatchString(id) {
			t.Errorf("the Message-ID is %s", id)
		}
	}
}

func TestEveryImageIsFoundByItsID(t *testing.T) {
	server := testsmtp.Start(t, testsmtp.Options{})

	references := map[string]string{
		"core1/eth1.png": `<img src="cid:core1/eth1.png">`,
		"day.png":        `<img src=cid:day.png>`,
		"day.png.png":    `<p style="background: url(cid:day.png.png)">`,
		"last week.png":  `<img src='cid:last week.png'>`,
		"Zürich.png":     `<img src="cid:Z%C3%BCrich.png">`,
		"a&b..png":       `<img src="CID:a&amp;b..png">`,
	}

	message := Message{To: []string{"noc@example.com"}}
	for name, reference := range references {
		message.HTML += reference
		message.Inline = append(message.Inline, File{Name: name, Data: []byte(name)})
	}

	if err := Send(t.Context(), Config{Server: server.Addr, From: "rondo@example.com"}, message); err != nil {
		t.Fatal(err)
	}

	got := server.Next(t)
	found := regexp.MustCompile(`(?i)cid:([^"')>]+)`).FindAllStringSubmatch(got.Part("text/html").Data, -1)

	nameOf := map[string]string{}
	for _, part := range got.Parts {
		nameOf[part.ID] = part.Data
	}

	for i, image := range message.Inline {
		id := found[i][1]

		// An ID has the form of an address.
		if _, err := mail.ParseAddress(id); err != nil || strings.Contains(id, " ") || nameOf[id] != image.Name {
			t.Errorf("%s has the ID %s, which leads to %q (%v)", image.Name, id, nameOf[id], err)
		}
	}
}
