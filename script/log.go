package script

import (
	"log/slog"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

func init() {
	register(func(b *binder) {
		b.function("log.debug", logAt(slog.LevelDebug))
		b.function("log.info", logAt(slog.LevelInfo))
		b.function("log.warn", logAt(slog.LevelWarn))
		b.function("log.error", logAt(slog.LevelError))

		// log(...) is log.info(...).
		lua51.SetMetatable(b.script.lua, b.script.lua.GetGlobal("log"), b.script.class("rondo.log"))

		b.function("rondo.log:__call", func(c *call) int {
			c.Remove(1)
			c.name = "log"
			return logAt(slog.LevelInfo)(c)
		})
	})
}

// logAt joins the arguments into a message; a plain table at the end gives fields.
func logAt(level slog.Level) binding {
	return func(c *call) int {
		count := c.GetTop()
		var attrs []slog.Attr
		if table, ok := plainTable(c, c.Get(count)); ok {
			attrs = logFields(c, table, 0)
			count--
		}

		var message strings.Builder
		for i := range count {
			if i > 0 {
				lua51.Write(c.LState, &message, " ")
			}

			lua51.Write(c.LState, &message, lua51.ToString(c.LState, c.Get(i+1)))
		}

		checkLogSize(c, message.Len()+attrsSize(attrs, 0))
		c.log().LogAttrs(c.Context(), level, message.String(), attrs...)

		return 0
	}
}

// checkLogSize refuses an entry that, quoted and copied, would fill the memory.
func checkLogSize(c *call, size int) {
	const maxEntry = 32 << 20

	if size > maxEntry {
		c.fail("the entry is longer than the limit of %d MiB", maxEntry>>20)
	}
}

// attrsSize returns about how many bytes fields take in a line, where each has the
// names of its groups before it. It stops counting at the limit of a string.
func attrsSize(attrs []slog.Attr, prefix int) int {
	size := 0
	for _, attr := range attrs {
		name := prefix + len(attr.Key)
		if attr.Value.Kind() == slog.KindGroup {
			size += attrsSize(attr.Value.Group(), name)
		} else {
			size += name + len(attr.Value.String())
		}

		size = min(size, lua51.MaxString)
	}

	return size
}

// plainTable returns value if it is a table that has no text of its own.
func plainTable(c *call, value lua.LValue) (*lua.LTable, bool) {
	table, ok := value.(*lua.LTable)

	return table, ok && c.GetMetaField(table, "__tostring") == lua.LNil
}

// logFields converts a table. Its limits keep a line short, also for a table that
// holds itself.
func logFields(c *call, table *lua.LTable, depth int) (attrs []slog.Attr) {
	const (
		maxDepth  = 2
		maxFields = 100
	)

	for key, value := range pairs(table) {
		if len(attrs) == maxFields {
			return append(attrs, slog.String("more", "..."))
		}

		name := lua51.ToString(c.LState, key)
		if inner, ok := plainTable(c, value); ok && depth < maxDepth {
			attrs = append(attrs, slog.GroupAttrs(name, logFields(c, inner, depth+1)...))
		} else {
			attrs = append(attrs, slog.Attr{Key: name, Value: logValue(c, value)})
		}
	}

	return attrs
}

// logValue keeps the types that JSON has.
func logValue(c *call, value lua.LValue) slog.Value {
	if n, ok := toCounter(value); ok {
		return slog.Uint64Value(n)
	}

	switch v := value.(type) {
	case lua.LBool:
		return slog.BoolValue(bool(v))
	case lua.LNumber:
		x := float64(v)
		if n, ok := toInt64(x); ok {
			return slog.Int64Value(n)
		}

		if isFinite(x) {
			return slog.Float64Value(x)
		}
	}

	return slog.StringValue(lua51.ToString(c.LState, value))
}
