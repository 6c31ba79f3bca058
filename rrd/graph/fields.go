package graph

import (
	"fmt"
	"slices"
	"strings"
)

// fields are the parts of an element between its colons, not yet used.
type fields []string

// splitFields cuts at each colon that has no backslash before it. Other
// backslashes stay, for the legend to read.
func splitFields(text string) fields {
	var f fields
	escaped := false
	for part := range strings.SplitSeq(text, ":") {
		if escaped {
			f[len(f)-1] = strings.TrimSuffix(f[len(f)-1], `\`) + ":" + part
		} else {
			f = append(f, part)
		}

		escaped = strings.HasSuffix(part, `\`)
	}

	return f
}

// next takes the first field, or "" when there is none.
func (f *fields) next() string {
	if len(*f) == 0 {
		return ""
	}

	first := (*f)[0]
	*f = (*f)[1:]

	return first
}

// named takes the field key=value, wherever it is.
func (f *fields) named(key string) (value string, ok bool) {
	for i, field := range *f {
		value, ok = strings.CutPrefix(field, key+"=")
		if ok {
			*f = slices.Delete(*f, i, i+1)
			return value, true
		}
	}

	return "", false
}

// namedOrNext takes a field that may be given by its name or by its place.
func (f *fields) namedOrNext(key string) string {
	if value, ok := f.named(key); ok {
		return value
	}

	return f.next()
}

// flag takes the last field that is exactly word.
func (f *fields) flag(word string) bool {
	for i, field := range slices.Backward(*f) {
		if field == word {
			*f = slices.Delete(*f, i, i+1)
			return true
		}
	}

	return false
}

// switchedOn takes a flag, or the field key=value with any value.
func (f *fields) switchedOn(word, key string) bool {
	_, isNamed := f.named(key)
	return f.flag(word) || isNamed
}

// finish refuses what is left over.
func (f *fields) finish() error {
	// RRDtool takes these, and they change nothing in its picture.
	for _, key := range []string{"xaxis", "yaxis", "debug"} {
		f.named(key)
	}

	for _, field := range *f {
		if field != "" {
			return fmt.Errorf(`the field %.40q is one too many; write \: for a colon in a text`, field)
		}
	}

	return nil
}
