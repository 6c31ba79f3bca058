package secret

import (
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// minHidden is the shortest secret that Redact looks for. Blanking a shorter
// one would garble every message, and give the secret away by the gaps.
const minHidden = 4

// hidden has every form of every secret that was given to Hide. It is global because
// secrets come from the environment, which is the same for the whole process.
var hidden struct {
	sync.Mutex
	forms    map[string]bool
	replacer *strings.Replacer // nil when forms has changed
}

// Hide wraps text, and has Redact blank it from now on, also where it is
// quoted or part of a URL.
func Hide(text string) Value {
	if len(text) < minHidden {
		return New(text)
	}

	hidden.Lock()
	defer hidden.Unlock()

	if hidden.forms == nil {
		hidden.forms = map[string]bool{}
	}

	quoted := strconv.Quote(text)
	escaped := quoted[1 : len(quoted)-1]
	forms := []string{text, escaped, url.QueryEscape(text), url.PathEscape(text)}

	for _, form := range forms {
		if !hidden.forms[form] {
			hidden.forms[form] = true
			hidden.replacer = nil
		}
	}

	return New(text)
}

// Redact returns text with Mask in place of each secret given to Hide.
func Redact(text string) string { return replacer().Replace(text) }

func replacer() *strings.Replacer {
	hidden.Lock()
	defer hidden.Unlock()

	if hidden.replacer == nil {
		// Longest first, since one secret may be the start of another. The
		// mask maps to itself so that redacting twice changes nothing.
		pairs := []string{Mask, Mask}
		longestFirst := func(a, b string) int { return cmp.Compare(len(b), len(a)) }
		for _, form := range slices.SortedFunc(maps.Keys(hidden.forms), longestFirst) {
			pairs = append(pairs, form, Mask)
		}

		hidden.replacer = strings.NewReplacer(pairs...)
	}

	return hidden.replacer
}

// RedactError returns an error that matches what err matches, with its text redacted.
func RedactError(err error) error {
	if err == nil {
		return nil
	}
	return redacted{error: err}
}

type redacted struct{ error }

func (r redacted) Error() string { return Redact(r.error.Error()) }
func (r redacted) Unwrap() error { return r.error }

// RedactAttr is a ReplaceAttr for a slog handler. It also sees the message.
func RedactAttr(_ []string, attr slog.Attr) slog.Attr {
	switch attr.Value.Kind() {
	case slog.KindString:
		attr.Value = slog.StringValue(Redact(attr.Value.String()))
	case slog.KindAny:
		text := fmt.Sprintf("%+v", attr.Value.Any())
		if raw, ok := attr.Value.Any().([]byte); ok {
			text = string(raw)
		}

		if clean := Redact(text); clean != text {
			attr.Value = slog.StringValue(clean)
		}
	}

	return attr
}

// RedactWriter returns a writer that redacts each write by itself, and is safe
// for concurrent use.
func RedactWriter(w io.Writer) io.Writer { return &redactingWriter{w: w} }

type redactingWriter struct {
	mu sync.Mutex
	w  io.Writer
}

func (r *redactingWriter) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()

	if _, err := io.WriteString(r.w, Redact(string(p))); err != nil {
		return 0, err
	}

	return len(p), nil
}
