package secret

import (
	"cmp"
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

// hidden belongs to the process, as the environment that it comes from does.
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
	for _, form := range []string{text, quoted[1 : len(quoted)-1], url.QueryEscape(text), url.PathEscape(text)} {
		if !hidden.forms[form] {
			hidden.forms[form], hidden.replacer = true, nil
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
	return redacted{err}
}

type redacted struct{ error }

func (r redacted) Error() string { return Redact(r.error.Error()) }
func (r redacted) Unwrap() error { return r.error }
