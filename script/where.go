package script

import (
	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

// This file reads the options "where" and "tags", which several modules have.

// where takes a selector: Prometheus's label matchers as a string, or a table of
// exact values such as { kind = "port", site = { "zrh", "gva" } }.
//
// An empty table is refused. { customer = name } is one if name is nil by mistake,
// and must not then stand for all customers.
func (in input) where() catalog.Selector {
	if in.Type() == lua.LTString {
		selector, err := catalog.ParseSelector(in.text())
		in.check(err)

		return selector
	}

	if in.Type() != lua.LTTable {
		in.expected(`a selector, such as { kind = "port" } or '{kind="port"}'`)
	}

	values := map[string][]string{}
	for tag, value := range in.entries() {
		values[tag] = value.texts()
	}

	if len(values) == 0 {
		in.fail(`the table is empty; to select all databases, write "{}" in quotes`)
	}

	selector, err := catalog.Exactly(values)
	in.check(err)

	return selector
}

// tags takes a table of strings by name. A missing one is empty.
func (in input) tags() map[string]string {
	tags := map[string]string{}
	for name, value := range in.entries() {
		tags[name] = value.text()
	}

	in.check(catalog.CheckTags(tags))

	return tags
}
