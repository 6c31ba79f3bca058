package script

import (
	"iter"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// This file makes and reads Lua tables for bindings.
//
// A table of a few fields is kept in a small form, which looks empty to the methods
// of lua.LTable and whose Metatable must not be set. Such tables come from scripts,
// from call.value and from call.newTable. Some of those methods also miss the end of
// a long list. What is in this file works on any table, and .golangci.yml forbids
// the methods to the rest of the package.

// newTable returns a table for some named fields, to be filled with call.RawSet.
func (c *call) newTable(fields int) *lua.LTable { return lua51.NewTable(fields) }

// RawSet hides the method of LState, which does not know small tables.
func (c *call) RawSet(table *lua.LTable, key, value lua.LValue) {
	lua51.RawSet(c.LState, table, key, value)
}

// RawGet hides the method of LState, which does not know small tables.
func (c *call) RawGet(table *lua.LTable, key lua.LValue) lua.LValue { return lua51.RawGet(table, key) }

// SetMetatable hides the method of LState, which does not know small tables.
func (c *call) SetMetatable(value, meta lua.LValue) { lua51.SetMetatable(c.LState, value, meta) }

// getField returns table[name], without metamethods.
func getField(table *lua.LTable, name string) lua.LValue {
	return lua51.RawGet(table, lua.LString(name))
}

// setField sets table[name], without metamethods. The table is not small afterwards.
func setField(table *lua.LTable, name string, value lua.LValue) {
	lua51.ToTable(table)
	table.RawSetString(name, value)
}

// setItem sets list[index], without metamethods. The list is not small afterwards.
func setItem(list *lua.LTable, index int, value lua.LValue) {
	lua51.ToTable(list)
	list.RawSetInt(index, value)
}

// pairs yields a table's entries as Lua's pairs does: the list, then the other
// keys in the order that they were first set.
func pairs(table *lua.LTable) iter.Seq2[lua.LValue, lua.LValue] {
	return func(yield func(key, value lua.LValue) bool) {
		key, value := lua51.Next(table, lua.LNil)
		for key != lua.LNil {
			if !yield(key, value) {
				return
			}

			key, value = lua51.Next(table, key)
		}
	}
}

// growingList is a list that a binding fills within the limits of the run.
type growingList struct {
	c      *call
	table  *lua.LTable
	length int
}

// pushList pushes a new list. On the stack, it counts toward the run's memory
// while it grows.
func (c *call) pushList() *growingList {
	// With no room at all, gopher-lua would allocate 32 slots at the first item.
	table := c.CreateTable(1, 0)
	c.Push(table)

	return &growingList{c: c, table: table}
}

func (l *growingList) add(item lua.LValue) {
	lua51.CheckRun(l.c.LState, 1)

	l.length++
	l.table.RawSetInt(l.length, item)
}
