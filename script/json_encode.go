package script

import (
	"bytes"
	"encoding/json"
	"strconv"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

func jsonEncode(c *call) int {
	text := encodeJSON(c.arg(1), false)
	if !c.arg(2).options("indent").flag("indent") {
		return c.result(text)
	}

	var indented bytes.Buffer
	c.check(json.Indent(&indented, text, "", "  "))

	return c.result(indented.Bytes())
}

// encodeJSON refuses a secret unless reveal is set, which is only for text that
// goes straight to a server.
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
		in.c.fail("the table holds itself, or is beyond the limits of %d levels and %d MiB",
			maxJSONDepth, maxJSONSize>>20)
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
		separator = ","

		name := in.child("key", key).text()

		if !list {
			w.scalar(name)
			w.WriteByte(':')
		}

		w.write(in.child(name, value), depth)
	}

	w.WriteByte(brackets[1])
}

// isList reports whether a table's keys are 1 to n. An empty table is a list only
// if it is marked as one.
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
