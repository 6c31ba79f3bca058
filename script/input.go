package script

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// input is an argument or an option, on its way to Go. Each method returns it
// as one type, or raises an error that names it. A missing input is an error
// too, unless or has given it a default.
type input struct {
	lua.LValue
	c        *call
	position int    // of an argument
	path     string // of an option, such as "sources[2].type"
}

func (in input) isNil() bool { return in.LValue == lua.LNil }

// or gives a missing input a default, which is converted as by call.value.
func (in input) or(fallback any) input {
	if in.isNil() {
		in.LValue = in.c.value(fallback)
	}
	return in
}

func (in input) label() string {
	if in.path != "" {
		return in.path
	}
	if strings.Contains(in.c.name, ":") {
		return fmt.Sprintf("argument %d", in.position-1)
	}

	return fmt.Sprintf("argument %d", in.position)
}

// fail raises an error about this input.
func (in input) fail(format string, args ...any) {
	in.c.fail("%s: %s", in.label(), fmt.Sprintf(format, args...))
}

// check raises err, unless it is nil, as an error about this input.
func (in input) check(err error) {
	if err != nil {
		in.fail("%v", err)
	}
}

// expected raises the error for an input of the wrong type.
func (in input) expected(what string) {
	found := "a " + in.Type().String()
	if _, ok := unwrap[secret.Value](in.LValue); ok {
		found = "a secret"
	} else if _, ok := toCounter(in.LValue); ok {
		found = "a counter"
	} else if in.isNil() {
		in.c.fail("%s is missing: expected %s", in.label(), what)
	}

	in.fail("expected %s, got %s", what, found)
}

// text takes a string, a number or a counter, but no secret.
func (in input) text() string {
	text, ok := lua51.ToText(in.LValue)
	if !ok {
		in.expected("a string")
	}

	return text
}

// secret takes a secret, or what text takes.
func (in input) secret() secret.Value {
	if value, ok := unwrap[secret.Value](in.LValue); ok {
		return value
	}
	return secret.New(in.text())
}

// choice takes one of names in any letter case, and returns it as names has it.
func (in input) choice(names ...string) string {
	text := in.text()
	at := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, text) })
	if at < 0 {
		in.fail("unknown value %q%s", text, suggest.Hint(text, names))
	}

	return names[at]
}

func (in input) number() float64 {
	x, ok := lua51.ToNumber(in.LValue)
	if !ok {
		in.expected("a number")
	}

	return x
}

// integer takes a whole number from low to high.
func (in input) integer(low, high int) int {
	x := in.number()
	if x != math.Trunc(x) || x < float64(low) || x > float64(high) || math.Abs(x) > 1<<53 {
		in.fail("expected a whole number from %d to %d, got %s", low, high, in.text())
	}

	return int(x)
}

func (in input) boolean() bool {
	value, ok := in.LValue.(lua.LBool)
	if !ok {
		in.expected("true or false")
	}

	return bool(value)
}

// duration takes seconds, or a string such as "5m". It is never negative.
func (in input) duration() time.Duration {
	text, ok := lua51.ToText(in.LValue)
	if !ok {
		in.expected(`a duration, such as 30 or "5m"`)
	}

	if x, ok := in.LValue.(lua.LNumber); ok && x >= 0 {
		text = fmt.Sprintf("%.9f", float64(x))
	}

	length, err := duration.Parse(text)
	in.check(err)

	return length
}

// zone takes the name of a time zone; a missing one is that of the running job.
func (in input) zone() *time.Location {
	if in.isNil() {
		return in.c.zone()
	}

	zone, err := shared(in.c.script.runtime, func() *zones { return new(zones) }).load(in.text())
	in.check(err)

	return zone
}

// reading takes what goes into a database. Counters and whole numbers stay
// exact; nil and NaN are unknown.
func (in input) reading() rrd.Value {
	if n, ok := toCounter(in.LValue); ok {
		return rrd.Uint(n)
	}

	switch value := in.LValue.(type) {
	case *lua.LNilType:
		return rrd.Value{}
	case lua.LString:
		return rrd.Text(string(value))
	case lua.LNumber:
		x := float64(value)
		if x == math.Trunc(x) && math.Abs(x) < 1<<63 {
			return rrd.Int(int64(x))
		}

		return rrd.Float(x)
	}

	in.expected("a number, a counter or nil")

	return rrd.Value{}
}

func (in input) function() *lua.LFunction {
	fn, ok := in.LValue.(*lua.LFunction)
	if !ok {
		in.expected("a function")
	}

	return fn
}

func (in input) table() *lua.LTable {
	table, ok := in.LValue.(*lua.LTable)
	if !ok {
		in.expected("a table")
	}

	return table
}

// list takes a table with the keys 1 to n and no others. A missing one is empty.
func (in input) list() []input {
	if in.isNil() {
		return nil
	}

	var items []input
	for key, value := range pairs(in.table()) {
		if key.Type() != lua.LTNumber {
			in.fail("expected a list, but it has the key %q", key.String())
		}
		if key != lua.LNumber(len(items)+1) {
			in.fail("item %d of the list is nil", len(items)+1)
		}

		items = append(items, input{LValue: value, c: in.c, path: fmt.Sprintf("%s[%d]", in.label(), len(items)+1)})
	}

	return items
}

// texts takes a list of strings, or one string. A missing one is empty.
func (in input) texts() []string {
	if !in.isNil() && in.Type() != lua.LTTable {
		return []string{in.text()}
	}

	var texts []string
	for _, item := range in.list() {
		texts = append(texts, item.text())
	}

	return texts
}

// entries takes a table whose keys are names of the user's choice, and yields
// them in the order written. A missing one is empty.
func (in input) entries() iter.Seq2[string, input] {
	return func(yield func(string, input) bool) {
		if in.isNil() {
			return
		}

		for key, value := range pairs(in.table()) {
			name, ok := key.(lua.LString)
			if !ok {
				in.fail("expected name = value, but an item has no name")
			}
			if !yield(string(name), in.child(string(name), value)) {
				return
			}
		}
	}
}

func (in input) child(name string, value lua.LValue) input {
	if in.path != "" {
		name = in.path + "." + name
	}
	return input{LValue: value, c: in.c, path: name}
}

// options is a table whose names have been checked.
type options struct{ input }

// options takes a table with none but the known names. A missing one is empty.
func (in input) options(known ...string) options {
	for name := range in.entries() {
		if slices.Contains(known, name) {
			continue
		}
		if in.path != "" {
			in.fail("unknown option %q%s", name, suggest.Hint(name, known))
		}

		in.c.fail("unknown option %q%s", name, suggest.Hint(name, known))
	}

	return options{in}
}

// get returns one option.
func (o options) get(name string) input {
	if o.isNil() {
		return o.child(name, lua.LNil)
	}
	return o.child(name, o.table().RawGetString(name))
}

// has reports whether an option was given.
func (o options) has(name string) bool { return !o.get(name).isNil() }
