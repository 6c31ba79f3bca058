// Package luatext writes Lua source for people to read. Whatever text it is
// given stays text: it cannot end a string or a comment and become code.
package luatext

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Quote returns a Lua string with the bytes of text.
func Quote(text string) string {
	var out strings.Builder
	out.WriteByte('"')

	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == '"' || r == '\\':
			out.WriteString(`\` + text[:1])
		case r == utf8.RuneError || !unicode.IsPrint(r):
			// Always three digits, so that a digit that follows is not taken in.
			for _, b := range []byte(text[:size]) {
				fmt.Fprintf(&out, `\%03d`, b)
			}
		default:
			out.WriteRune(r)
		}

		text = text[size:]
	}

	return out.String() + `"`
}

// Plain returns text as one line that is safe in a comment and on a terminal.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text)
}

// Comment returns a comment of one line, with its line end.
func Comment(text string) string { return strings.TrimRight("-- "+Plain(text), " ") + "\n" }

// Number returns a finite number without an exponent.
func Number(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// Fields are the entries of a table, in order.
type Fields []string

// Code adds a field whose value is Lua source, unless that is empty.
func (f *Fields) Code(name, source string) {
	if source != "" {
		*f = append(*f, name+" = "+source)
	}
}

// Text adds a field whose value is a string, unless that is empty.
func (f *Fields) Text(name, text string) {
	if text != "" {
		f.Code(name, Quote(text))
	}
}

// Line returns the table on one line.
func (f Fields) Line() string { return "{ " + strings.Join(f, ", ") + " }" }

// Block returns the table with a line for each field, or "" if it has none.
func (f Fields) Block() string {
	if len(f) == 0 {
		return ""
	}

	// A field may have several lines of its own, and each is indented.
	lines := strings.Join(f, ",\n")
	indented := "  " + strings.ReplaceAll(lines, "\n", "\n  ")

	return "{\n" + indented + ",\n}"
}
