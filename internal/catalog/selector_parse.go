package catalog

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits of a selector's text.
const (
	maxSelectorBytes = 64 << 10
	maxMatchers      = 100
)

const quotes = "\"'`"

// ParseSelector reads Prometheus's label matchers, such as
//
//	{kind="port", alias=~"Cust: .*"}
//
// A value stands in double or single quotes, with Go's escapes, or in backquotes
// with none. A comma may follow the last matcher, and "#" starts a comment.
func ParseSelector(text string) (Selector, error) {
	if len(text) > maxSelectorBytes {
		return Selector{}, fmt.Errorf("the selector is longer than %d bytes", maxSelectorBytes)
	}

	if !utf8.ValidString(text) {
		return Selector{}, errors.New("the selector is not UTF-8 text")
	}

	p := selectorParser{rest: text}

	s, err := p.selector()
	if err != nil {
		position := utf8.RuneCountInString(text[:len(text)-len(p.rest)]) + 1
		return Selector{}, fmt.Errorf("the selector %#.200q, at character %d: %w", text, position, err)
	}

	return s, nil
}

// selectorParser consumes a text from the left. After an error, rest starts at its place.
type selectorParser struct{ rest string }

func (p *selectorParser) selector() (Selector, error) {
	if !p.take("{") {
		return Selector{}, errors.New(`expected "{", as in {kind="port"}`)
	}

	var s Selector

	for !p.take("}") {
		if len(s.matchers) == maxMatchers {
			return Selector{}, fmt.Errorf("a selector has at most %d matchers", maxMatchers)
		}

		m, err := p.matcher()
		if err != nil {
			return Selector{}, err
		}

		s.matchers = append(s.matchers, m)

		if !p.take(",") && !strings.HasPrefix(p.rest, "}") {
			return Selector{}, errors.New(`expected "," or "}"`)
		}
	}

	p.skipSpace()

	if p.rest != "" {
		return Selector{}, errors.New(`nothing may follow the "}"`)
	}

	return s, nil
}

func (p *selectorParser) matcher() (matcher, error) {
	tag, err := p.tagName()
	if err != nil {
		return matcher{}, err
	}

	operator := p.operator()
	if operator == "" {
		return matcher{}, fmt.Errorf("expected =, !=, =~ or !~ after %s", tag)
	}

	if !p.atQuote() {
		return matcher{}, fmt.Errorf(`expected a value in quotes, as in %s%s"text"`, tag, operator)
	}

	atValue := p.rest

	value, err := p.quoted()
	if err != nil {
		return matcher{}, err
	}

	m, err := newMatcher(tag, operator, value)
	if err != nil {
		p.rest = atValue
	}

	return m, err
}

func (p *selectorParser) tagName() (string, error) {
	if p.atQuote() {
		name, err := p.quoted()
		if err != nil {
			return "", err
		}

		return name, checkTagName(name)
	}

	name := leadingName(p.rest)
	if name == "" {
		return "", errors.New(`expected the name of a tag, or "}"`)
	}

	p.rest = p.rest[len(name):]

	return name, nil
}

// operator returns "" if none comes next.
func (p *selectorParser) operator() string {
	for _, operator := range []string{like, notLike, notEqual, equal} { // "=" starts "=~", so it is last
		if p.take(operator) {
			return operator
		}
	}

	return ""
}

func (p *selectorParser) atQuote() bool {
	p.skipSpace()
	return p.rest != "" && strings.Contains(quotes, p.rest[:1])
}

// quoted reads the string that starts at the next character, which is a quote.
func (p *selectorParser) quoted() (string, error) {
	quote := p.rest[0]
	rest := p.rest[1:]
	unclosed := fmt.Errorf("the closing %c is missing", quote)

	if quote == '`' {
		value, after, closed := strings.Cut(rest, "`")
		if !closed {
			return "", unclosed
		}

		p.rest = after

		return value, nil
	}

	var value []byte

	for rest != "" && rest[0] != '\n' {
		if rest[0] == quote {
			p.rest = rest[1:]
			return string(value), nil
		}

		char, multibyte, after, err := strconv.UnquoteChar(rest, quote)
		if err != nil {
			p.rest = rest
			return "", errors.New(`unknown escape; write a backslash as \\, or put the value in backquotes`)
		}

		if multibyte {
			value = utf8.AppendRune(value, char)
		} else {
			value = append(value, byte(char))
		}

		rest = after
	}

	return "", unclosed
}

// take consumes a token if it comes next.
func (p *selectorParser) take(token string) (found bool) {
	p.skipSpace()
	p.rest, found = strings.CutPrefix(p.rest, token)

	return found
}

// skipSpace also skips comments.
func (p *selectorParser) skipSpace() {
	for {
		p.rest = strings.TrimLeftFunc(p.rest, unicode.IsSpace)
		if !strings.HasPrefix(p.rest, "#") {
			return
		}

		_, p.rest, _ = strings.Cut(p.rest, "\n")
	}
}
