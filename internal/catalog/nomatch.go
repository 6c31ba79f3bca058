package catalog

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// maxSuggested is the longest value for which a near one is looked for. The search
// takes as long as its length times that of all values.
const maxSuggested = 200

// NoMatchError says that a selector matches nothing, and what may have been meant.
type NoMatchError struct {
	Where Selector
	Cause string // such as `no database has the tag "stie"; did you mean "site"?`
}

func (e *NoMatchError) Error() string {
	return fmt.Sprintf("%.500s matches nothing: %s", e.Where, e.Cause)
}

// NoMatch explains why the selector chooses none of the entries.
func (s Selector) NoMatch(entries []*Entry) *NoMatchError {
	return &NoMatchError{Where: s, Cause: s.causeOfNoMatch(entries)}
}

func (s Selector) causeOfNoMatch(entries []*Entry) string {
	if len(entries) == 0 {
		return "there are no databases"
	}

	// A matcher that fails by itself is likely to be mistyped.
	for _, m := range s.matchers {
		if !slices.ContainsFunc(entries, func(e *Entry) bool { return m.matches(e.Tags) }) {
			return m.causeOfNoMatch(entries)
		}
	}

	for i, m := range s.matchers {
		remaining := Selector{matchers: []matcher{m}}.Filter(entries)
		if len(remaining) == 0 {
			return fmt.Sprintf("no database with %.200s also has %.200s", Selector{matchers: s.matchers[:i]}, m)
		}

		entries = remaining
	}

	return "no database has all of these tags"
}

func (m matcher) causeOfNoMatch(entries []*Entry) string {
	values := likelyValues(entries, m.tag, m.value)
	if len(values) == 0 {
		return fmt.Sprintf("no database has the tag %.100q%s", m.tag, suggest.Hint(m.tag, TagNames(entries)))
	}

	cause := fmt.Sprintf("no database has %.200s", m)
	if m.negated() || len(m.value) > maxSuggested {
		return cause
	}

	if m.operator == equal && strings.Contains(m.value, "*") {
		return cause + `; for a pattern write =~, in which ".*" stands for any text`
	}

	if m.operator == like {
		anywhere, err := newMatcher(m.tag, like, ".*(?:"+m.value+").*")
		if err == nil && slices.ContainsFunc(entries, func(e *Entry) bool { return anywhere.matches(e.Tags) }) {
			return cause + `; a regular expression must match the whole value, so add ".*" before or after it`
		}
	}

	for _, typed := range m.exact {
		if suggest.Nearest(typed, values) != "" {
			return cause + suggest.Hint(typed, values)
		}
	}

	return cause + suggest.Hint(m.value, values)
}

// likelyValues returns the values of a tag, sorted. If there are too many to compare
// closely with the typed one, it leaves out those with less of its start and end.
func likelyValues(entries []*Entry, tag, typed string) []string {
	const enough = 1000

	values := map[string]bool{}
	mostShared := 0

	for _, entry := range entries {
		value := entry.Tags.Get(tag)
		shared := sharedEnds(value, typed)

		if value != "" && (len(values) < enough || shared > mostShared) {
			values[value] = true
			mostShared = max(mostShared, shared)
		}
	}

	return slices.Sorted(maps.Keys(values))
}

// sharedEnds counts the bytes that two texts have in common at their starts and ends.
func sharedEnds(a, b string) int {
	shortest := min(len(a), len(b))

	start := 0
	for start < shortest && a[start] == b[start] {
		start++
	}

	end := 0
	for start+end < shortest && a[len(a)-1-end] == b[len(b)-1-end] {
		end++
	}

	return start + end
}

// TagNames returns the names of all tags of the entries, sorted.
func TagNames(entries []*Entry) []string {
	names := map[string]bool{}
	for _, entry := range entries {
		for _, tag := range entry.Tags {
			names[tag.Name] = true
		}
	}

	return slices.Sorted(maps.Keys(names))
}

// TagValues returns the values that one tag has among the entries, sorted.
func TagValues(entries []*Entry, name string) []string {
	values := map[string]bool{}
	for _, entry := range entries {
		values[entry.Tags.Get(name)] = true
	}

	delete(values, "")

	return slices.Sorted(maps.Keys(values))
}
