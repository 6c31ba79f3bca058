package script

import (
	"strconv"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"
)

// The limits of one saved value. They also end the walk of a table that holds itself.
const (
	maxSavedDepth = 32
	maxSavedItems = 200_000
	maxSavedText  = 16 << 20 // bytes in all strings; the state refuses less, but only once it is JSON
)

// saved is a Lua value as the state file has it. Plain JSON would lose binary
// strings, NaN, counters and the type of keys. One field is set.
type saved struct {
	Bool    *bool      `json:"b,omitempty"`
	Number  string     `json:"n,omitempty"`
	Counter *uint64    `json:"c,omitempty,string"`
	Text    *string    `json:"s,omitempty"`
	Bytes   []byte     `json:"x,omitempty"`
	Table   [][2]saved `json:"t,omitzero"` // keys and values
}

// savedSize is how much of a value has been converted.
type savedSize struct{ items, text int }

func save(in input) saved {
	return saveValue(in, 0, new(savedSize))
}

// saveValue converts one value at some depth of tables, and adds it to size.
func saveValue(in input, depth int, size *savedSize) saved {
	size.items++
	if size.items > maxSavedItems {
		in.fail("the table has more than the limit of %d keys and values", maxSavedItems)
	}

	if n, ok := toCounter(in.LValue); ok {
		return saved{Counter: &n}
	}

	switch value := in.LValue.(type) {
	case lua.LBool:
		return saved{Bool: new(bool(value))}
	case lua.LNumber:
		return saved{Number: strconv.FormatFloat(float64(value), 'g', -1, 64)}
	case lua.LString:
		size.text += len(value)
		if size.text > maxSavedText {
			in.fail("the value is larger than the limit of 4 MiB")
		}

		if !utf8.ValidString(string(value)) {
			return saved{Bytes: []byte(value)}
		}
		return saved{Text: new(string(value))}
	case *lua.LTable:
		if depth == maxSavedDepth {
			in.fail("the table holds itself, or is nested deeper than the limit of %d", maxSavedDepth)
		}

		entries := [][2]saved{}
		for key, item := range pairs(value) {
			savedKey := saveValue(in.withValue(key), depth+1, size)
			savedItem := saveValue(in.withValue(item), depth+1, size)
			entries = append(entries, [2]saved{savedKey, savedItem})
		}

		return saved{Table: entries}
	}

	in.expected("strings, numbers, counters, booleans or tables of them")

	return saved{}
}

func (s saved) restore(c *call) lua.LValue {
	switch {
	case s.Bool != nil:
		return lua.LBool(*s.Bool)
	case s.Counter != nil:
		return c.counter(*s.Counter)
	case s.Text != nil:
		return lua.LString(*s.Text)
	case s.Bytes != nil:
		return lua.LString(s.Bytes)
	case s.Table != nil:
		table := c.newTable(0)
		for _, entry := range s.Table {
			c.RawSet(table, entry[0].restore(c), entry[1].restore(c))
		}

		return table
	}

	x, err := strconv.ParseFloat(s.Number, 64)
	c.check(err)

	return lua.LNumber(x)
}
