package catalog

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Selector chooses databases by their tags, as Prometheus's label matchers choose
// series: all of its matchers must hold, a missing tag counts as "", and a regular
// expression must match the whole value. The zero Selector chooses all.
type Selector struct{ matchers []matcher }

// matcher is one condition, such as site!="zrh".
type matcher struct {
	tag      string
	operator string
	value    string // as it was written: a value, or a regular expression

	accepts func(value string) bool // before "!" turns it round
	exact   []string                // the values that it accepts, if they can be listed
}

// The operators of a matcher.
const (
	equal     = "="
	notEqual  = "!="
	like      = "=~"
	notLike   = "!~"
	negations = "!"
)

func newMatcher(tag, operator, value string) (matcher, error) {
	m := matcher{tag: tag, operator: operator, value: value}

	if operator == equal || operator == notEqual {
		m.exact = []string{value}
		m.accepts = func(other string) bool { return other == value }

		return m, nil
	}

	// It must be sound by itself, or "a)|(b" would escape from the anchors.
	alone, err := regexp.Compile(value)
	if err != nil {
		return matcher{}, err
	}

	whole, err := regexp.Compile("^(?s:" + value + ")$")
	if err != nil {
		return matcher{}, err
	}

	m.accepts = whole.MatchString
	if simple, ok := asWildcard(value); ok {
		m.accepts = simple.matches
	}

	if literal, isLiteral := alone.LiteralPrefix(); isLiteral {
		m.exact = []string{literal}
	}

	return m, nil
}

func (m matcher) negated() bool { return strings.HasPrefix(m.operator, negations) }

func (m matcher) matches(tags Tags) bool { return m.accepts(tags.Get(m.tag)) != m.negated() }

func (m matcher) String() string { return m.tag + m.operator + strconv.Quote(m.value) }

// Exactly returns the selector of the databases in which each tag has one of the
// values that are listed for it.
func Exactly(values map[string][]string) (Selector, error) {
	var s Selector

	for _, tag := range slices.Sorted(maps.Keys(values)) {
		if err := checkTagName(tag); err != nil {
			return Selector{}, err
		}

		if len(values[tag]) == 0 {
			return Selector{}, fmt.Errorf("the list of values for %s is empty", tag)
		}

		s.matchers = append(s.matchers, oneOf(tag, values[tag]))
	}

	return s, nil
}

func oneOf(tag string, values []string) matcher {
	wanted := make(map[string]bool, len(values))
	quoted := make([]string, len(values))

	for i, value := range values {
		wanted[value] = true
		quoted[i] = regexp.QuoteMeta(value)
	}

	m := matcher{
		tag:      tag,
		operator: equal,
		value:    values[0],
		accepts:  func(value string) bool { return wanted[value] },
		exact:    values,
	}

	if len(values) > 1 {
		m.operator = like
		m.value = strings.Join(quoted, "|")
	}

	return m
}

// Matches reports whether the selector chooses a database with these tags.
func (s Selector) Matches(tags Tags) bool {
	for i := range s.matchers {
		if !s.matchers[i].matches(tags) {
			return false
		}
	}

	return true
}

// And returns the selector of the databases that both choose.
func (s Selector) And(other Selector) Selector {
	return Selector{matchers: slices.Concat(s.matchers, other.matchers)}
}

// IsZero reports whether the selector has no condition, and so chooses all.
func (s Selector) IsZero() bool { return len(s.matchers) == 0 }

// String returns the selector in the form that ParseSelector reads.
func (s Selector) String() string {
	parts := make([]string, len(s.matchers))
	for i, m := range s.matchers {
		parts[i] = m.String()
	}

	return "{" + strings.Join(parts, ", ") + "}"
}

// Filter returns the entries that the selector chooses, in their order.
func (s Selector) Filter(entries []*Entry) []*Entry {
	var chosen []*Entry
	for _, entry := range entries {
		if s.Matches(entry.Tags) {
			chosen = append(chosen, entry)
		}
	}

	return chosen
}
