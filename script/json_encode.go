package script

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

func jsonEncode(c *call) int {
	w := jsonWriter{c: c, indent: c.arg(2).options("indent").flag("indent")}
	w.write(c.arg(1), 0)

	return c.result(w.Bytes())
}

// encodeJSON refuses a secret unless reveal is set, which is only for text that
// goes straight to a server.
func encodeJSON(value input, reveal bool) []byte {
	w := jsonWriter{c: value.c, reveal: reveal}
	w.write(value, 0)

	return w.Bytes()
}

type jsonWriter struct {
	bytes.Buffer
	c      *call
	reveal bool
	indent bool
}

// checkLimits is called at each step, none of which writes much.
func (w *jsonWriter) checkLimits(depth int) {
	if depth > maxJSONDepth || w.Len() > maxJSONSize {
		w.c.fail("the table holds itself, or is beyond the limits of %d levels and %d MiB",
			maxJSONDepth, maxJSONSize>>20)
	}

	lua51.CheckRun(w.c.LState, 1)
}

func (w *jsonWriter) write(in input, depth int) {
	w.checkLimits(depth)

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
		w.text(in.text())
	case isSecret && w.reveal:
		w.text(hidden.Reveal())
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

// text writes a string. A long one goes in pieces, since escapes can make it six
// times as long.
func (w *jsonWriter) text(text string) {
	const pieceSize = 64 << 10

	if len(text) <= pieceSize {
		w.scalar(text)
		return
	}

	w.WriteByte('"')

	var quoted jsonWriter
	for text != "" {
		// A piece must not end inside a character.
		end := min(len(text), pieceSize)
		for end < min(len(text), pieceSize+utf8.UTFMax) && !utf8.RuneStart(text[end]) {
			end++
		}

		quoted.Reset()
		quoted.scalar(text[:end])
		w.Write(quoted.Bytes()[1 : quoted.Len()-1])
		w.checkLimits(0)

		text = text[end:]
	}

	w.WriteByte('"')
}

func (w *jsonWriter) table(in input, depth int) {
	list := isList(in)
	brackets := "{}"
	if list {
		brackets = "[]"
	}

	w.WriteByte(brackets[0])
	isEmpty := true

	for key, value := range pairs(in.table()) {
		if !isEmpty {
			w.WriteByte(',')
		}

		isEmpty = false
		w.newLine(depth)

		name := in.child("key", key).text()
		if !list {
			w.memberName(name)
		}

		w.write(in.child(name, value), depth)
	}

	if !isEmpty {
		w.newLine(depth - 1)
	}

	w.WriteByte(brackets[1])
}

func (w *jsonWriter) memberName(name string) {
	w.text(name)
	w.WriteByte(':')

	if w.indent {
		w.WriteByte(' ')
	}
}

func (w *jsonWriter) newLine(depth int) {
	if w.indent {
		w.WriteByte('\n')
		w.WriteString(strings.Repeat("  ", depth))
	}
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

	return n > 0 || lua51.Metatable(in.c.LState, in.LValue) == in.c.script.class(jsonArrayClass)
}
