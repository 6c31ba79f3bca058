// Package xmlscan streams the plain kind of XML that database dumps are:
// elements that hold either text or other elements. It allocates nothing per
// element, which makes it many times faster than encoding/xml on millions of
// rows. Attributes, comments and declarations are skipped, and no entity or DTD
// is ever loaded.
package xmlscan

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// maxToken is the longest tag, comment or text.
const maxToken = 1 << 20

// Scanner reads a document. After an error, all methods do nothing.
type Scanner struct {
	in     io.Reader
	buffer []byte
	at     int // of the next unread byte in buffer
	lines  int // that have left the buffer
	text   []byte
	empty  bool // the element just opened has no end tag of its own
	err    error
}

// New returns a Scanner of UTF-8 or a code page that extends ASCII.
func New(in io.Reader) *Scanner { return &Scanner{in: in, buffer: make([]byte, 0, 64<<10)} }

// Err returns the first error, which names its line.
func (s *Scanner) Err() error { return s.err }

// Fail records an error at the current line, unless there is one already.
func (s *Scanner) Fail(err error) {
	if s.err == nil && err != nil {
		s.err = fmt.Errorf("line %d: %w", 1+s.lines+bytes.Count(s.buffer[:s.at], []byte("\n")), err)
	}
}

// Child opens the next element inside parent and returns its name, which is
// valid until the next call. At the end of parent it returns nil.
func (s *Scanner) Child(parent string) []byte {
	if name, ok := s.plainTag(parent); ok {
		return name
	}

	text, name := s.advance(parent)
	if len(text) > 0 {
		s.Fail(fmt.Errorf("unexpected text %q; this is not an RRD dump, or it was damaged", clip(text)))
	}
	if s.err != nil {
		return nil
	}

	return name
}

// Text returns the trimmed content of the element just opened, and closes it.
// The bytes are valid until the next call.
func (s *Scanner) Text(element string) []byte {
	if text, ok := s.plainText(element); ok {
		return text
	}

	text, name := s.advance(element)
	if name != nil {
		s.Fail(fmt.Errorf("expected </%s>, found <%s>", element, clip(name)))
	}

	return text
}

// plainTag is a short cut for a bare start tag, or the end tag of parent, that
// follows at once. Rows are made of those.
func (s *Scanner) plainTag(parent string) (name []byte, ok bool) {
	rest := s.buffer[s.at:]
	if s.empty || s.err != nil || len(rest) == 0 || rest[0] != '<' {
		return nil, false
	}

	end := 1
	for end < len(rest) && rest[end]-'a' <= 'z'-'a' {
		end++
	}

	if end == 1 || end == len(rest) || rest[end] != '>' {
		return nil, s.closes(0, parent)
	}

	s.at += end + 1

	return rest[1:end], true
}

// plainText is a short cut for text that ends with its element.
func (s *Scanner) plainText(element string) (text []byte, ok bool) {
	rest := s.buffer[s.at:]
	if end := bytes.IndexByte(rest, '<'); !s.empty && s.err == nil && end >= 0 && s.closes(end, element) {
		return bytes.TrimSpace(rest[:end]), true
	}

	return nil, false
}

// closes moves past the end tag of element, if the "<" that lies so many bytes ahead begins it.
func (s *Scanner) closes(ahead int, element string) bool {
	tag := s.buffer[s.at+ahead:]
	length := len(element) + len("</>")
	if len(tag) < length || tag[1] != '/' || tag[length-1] != '>' || string(tag[2:length-1]) != element {
		return false
	}

	s.at += ahead + length

	return true
}

// advance reads to the next start tag or to the end tag of parent.
func (s *Scanner) advance(parent string) (text, name []byte) {
	if s.empty {
		s.empty = false
		return nil, nil
	}

	s.text = s.text[:0]
	for s.err == nil {
		if piece := bytes.TrimSpace(s.through("<", parent)); len(s.text) < maxToken {
			s.text = append(s.text, piece...)
		}

		tag := s.through(">", parent)
		switch {
		case s.err != nil:
		case bytes.HasPrefix(tag, []byte("!--")):
			for !bytes.HasSuffix(tag, []byte("--")) && s.err == nil {
				tag = s.through(">", parent)
			}
		case len(tag) == 0:
			s.Fail(errors.New("a tag has no name"))
		case tag[0] == '?' || tag[0] == '!':
		case tag[0] == '/':
			if end := bytes.TrimSpace(tag[1:]); string(end) != parent {
				s.Fail(fmt.Errorf("expected </%s>, found </%s>", parent, clip(end)))
			}
			return s.text, nil
		default:
			s.empty = tag[len(tag)-1] == '/'
			return s.text, tagName(tag)
		}
	}

	return nil, nil
}

func tagName(tag []byte) []byte {
	for i, c := range tag {
		if c <= ' ' || c == '/' {
			return tag[:i]
		}
	}

	return tag
}

// through returns the bytes before the next delimiter, and moves past that.
func (s *Scanner) through(delimiter, parent string) []byte {
	for s.err == nil {
		rest := s.buffer[s.at:]
		if i := bytes.IndexByte(rest, delimiter[0]); i >= 0 {
			s.at += i + 1
			return rest[:i]
		}

		s.refill(parent)
	}

	return nil
}

func (s *Scanner) refill(parent string) {
	s.lines += bytes.Count(s.buffer[:s.at], []byte("\n"))
	s.buffer = s.buffer[:copy(s.buffer, s.buffer[s.at:])]
	s.at = 0

	if len(s.buffer) > maxToken {
		s.Fail(fmt.Errorf("a tag or text is longer than %d bytes; this is not an RRD dump", maxToken))
		return
	}

	s.buffer = slices.Grow(s.buffer, 4096)
	n, err := io.ReadAtLeast(s.in, s.buffer[len(s.buffer):cap(s.buffer)], 1)
	s.buffer = s.buffer[:len(s.buffer)+n]

	switch {
	case !errors.Is(err, io.EOF):
		s.Fail(err)
	case parent == "":
		s.Fail(errors.New("there is no <rrd> element; this is not an RRD dump"))
	default:
		s.Fail(fmt.Errorf("the file ends inside <%s>; it was cut short", parent))
	}
}

func clip(text []byte) []byte { return text[:min(len(text), 40)] }
