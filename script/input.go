package script

import (
	"fmt"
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

// input is an argument or an option, on its way to Go. Each method returns it as
// one type, or raises an error that names it. A missing input is an error too,
// unless the method "or" has given it a default:
//
//	step := o.get("step").or("5m").duration()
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

// withValue returns an input with another value, which errors call by the same name.
func (in input) withValue(value lua.LValue) input {
	in.LValue = value

	return in
}

// label returns what errors call this input.
func (in input) label() string {
	if in.path != "" {
		return in.path
	}

	// In device:get(oid), the user counts oid as the first argument.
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
	_, isSecret := unwrap[secret.Value](in.LValue)
	_, isCounter := toCounter(in.LValue)

	switch {
	case in.isNil():
		in.c.fail("%s is missing: expected %s", in.label(), what)
	case isSecret:
		in.fail("expected %s, got a secret", what)
	case isCounter:
		in.fail("expected %s, got a counter", what)
	default:
		in.fail("expected %s, got a %s", what, in.Type())
	}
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

// optionalLimit takes a lower or an upper limit. A missing one is no limit.
func (in input) optionalLimit() rrd.Limit {
	return rrd.LimitAt(in.or(math.NaN()).number())
}

// finite takes a number other than NaN and the infinities.
func (in input) finite() float64 {
	x := in.number()
	if !isFinite(x) {
		in.fail("expected a finite number")
	}

	return x
}

// integer takes a whole number from low to high.
func (in input) integer(low, high int) int {
	x := in.number()
	isWhole := x == math.Trunc(x) && math.Abs(x) <= maxExactInteger
	inRange := x >= float64(low) && x <= float64(high)

	if !isWhole || !inRange {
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

	// Lua writes a small number as 1e-05, which is not a duration.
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

	cache := shared(in.c.script.runtime, func() *zones { return new(zones) })
	zone, err := cache.load(in.text())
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
		if n, ok := toInt64(float64(value)); ok {
			return rrd.Int(n)
		}

		return rrd.Float(float64(value))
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
