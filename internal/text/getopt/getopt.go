// Package getopt splits command words as GNU getopt_long does, which is what
// RRDtool's users rely on: options anywhere, unique abbreviations, clusters of
// letters, and values that start with a dash ("-s -1h").
package getopt

import (
	"fmt"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// Option describes one option of a command.
type Option struct {
	Long     string
	Short    byte // zero when there is none
	HasValue bool
}

// Setting is an option as it was given, under its full long name.
type Setting struct{ Name, Value string }

// Parse returns the options in the order given, and the other words.
func Parse(words []string, options []Option) (settings []Setting, operands []string, err error) {
	p := parser{rest: words, options: options}
	operands = make([]string, 0, len(words))

	for len(p.rest) > 0 && err == nil {
		word := p.next()

		switch {
		case word == "-" || !strings.HasPrefix(word, "-"):
			operands = append(operands, word)
		case word == "--":
			return p.settings, append(operands, p.rest...), nil
		case strings.HasPrefix(word, "--"):
			err = p.long(word[2:])
		default:
			err = p.cluster(word[1:])
		}
	}

	return p.settings, operands, err
}

type parser struct {
	rest     []string
	options  []Option
	settings []Setting
}

func (p *parser) next() string {
	word := p.rest[0]
	p.rest = p.rest[1:]
	return word
}

// long reads "name" or "name=value", which followed two dashes.
func (p *parser) long(word string) error {
	name, value, attached := strings.Cut(word, "=")
	option, err := p.byName(name)
	if err != nil {
		return err
	}
	if attached && !option.HasValue {
		return fmt.Errorf("--%s takes no value", option.Long)
	}

	return p.set(option, value, attached)
}

// byName finds an option by its long name, or by a start of it that no other shares.
func (p *parser) byName(name string) (Option, error) {
	var names []string
	var matches []Option
	for _, option := range p.options {
		if option.Long == name {
			return option, nil
		}
		if strings.HasPrefix(option.Long, name) {
			matches = append(matches, option)
		}

		names = append(names, "--"+option.Long)
	}

	switch len(matches) {
	case 0:
		return Option{}, fmt.Errorf("unknown option --%s%s", name, suggest.Hint("--"+name, names))
	case 1:
		return matches[0], nil
	}

	return Option{}, fmt.Errorf("--%s is ambiguous; it could be --%s or --%s", name, matches[0].Long, matches[1].Long)
}

// cluster reads the letters after one dash. The first option that takes a value gets
// the rest of the word: "-as-1h" is "-a -s -1h".
func (p *parser) cluster(letters string) error {
	for i := range len(letters) {
		option, ok := p.byLetter(letters[i])
		if !ok {
			return fmt.Errorf("unknown option -%c; put -- before other words that start with a dash", letters[i])
		}
		if option.HasValue {
			return p.set(option, letters[i+1:], i+1 < len(letters))
		}

		p.settings = append(p.settings, Setting{Name: option.Long})
	}

	return nil
}

func (p *parser) byLetter(letter byte) (Option, bool) {
	for _, option := range p.options {
		if option.Short == letter && letter != 0 {
			return option, true
		}
	}

	return Option{}, false
}

// set records an option. A value that was not attached to it is the next word.
func (p *parser) set(option Option, value string, attached bool) error {
	if option.HasValue && !attached {
		if len(p.rest) == 0 {
			return fmt.Errorf("--%s needs a value", option.Long)
		}
		value = p.next()
	}

	p.settings = append(p.settings, Setting{Name: option.Long, Value: value})

	return nil
}
