package script

import (
	"encoding/json"
	"errors"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

const (
	maxJSONDepth = 200
	maxJSONSize  = 256 << 20
	// jsonArrayClass marks a table as a list even when it is empty.
	jsonArrayClass = "json.Array"
	jsonNullKey    = "json.null" // in the registry
)

// jsonNull is the Go value of json.null.
type jsonNull struct{}

func init() {
	register(func(b *binder) {
		b.function("json.decode", func(c *call) int { return c.result(decodeJSON(c, c.arg(1).text())) })
		b.function("json.encode", jsonEncode)

		b.function("json.array", func(c *call) int {
			list := c.arg(1).or(c.newTable(0)).table()
			c.SetMetatable(list, c.script.class(jsonArrayClass))
			return c.result(list)
		})

		null := b.script.lua.NewUserData()
		null.Value = jsonNull{}
		setField(b.script.lua.G.Registry, jsonNullKey, null)
		b.value("json.null", null)
	})
}

func decodeJSON(c *call, text string) lua.LValue {
	if len(text) > maxJSONSize {
		c.fail("the text is larger than the limit of %d MiB", maxJSONSize>>20)
	}

	text = textfile.Decode([]byte(text))

	// Checking first gives the place of a fault, which a stream of tokens does not.
	err := json.Unmarshal([]byte(text), new(json.RawMessage))
	if failed, ok := errors.AsType[*json.SyntaxError](err); ok {
		before := text[:max(0, failed.Offset-1)]
		line := 1 + strings.Count(before, "\n")
		column := len(before) - strings.LastIndex(before, "\n")
		c.fail("not JSON at line %d, column %d: %v", line, column, failed)
	}

	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()

	return jsonReader{c: c, Decoder: decoder, names: map[string]lua.LValue{}}.value(0)
}

// jsonReader builds tables from tokens, which keeps the order of an object's members.
type jsonReader struct {
	c *call
	*json.Decoder

	names map[string]lua.LValue // of members, so that a list of objects has each only once
}

func (r jsonReader) value(depth int) lua.LValue {
	token, err := r.Token()
	r.c.check(err)

	switch token := token.(type) {
	case json.Number:
		return r.c.parseNumber(string(token))
	case json.Delim:
		return r.table(token == '[', depth+1)
	}

	return r.c.value(token)
}

// table reads a list or an object, whose opening bracket has been read.
func (r jsonReader) table(isList bool, depth int) lua.LValue {
	if depth > maxJSONDepth {
		r.c.fail("nested deeper than the limit of %d", maxJSONDepth)
	}

	var table *lua.LTable
	if isList {
		table = r.list(depth)
	} else {
		table = r.object(depth)
	}

	_, _ = r.Token() // the closing bracket

	return table
}

func (r jsonReader) list(depth int) *lua.LTable {
	list := r.c.pushList()

	for r.More() {
		item := r.value(depth)
		if item == lua.LNil { // nil would end the list
			item = getField(r.c.G.Registry, jsonNullKey)
		}

		list.add(item)
	}

	if list.length == 0 {
		r.c.SetMetatable(list.table, r.c.script.class(jsonArrayClass))
	}

	r.c.Pop(1)

	return list.table
}

func (r jsonReader) object(depth int) *lua.LTable {
	object := r.c.newTable(0)

	r.c.Push(object) // on the stack, it counts toward the run's memory

	for r.More() {
		lua51.CheckRun(r.c.LState, 1)

		name := r.memberName()
		r.c.RawSet(object, name, r.value(depth))
	}

	r.c.Pop(1)

	return object
}

func (r jsonReader) memberName() lua.LValue {
	const maxNames = 1000 // more are data, such as addresses, and seldom come again

	token, err := r.Token()
	r.c.check(err)

	text, _ := token.(string)
	if name, ok := r.names[text]; ok {
		return name
	}

	name := r.c.value(text)
	if len(r.names) < maxNames {
		r.names[text] = name
	}

	return name
}
