package lua51

import (
	"sort"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// maxPacked is the longest list that is taken to have nil items on purpose.
const maxPacked = 256

func (in *interpreter) openTable() {
	in.library("table", functions{
		"concat": tableConcat, "insert": tableInsert, "remove": tableRemove, "sort": tableSort, "maxn": tableMaxN,
		"getn":     func(L *lua.LState) int { return push(L, lua.LNumber(Length(checkTable(L, 1)))) },
		"foreach":  tableForEach,
		"foreachi": tableForEachI,
	})
}

// item returns table[i], wherever the table keeps it.
func item(table *lua.LTable, i int) lua.LValue {
	if i >= 1 && i < lua.MaxArrayIndex {
		return table.RawGetInt(i)
	}
	return table.RawGetH(lua.LNumber(i))
}

// Length is Lua's # for a table. For one with holes, Lua may give any index that
// nil follows. It usually gives the last of a short, mostly full list and not
// that of a sparse one, and so does this.
func Length(table *lua.LTable) int {
	present := 0
	absent := 1
	for absent < 1<<30 && item(table, absent) != lua.LNil {
		present = absent
		absent = 2 * absent
	}

	border := present + sort.Search(absent-present-1, func(i int) bool { return item(table, present+i+1) == lua.LNil })
	if border >= maxPacked || (item(table, border+2) == lua.LNil && item(table, border+3) == lua.LNil) {
		return border
	}

	if last := table.Len(); last <= maxPacked {
		return last
	}

	return border
}

// length is Length, without the search for a long list that has grown or shrunk
// by one since the run last asked.
func length(L *lua.LState, table *lua.LTable) int {
	r := threadOf(L).run
	for n := r.longLength + 1; table == r.longList && n >= max(r.longLength-1, maxPacked); n-- {
		if item(table, n) != lua.LNil && item(table, n+1) == lua.LNil {
			r.longLength = n
			return n
		}
	}

	n := Length(table)
	if n >= maxPacked {
		r.longList = table
		r.longLength = n
	}

	return n
}

func tableConcat(L *lua.LState) int {
	table := checkTable(L, 1)
	separator := optString(L, 2, "")
	first := optInt(L, 3, 1)
	last := optInt(L, 4, Length(table))
	var joined strings.Builder

	for i := first; i <= last; i++ {
		text, ok := ToText(item(table, i))
		if !ok {
			L.RaiseError("invalid value (%s) at index %d in table for 'concat'", item(table, i).Type(), i)
		}
		if i > first {
			write(L, &joined, separator)
		}

		write(L, &joined, text)
	}

	return push(L, lua.LString(joined.String()))
}

func tableInsert(L *lua.LState) int {
	table := checkTable(L, 1)
	end := length(L, table) + 1
	position := end

	switch L.GetTop() {
	case 2:
	case 3:
		position = checkInt(L, 2)
	default:
		L.RaiseError("wrong number of arguments to 'insert'")
	}

	if position < -maxPacked { // Lua would shift every index from there up
		argError(L, 2, "position out of bounds")
	}

	for i := end; i > position; i-- {
		table.RawSetInt(i, item(table, i-1))
	}

	table.RawSetInt(position, L.Get(-1))

	return 0
}

func tableRemove(L *lua.LState) int {
	table := checkTable(L, 1)
	last := length(L, table)
	position := optInt(L, 2, last)
	if position < 1 || position > last {
		return 0
	}

	removed := item(table, position)

	for i := position; i < last; i++ {
		table.RawSetInt(i, item(table, i+1))
	}

	table.RawSetInt(last, lua.LNil)

	return push(L, removed)
}

func tableSort(L *lua.LState) int {
	table := checkTable(L, 1)
	before := func(a, b lua.LValue) bool { return less(L, a, b, false) }
	if L.Get(2) != lua.LNil {
		order := checkFunction(L, 2)
		before = func(a, b lua.LValue) bool { return lua.LVAsBool(call1(L, order, a, b)) }
	}

	items := make([]lua.LValue, Length(table))
	for i := range items {
		items[i] = item(table, i+1)
	}

	sort.Slice(items, func(i, j int) bool {
		checkRun(L, 1)
		return before(items[i], items[j])
	})

	for i, value := range items {
		table.RawSetInt(i+1, value)
	}

	return 0
}

func tableMaxN(L *lua.LState) int {
	var largest lua.LNumber
	checkTable(L, 1).ForEach(func(key, _ lua.LValue) {
		if n, ok := key.(lua.LNumber); ok {
			largest = max(largest, n)
		}
	})

	return push(L, largest)
}

func tableForEach(L *lua.LState) int {
	table := checkTable(L, 1)
	visit := checkFunction(L, 2)
	for key, value := table.Next(lua.LNil); key != lua.LNil; key, value = table.Next(key) {
		if result := call1(L, visit, key, value); result != lua.LNil {
			return push(L, result)
		}
	}

	return 0
}

func tableForEachI(L *lua.LState) int {
	table := checkTable(L, 1)
	visit := checkFunction(L, 2)
	for i := range Length(table) {
		if result := call1(L, visit, lua.LNumber(i+1), item(table, i+1)); result != lua.LNil {
			return push(L, result)
		}
	}

	return 0
}
