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

func (m Message) compose() (*gomail.Msg, error) {
	if m.size() > maxSize {
		return nil, fmt.Errorf("the message is larger than the limit of %d MiB", maxSize>>20)
	}

	msg := gomail.NewMsg()
	if err := m.address(msg); err != nil {
		return nil, err
	}

	msg.Subject(oneLine(m.Subject))
	msg.SetUserAgent("rondo")
	msg.SetGenHeader("Auto-Submitted", "auto-generated") // no vacation replies
	html, images := extractImages(m.HTML)

	switch {
	case html == "":
		msg.SetBodyString(gomail.TypeTextPlain, m.Text)
	case m.Text == "":
		msg.SetBodyString(gomail.TypeTextHTML, html)
	default:
		msg.SetBodyString(gomail.TypeTextPlain, m.Text)
		msg.AddAlternativeString(gomail.TypeTextHTML, html)
	}

	for _, file := range append(images, m.Inline...) {
		msg.EmbedReadSeeker(file.name(), bytes.NewReader(file.Data), file.options()...)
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

func (m Message) address(msg *gomail.Msg) error {
	for _, field := range []struct {
		name   string
		header gomail.AddrHeader
		lists  []string
	}{
		{"from", gomail.HeaderFrom, []string{m.From}}, {"reply_to", gomail.HeaderReplyTo, []string{m.ReplyTo}},
		{"to", gomail.HeaderTo, m.To}, {"cc", gomail.HeaderCc, m.Cc}, {"bcc", gomail.HeaderBcc, m.Bcc},
	} {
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
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "\uFFFD"), unicode.IsControl), " ")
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

var dataImage = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)\bsrc=["']data:image/(png|jpeg|gif);base64,([a-z0-9+/=]+)["']`)
})

// extractImages turns the images of a self-contained page into parts of the
// message, because Gmail and Outlook do not show data: addresses.
func extractImages(html string) (string, []File) {
	var images []File
	html = dataImage().ReplaceAllStringFunc(html, func(attribute string) string {
		kind, encoded, _ := strings.Cut(attribute[len(`src="data:image/`):len(attribute)-1], ",")
		data, err := base64.StdEncoding.DecodeString(encoded)
		if err != nil {
			return attribute
		}

		kind, _, _ = strings.Cut(strings.ToLower(kind), ";")
		name := fmt.Sprintf("rondo-image-%d.%s", len(images)+1, kind)
		images = append(images, File{Name: name, Data: data})

		return `src="cid:` + name + `"`
	})

	return html, images
}
