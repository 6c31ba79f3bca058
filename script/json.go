package script

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

const (
	maxJSONDepth = 200
	maxJSONSize  = 256 << 20
	// jsonArrayClass marks a table as a list even when it is empty.
	jsonArrayClass = "json.Array"
	jsonNullKey    = "json.null" // in the registry
)

type jsonNull struct{}

func init() {
	register(func(b *binder) {
		b.function("json.decode", func(c *call) int { return c.result(decodeJSON(c, c.arg(1).text())) })
		b.function("json.encode", jsonEncode)

		b.function("json.array", func(c *call) int {
			list := c.arg(1).or(c.CreateTable(0, 0)).table()
			list.Metatable = c.script.class(jsonArrayClass)
			return c.result(list)
		})

		null := b.script.lua.NewUserData()
		null.Value = jsonNull{}
		b.script.lua.G.Registry.RawSetString(jsonNullKey, null)
		b.value("json.null", null)
	})
}

func decodeJSON(c *call, text string) lua.LValue {
	if len(text) > maxJSONSize {
		c.fail("the text is larger than the limit of %d MiB", maxJSONSize>>20)
	}

	text = textfile.Decode([]byte(text))

	// Checking first gives the place of a fault, which a stream of tokens does not.
	if failed := (*json.SyntaxError)(nil); errors.As(json.Unmarshal([]byte(text), new(json.RawMessage)), &failed) {
		before := text[:max(0, failed.Offset-1)]
		c.fail("not JSON at line %d, column %d: %v", 1+strings.Count(before, "\n"), len(before)-strings.LastIndex(before, "\n"), failed)
	}

	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()

	return jsonReader{c: c, Decoder: decoder}.value(0)
}

// jsonReader builds tables from tokens, which keeps the order of an object's members.
type jsonReader struct {
	c *call
	*json.Decoder
}

func (r jsonReader) value(depth int) lua.LValue {
	token, err := r.Token()
	r.c.check(err)

	switch token := token.(type) {
	case json.Number:
		return r.c.numeral(string(token))
	case json.Delim:
		return r.table(token == '[', depth+1)
	}

	return r.c.value(token)
}

func (r jsonReader) table(list bool, depth int) lua.LValue {
	if depth > maxJSONDepth {
		r.c.fail("nested deeper than the limit of %d", maxJSONDepth)
	}

	r.c.check(r.c.Context().Err())
	table := r.c.CreateTable(1, 0) // a part made with no room gets 32 slots at its first key
	if !list {
		table = r.c.CreateTable(0, 1)
	}

	for n := 1; r.More(); n++ {
		if item := r.value(depth); !list {
			table.RawSet(item, r.value(depth))
		} else if item == lua.LNil { // nil would end the list
			table.RawSetInt(n, r.c.G.Registry.RawGetString(jsonNullKey))
		} else {
			table.RawSetInt(n, item)
		}
	}

	if list && table.Len() == 0 {
		table.Metatable = r.c.script.class(jsonArrayClass)
	}

	_, _ = r.Token() // the closing bracket

	return table
}

func jsonEncode(c *call) int {
	text := encodeJSON(c.arg(1), false)
	if !c.arg(2).options("indent").get("indent").or(false).boolean() {
		return c.result(text)
	}

	var indented bytes.Buffer
	c.check(json.Indent(&indented, text, "", "  "))

	return c.result(indented.Bytes())
}

// encodeJSON reveals secrets only for text that goes straight to a server.
func encodeJSON(value input, reveal bool) []byte {
	w := jsonWriter{reveal: reveal}
	w.write(value, 0)
	return w.Bytes()
}

type jsonWriter struct {
	bytes.Buffer
	reveal bool
}

func (w *jsonWriter) write(in input, depth int) {
	if depth > maxJSONDepth || w.Len() > maxJSONSize {
		in.c.fail("the table holds itself, or is beyond the limits of %d levels and %d MiB", maxJSONDepth, maxJSONSize>>20)
	}

	_, null := unwrap[jsonNull](in.LValue)
	hidden, isSecret := unwrap[secret.Value](in.LValue)
	count, isCounter := toCounter(in.LValue)

	switch kind := in.Type(); {
	case null || kind == lua.LTNil:
		w.WriteString("null")
	case kind == lua.LTBool:
		w.WriteString(in.String())
	case isCounter:
		w.WriteString(strconv.FormatUint(count, 10))
	case kind == lua.LTNumber:
		w.scalar(finite(in.number()))
	case kind == lua.LTString:
		w.scalar(in.text())
	case isSecret && w.reveal:
		w.scalar(hidden.Reveal())
	case kind == lua.LTTable:
		w.table(in, depth+1)
	default:
		in.expected("something that JSON can hold")
	}
}

// scalar writes a string, a finite number or nil, none of which can fail.
func (w *jsonWriter) scalar(value any) {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value)
	w.Truncate(w.Len() - len("\n"))
}

func (w *jsonWriter) table(in input, depth int) {
	list := isList(in)
	brackets := "{}"
	if list {
		brackets = "[]"
	}

	w.WriteByte(brackets[0])
	separator := ""
	for key, value := range pairs(in.table()) {
		w.WriteString(separator)
		name := in.child("key", key).text()
		separator = ","

		if !list {
			w.scalar(name)
			w.WriteByte(':')
		}

		w.write(in.child(name, value), depth)
	}

	w.WriteByte(brackets[1])
}

// isList reports whether a table's keys are 1 to n.
func isList(in input) bool {
	n := 0.0
	for key := range pairs(in.table()) {
		n++
		if key != lua.LNumber(n) {
			return false
		}
	}

	return n > 0 || in.table().Metatable == in.c.script.class(jsonArrayClass)
}
