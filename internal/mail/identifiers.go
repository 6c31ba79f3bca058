package mail

import (
	"crypto/rand"
	"fmt"
	"html"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	gomail "github.com/wneessen/go-mail"
)

// isDotAtom reports whether text is words joined by single dots, which is what
// both halves of a Message-ID or Content-ID must be (RFC 5322, 3.6.4). Of the
// marks that a word may have, only those count that need no escape in an address.
func isDotAtom(text string) bool {
	return regexp.MustCompile(`^[\w/+-]+(\.[\w/+-]+)*$`).MatchString(text)
}

// isFullName reports whether text is a host's name with its domain.
func isFullName(text string) bool {
	const label = `[a-zA-Z0-9]([a-zA-Z0-9-]*[a-zA-Z0-9])?`

	_, notAnAddress := netip.ParseAddr(text)

	return notAnAddress != nil && regexp.MustCompile(`^`+label+`(\.`+label+`)+$`).MatchString(text)
}

// addressLiteral writes an address as SMTP does: [192.0.2.1] or [IPv6:2001:db8::1].
func addressLiteral(address netip.Addr) string {
	address = address.Unmap().WithZone("")
	if address.Is6() {
		return "[IPv6:" + address.String() + "]"
	}

	return "[" + address.String() + "]"
}

// parseHelo reads the key helo, which is a full name or an address.
func parseHelo(text string) (string, error) {
	text = strings.TrimSpace(text)
	if isFullName(text) {
		return text, nil
	}

	address, err := netip.ParseAddr(strings.TrimPrefix(strings.Trim(text, "[]"), "IPv6:"))
	if err != nil {
		return "", fmt.Errorf(`helo: %q must be a name with its domain, such as "noc.example.com", or an address`, text)
	}

	return addressLiteral(address), nil
}

// greetingName returns what this machine calls itself in EHLO. Servers refuse a
// name without a domain (RFC 5321, 4.1.4), which is all that many machines have.
// The address that they connect from is always allowed.
func greetingName(configured, hostname string, local net.Addr) string {
	if name, err := parseHelo(configured); err == nil {
		return name
	}

	if isFullName(hostname) && !strings.HasPrefix(hostname, "localhost.") {
		return hostname
	}

	return addressLiteral(local.(*net.TCPAddr).AddrPort().Addr())
}

// newMessageID returns an ID in the sender's domain, without its angle brackets.
func newMessageID(msg *gomail.Msg) string {
	domain := "rondo.invalid"

	for _, from := range msg.GetFrom() {
		if own := from.Address[strings.LastIndex(from.Address, "@")+1:]; isDotAtom(own) {
			domain = own
		}
	}

	return rand.Text() + "@" + domain
}

// needsUTF8 reports whether an address has letters beyond ASCII. Only such a
// message may ask for SMTPUTF8, since a relay bounces it if the next server lacks
// that extension. Subjects and people's names are encoded, and do not count.
func needsUTF8(msg *gomail.Msg) bool {
	headers := []gomail.AddrHeader{
		gomail.HeaderFrom, gomail.HeaderReplyTo, gomail.HeaderTo, gomail.HeaderCc, gomail.HeaderBcc,
	}

	for _, header := range headers {
		for _, address := range msg.GetAddrHeader(header) {
			if strings.ContainsFunc(address.Address, func(r rune) bool { return r > unicode.MaxASCII }) {
				return true
			}
		}
	}

	return false
}

// linkImages gives each image a Content-ID, and points the page's cid: addresses
// at those. A script writes cid:NAME, but a file's name is no valid ID.
func linkImages(page string, images []File) (linked string, ids []string) {
	domain := strings.ToLower(rand.Text()) + ".invalid" // IDs are unique in the world
	idOf := map[string]string{}

	for i, image := range images {
		id := fmt.Sprintf("image=%d@%s", i+1, domain)
		if isDotAtom(image.Name) {
			id = image.Name + "@" + domain
		}

		ids = append(ids, id)
		idOf[image.Name] = id
	}

	// Between quotes a name may have blanks.
	reference := regexp.MustCompile(`(?i)"cid:[^"]*|'cid:[^']*|[(=]cid:[^\s)>]*`)

	linked = reference.ReplaceAllStringFunc(page, func(found string) string {
		start := found[:len(`"cid:`)]
		name := found[len(start):]
		unescaped, _ := url.PathUnescape(name)

		for _, spelling := range []string{name, html.UnescapeString(name), unescaped} {
			if id, ok := idOf[spelling]; ok {
				return start + id
			}
		}

		return found
	})

	return linked, ids
}
