package mail

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"net/mail"
	"path"
	"regexp"
	"strings"
	"sync"
	"unicode"

	gomail "github.com/wneessen/go-mail"
)

// maxSize bounds a message before encoding. Few servers take a third of it.
const maxSize = 100 << 20

// Message is one mail. Each address string may hold several, with commas.
type Message struct {
	From        string // empty means that of the Config
	To, Cc, Bcc []string
	ReplyTo     string
	Subject     string
	Text, HTML  string
	Attach      []File
	Inline      []File // shown by HTML as <img src="cid:NAME">
}

// File is an attachment.
type File struct {
	Name string
	Data []byte
}

// Check finds what would keep a message from being sent, without sending it.
func (m Message) Check() error {
	if m.From == "" {
		m.From = "rondo@localhost"
	}

	_, err := m.compose()
	return err
}

// compose checks the message, and builds it for the mail library.
func (m Message) compose() (*gomail.Msg, error) {
	if m.size() > maxSize {
		return nil, fmt.Errorf("the message is larger than the limit of %d MiB", maxSize>>20)
	}

	msg := gomail.NewMsg()
	if err := m.setAddresses(msg); err != nil {
		return nil, err
	}

	msg.Subject(oneLine(m.Subject))
	msg.SetMessageIDWithValue(newMessageID(msg))
	msg.SetUserAgent("rondo")
	msg.SetGenHeader("Auto-Submitted", "auto-generated") // no vacation replies

	html, images := extractImages(m.HTML)
	images = append(images, m.Inline...)
	html, ids := linkImages(html, images)

	switch {
	case html == "":
		msg.SetBodyString(gomail.TypeTextPlain, m.Text)
	case m.Text == "":
		msg.SetBodyString(gomail.TypeTextHTML, html)
	default:
		msg.SetBodyString(gomail.TypeTextPlain, m.Text)
		msg.AddAlternativeString(gomail.TypeTextHTML, html)
	}

	for i, file := range images {
		options := append(file.options(), gomail.WithFileContentID("<"+ids[i]+">"))
		msg.EmbedReadSeeker(file.name(), bytes.NewReader(file.Data), options...)
	}

	for _, file := range m.Attach {
		msg.AttachReadSeeker(file.name(), bytes.NewReader(file.Data), file.options()...)
	}

	return msg, nil
}

func (m Message) size() int {
	size := len(m.Text) + len(m.HTML)
	for _, files := range [][]File{m.Attach, m.Inline} {
		for _, file := range files {
			size += len(file.Data)
		}
	}

	return size
}

// setAddresses parses the addresses into msg. There must be a recipient.
func (m Message) setAddresses(msg *gomail.Msg) error {
	fields := []struct {
		name   string // as a script writes it
		header gomail.AddrHeader
		lists  []string
	}{
		{name: "from", header: gomail.HeaderFrom, lists: []string{m.From}},
		{name: "reply_to", header: gomail.HeaderReplyTo, lists: []string{m.ReplyTo}},
		{name: "to", header: gomail.HeaderTo, lists: m.To},
		{name: "cc", header: gomail.HeaderCc, lists: m.Cc},
		{name: "bcc", header: gomail.HeaderBcc, lists: m.Bcc},
	}

	for _, field := range fields {
		var all []*mail.Address
		for _, list := range field.lists {
			if strings.TrimSpace(list) == "" {
				continue
			}

			addresses, err := mail.ParseAddressList(list)
			if err != nil {
				return fmt.Errorf("%s: %q is not a mail address, or several with commas between them", field.name, list)
			}

			all = append(all, addresses...)
		}

		if len(all) > 0 {
			msg.SetAddrHeaderFromMailAddress(field.header, all...)
		}
	}

	if recipients, _ := msg.GetRecipients(); len(recipients) == 0 {
		return errors.New("the message has no recipient: set to")
	}

	return nil
}

// oneLine keeps text, which may come from a device, inside its header.
func oneLine(text string) string {
	text = strings.ToValidUTF8(text, "\uFFFD")
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}

func (f File) name() string { return oneLine(f.Name) }

// options name the types that Go knows only where /etc/mime.types exists.
func (f File) options() []gomail.FileOption {
	switch strings.ToLower(path.Ext(f.Name)) {
	case ".csv":
		return []gomail.FileOption{gomail.WithFileContentType("text/csv; charset=utf-8")}
	case ".txt", ".log":
		return []gomail.FileOption{gomail.WithFileContentType("text/plain; charset=utf-8")}
	}

	return nil
}

// dataImage matches a src attribute that holds an image. Its groups are the format
// and the base64 data.
var dataImage = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)\bsrc=["']data:image/(png|jpeg|gif);base64,([a-z0-9+/=]+)["']`)
})

// extractImages turns the images of a self-contained page into parts of the
// message, because Gmail and Outlook do not show data: addresses.
func extractImages(html string) (string, []File) {
	var images []File
	html = dataImage().ReplaceAllStringFunc(html, func(attribute string) string {
		groups := dataImage().FindStringSubmatch(attribute)
		format := strings.ToLower(groups[1])
		encoded := groups[2]

		data, err := base64.StdEncoding.DecodeString(encoded)
		if err != nil {
			return attribute
		}

		name := fmt.Sprintf("rondo-image-%d.%s", len(images)+1, format)
		images = append(images, File{Name: name, Data: data})

		return `src="cid:` + name + `"`
	})

	return html, images
}
