// Package textfile reads files that people typed or saved, whatever their
// editor did to them: a byte-order mark, UTF-16, a Windows code page, CRLF.
package textfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// The byte-order marks.
const (
	utf8Mark         = "\xef\xbb\xbf"
	littleEndianMark = "\xff\xfe"
	bigEndianMark    = "\xfe\xff"
)

// Read returns the file's text as Decode does, or an error past limit bytes.
func Read(path string, limit int64) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()

	raw, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err != nil {
		return "", err
	}
	if int64(len(raw)) > limit {
		return "", fmt.Errorf("%s: the file is larger than the limit of %d bytes", path, limit)
	}

	return Decode(raw), nil
}

// Decode returns raw as UTF-8 with LF line ends. A line that is not UTF-8 is
// read as Windows-1252, which covers Latin-1.
func Decode(raw []byte) string {
	// Reading from memory cannot fail, and the decoder replaces what is broken.
	raw, _ = io.ReadAll(NewReader(bytes.NewReader(raw)))
	raw = bytes.ReplaceAll(raw, []byte("\r\n"), []byte("\n"))
	if !bytes.Contains(raw, []byte("\n")) { // classic Mac OS ended lines with CR alone
		raw = bytes.ReplaceAll(raw, []byte("\r"), []byte("\n"))
	}

	text := make([]byte, 0, len(raw))
	for line := range bytes.Lines(raw) {
		if !utf8.Valid(line) {
			line, _ = charmap.Windows1252.NewDecoder().Bytes(line)
		}
		text = append(text, line...)
	}

	return string(text)
}

// NewReader streams r without its byte-order mark, turning UTF-16 into UTF-8.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)

	// Look only at what the first read brings. Waiting for more could hang a client
	// that has sent a short command and waits for the answer.
	_, _ = buffered.Peek(1)
	head, _ := buffered.Peek(min(4, buffered.Buffered()))

	if order, ok := utf16Order(head); ok {
		return transform.NewReader(buffered, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
	}

	if bytes.HasPrefix(head, []byte(utf8Mark)) {
		_, _ = buffered.Discard(len(utf8Mark))
	}

	return buffered
}

// utf16Order recognises UTF-16 by its mark, or else by the zero bytes of two ASCII
// characters: "ab" is 61 00 62 00, or 00 61 00 62 in big-endian order.
func utf16Order(head []byte) (unicode.Endianness, bool) {
	switch {
	case bytes.HasPrefix(head, []byte(littleEndianMark)), bytes.HasPrefix(head, []byte(bigEndianMark)):
		return unicode.LittleEndian, true // the mark overrides this
	case len(head) < 4:
		return unicode.LittleEndian, false
	case head[0] == 0 && head[2] == 0:
		return unicode.BigEndian, head[1] != 0 && head[3] != 0
	}

	return unicode.LittleEndian, head[1] == 0 && head[3] == 0
}
