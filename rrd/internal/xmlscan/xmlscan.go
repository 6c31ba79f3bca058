// Package xmlscan streams the plain kind of XML that database dumps are:
// elements that hold either text or other elements. It allocates nothing per
// element, which makes it many times faster than encoding/xml on millions of
// rows. Attributes, comments and declarations are skipped, and no entity or DTD
// is ever loaded.
//
// The caller walks the document: Child opens each element inside a parent, and
// Text reads one that holds only text. Both rest on advance, which is the place
// to start reading.
package xmlscan

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	maxToken   = 1 << 20  // the longest tag, comment or text
	bufferSize = 64 << 10 // at first; it grows for a long token
	minRead    = 4096
	maxQuoted  = 40 // bytes of the input in an error
)

// Scanner reads a document. After an error, all methods do nothing.
type Scanner struct {
	in         io.Reader
	buffer     []byte
	at         int    // of the next unread byte in buffer
	lines      int    // that have left the buffer
	text       []byte // what advance has collected, kept for its capacity
	selfClosed bool   // the element just opened has no end tag of its own, as in <v/>
	err        error
}

// New returns a Scanner of UTF-8 or a code page that extends ASCII.
func New(in io.Reader) *Scanner { return &Scanner{in: in, buffer: make([]byte, 0, bufferSize)} }

// Err returns the first error, which names its line.
func (s *Scanner) Err() error { return s.err }

// Fail records an error at the current line, unless there is one already.
func (s *Scanner) Fail(err error) {
	if s.err == nil && err != nil {
		s.err = fmt.Errorf("line %d: %w", s.linesRead()+1, err)
	}
}

func (s *Scanner) linesRead() int { return s.lines + bytes.Count(s.buffer[:s.at], []byte("\n")) }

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

// Text returns the trimmed content of the element just opened, and skipEndTag it.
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
// follows at once. Rows are made of those, so it saves a restore 25% of its
// instructions.
func (s *Scanner) plainTag(parent string) (name []byte, ok bool) {
	rest := s.buffer[s.at:]
	if s.selfClosed || s.err != nil || len(rest) == 0 || rest[0] != '<' {
		return nil, false
	}

	end := 1
	for end < len(rest) && rest[end] >= 'a' && rest[end] <= 'z' {
		end++
	}

	isStartTag := end > 1 && end < len(rest) && rest[end] == '>'
	if !isStartTag {
		return nil, s.skipEndTag(0, parent)
	}

	s.at += end + 1

	return rest[1:end], true
}

// plainText is a short cut for text that ends with its element. It saves a
// restore 19% of its instructions.
func (s *Scanner) plainText(element string) (text []byte, ok bool) {
	if s.selfClosed || s.err != nil {
		return nil, false
	}

	rest := s.buffer[s.at:]
	end := bytes.IndexByte(rest, '<')
	if end < 0 || !s.skipEndTag(end, element) {
		return nil, false
	}

	return bytes.TrimSpace(rest[:end]), true
}

// skipEndTag moves past the end tag of element, if the "<" that lies so many
// bytes ahead begins it, and reports whether it did.
func (s *Scanner) skipEndTag(ahead int, element string) bool {
	tag := s.buffer[s.at+ahead:]
	length := len(element) + len("</>")
	if len(tag) < length {
		return false
	}
	if tag[1] != '/' || tag[length-1] != '>' || string(tag[2:length-1]) != element {
		return false
	}

	s.at += ahead + length

	return true
}

// advance reads to the next start tag, and returns its name with the text before
// it. If the end tag of parent comes first, the name is nil.
func (s *Scanner) advance(parent string) (text, name []byte) {
	if s.selfClosed {
		s.selfClosed = false
		return nil, nil
	}

	s.text = s.text[:0]
	for s.err == nil {
		piece := bytes.TrimSpace(s.readUntil('<', parent))
		if len(s.text) < maxToken {
			s.text = append(s.text, piece...)
		}

		tag := s.readUntil('>', parent)
		switch {
		case s.err != nil:
		case bytes.HasPrefix(tag, []byte("!--")):
			// A comment may hold ">", and ends only at "-->".
			for !bytes.HasSuffix(tag, []byte("--")) && s.err == nil {
				tag = s.readUntil('>', parent)
			}
		case len(tag) == 0:
			s.Fail(errors.New("a tag has no name"))
		case tag[0] == '?' || tag[0] == '!':
			// A declaration, such as <?xml ...?> or <!DOCTYPE ...>.
		case tag[0] == '/':
			if end := bytes.TrimSpace(tag[1:]); string(end) != parent {
				s.Fail(fmt.Errorf("expected </%s>, found </%s>", parent, clip(end)))
			}
			return s.text, nil
		default:
			s.selfClosed = tag[len(tag)-1] == '/'
			return s.text, tagName(tag)
		}
	}

	return nil, nil
}

// tagName leaves out the attributes and any final "/".
func tagName(tag []byte) []byte {
	for i, c := range tag {
		if c <= ' ' || c == '/' {
			return tag[:i]
		}
	}

	return tag
}

// readUntil returns the bytes before the next delimiter, and moves past that.
func (s *Scanner) readUntil(delimiter byte, parent string) []byte {
	for s.err == nil {
		rest := s.buffer[s.at:]
		if i := bytes.IndexByte(rest, delimiter); i >= 0 {
			s.at += i + 1
			return rest[:i]
		}

		s.refill(parent)
	}

	return nil
}

// refill drops what has been read from the buffer, and reads more. parent is the
// open element, for the error if the input ends.
func (s *Scanner) refill(parent string) {
	s.lines = s.linesRead()
	unread := copy(s.buffer, s.buffer[s.at:])
	s.buffer = s.buffer[:unread]
	s.at = 0

	if len(s.buffer) > maxToken {
		s.Fail(fmt.Errorf("a tag or text is longer than %d bytes; this is not an RRD dump", maxToken))
		return
	}

	s.buffer = slices.Grow(s.buffer, minRead)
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

// clip shortens text for an error.
func clip(text []byte) []byte { return text[:min(len(text), maxQuoted)] }
