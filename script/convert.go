package script

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// fields is what call.value turns into a Lua table with named fields.
type fields = map[string]any

// value converts a Go value. A uint64 becomes an exact counter and other numbers
// plain ones; a time or a duration becomes seconds, and the zero time nil. Slices
// and maps with string keys become tables (see tables.go), and a nil pointer nil.
func (c *call) value(value any) lua.LValue {
	switch v := value.(type) {
	case nil:
		return lua.LNil
	case lua.LValue:
		return v
	case string:
		lua51.CheckSize(c.LState, len(v))
		return lua.LString(v)
	case float64:
		return lua.LNumber(v)
	case []byte:
		lua51.CheckSize(c.LState, len(v))
		return lua.LString(v)
	case uint64:
		return c.counter(v)
	case time.Duration:
		return lua.LNumber(v.Seconds())
	case time.Time:
		if v.IsZero() {
			return lua.LNil
		}
		return lua.LNumber(float64(v.Unix()) + float64(v.Nanosecond())/1e9)
	case secret.Value:
		return c.object(secretClass, v)
	case fields:
		table := c.newTable(len(v))
		for _, key := range slices.Sorted(maps.Keys(v)) { // so that pairs has an order
			c.RawSet(table, lua.LString(key), c.value(v[key]))
		}

		return table
	}

	return c.reflected(reflect.ValueOf(value))
}

// reflected converts the types that value does not name, by their kind.
func (c *call) reflected(v reflect.Value) lua.LValue {
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		return lua.LBool(v.Bool())
	case kind == reflect.String:
		return c.value(v.String())
	case v.CanInt():
		return lua.LNumber(v.Int())
	case v.CanUint():
		return lua.LNumber(v.Uint())
	case v.CanFloat():
		return lua.LNumber(v.Float())
	case kind == reflect.Pointer && v.IsNil():
		return lua.LNil
	case kind == reflect.Pointer:
		return c.value(v.Elem().Interface())
	case kind == reflect.Slice:
		table := c.CreateTable(max(1, v.Len()), 0)
		for i := range v.Len() {
			setItem(table, i+1, c.value(v.Index(i).Interface()))
		}

		return table
	case kind == reflect.Map && v.Type().Key().Kind() == reflect.String:
		byName := make(fields, v.Len())
		for key, value := range v.Seq2() {
			byName[key.String()] = value.Interface()
		}

		return c.value(byName)
	}

	panic(fmt.Sprintf("a %s has no Lua form", v.Type()))
}

// substring converts part, which is a slice of whole, so that it does not keep
// a much longer whole in memory.
func (c *call) substring(whole, part string) lua.LValue {
	lua51.CheckSize(c.LState, len(part))

	return lua51.Substring(whole, part)
}

// maxExactInteger is where floats, and so Lua's numbers, begin to skip integers.
const maxExactInteger = 1 << 53

// toInt64 returns x as an integer, if it is whole and fits.
func toInt64(x float64) (int64, bool) {
	if x != math.Trunc(x) || math.Abs(x) >= 1<<63 {
		return 0, false
	}

	return int64(x), true
}

func isFinite(x float64) bool {
	return !math.IsNaN(x) && !math.IsInf(x, 0)
}
