package script

import (
	"fmt"
	"iter"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// This file reads the inputs that are tables: lists, and options by name.

// table takes a table, to be used through the functions in tables.go.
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

		index := len(items) + 1
		if key != lua.LNumber(index) {
			in.fail("item %d of the list is nil", index)
		}

		path := fmt.Sprintf("%s[%d]", in.label(), index)
		items = append(items, input{LValue: value, c: in.c, path: path})
	}

	return items
}

// texts takes a list of strings, or one string. A missing one is empty.
func (in input) texts() []string {
	if !in.isNil() && in.Type() != lua.LTTable {
		return []string{in.text()}
	}

	var texts []string
	size := 0

	for _, item := range in.list() {
		text := item.text()
		texts = append(texts, text)

		// The items may all be one long string, and are often joined later.
		size += len(text)
		if size > lua51.MaxString {
			in.fail("the strings together are longer than the limit of %d MiB", lua51.MaxString>>20)
		}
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

// child returns a value in this table as an input, named as in "forecast.season".
func (in input) child(name string, value lua.LValue) input {
	const maxShown = 200 // bytes of a name

	if len(name) > maxShown {
		name = name[:maxShown] + "..."
	}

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

	return options{input: in}
}

// get returns one option.
func (o options) get(name string) input {
	if o.isNil() {
		return o.child(name, lua.LNil)
	}
	return o.child(name, getField(o.table(), name))
}

// optionalText returns an option that is a string, or "" if it is missing.
func (o options) optionalText(name string) string {
	return o.get(name).or("").text()
}

// flag returns an option that is true or false, or false if it is missing.
func (o options) flag(name string) bool {
	return o.get(name).or(false).boolean()
}

// has reports whether an option was given.
func (o options) has(name string) bool { return !o.get(name).isNil() }
