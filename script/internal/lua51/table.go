package lua51

import (
	"sort"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// maxPacked is the longest list that is taken to have nil items on purpose, as
// { ... } has when an argument is nil.
const maxPacked = 256

func (in *interpreter) openTable() {
	in.library("table", functions{
		"concat":   tableConcat,
		"insert":   tableInsert,
		"remove":   tableRemove,
		"sort":     tableSort,
		"maxn":     tableMaxN,
		"getn":     func(L *lua.LState) int { return push(L, lua.LNumber(Length(checkTable(L, 1)))) },
		"foreach":  tableForEach,
		"foreachi": tableForEachI,
	})
}

// rawItem returns table[i], wherever the table keeps it.
func rawItem(table *lua.LTable, i int) lua.LValue {
	if i >= 1 && i < lua.MaxArrayIndex {
		return table.RawGetInt(i)
	}
	return table.RawGetH(lua.LNumber(i))
}

// Length is Lua's # for a table. For a table with holes, Lua may give any border,
// which is an index that has an item and is followed by nil. In practice it gives
// the last index of a short, mostly full list such as { 1, nil, 3 }, and not that
// of a sparse table. Scripts depend on that, so this does the same.
func Length(table *lua.LTable) int {
	border := findBorder(table)
	if border >= maxPacked {
		return border
	}

	itemsFollow := rawItem(table, border+2) != lua.LNil || rawItem(table, border+3) != lua.LNil
	if itemsFollow && table.Len() <= maxPacked {
		return table.Len()
	}

	return border
}

// findBorder doubles an index until it finds nil, and then bisects.
func findBorder(table *lua.LTable) int {
	const maxIndex = 1 << 30 // so that doubling cannot overflow

	present := 0
	absent := 1
	for absent < maxIndex && rawItem(table, absent) != lua.LNil {
		present = absent
		absent *= 2
	}

	return present + sort.Search(absent-present-1, func(i int) bool {
		return rawItem(table, present+i+1) == lua.LNil
	})
}

// cachedLength is Length, without the search for a long list that has grown or
// shrunk by at most one since the run last asked. "t[#t + 1] = x" in a loop does that.
func cachedLength(L *lua.LState, table *lua.LTable) int {
	r := threadOf(L).run
	if table == r.longList {
		shortest := max(r.longLength-1, maxPacked)
		for n := r.longLength + 1; n >= shortest; n-- {
			if rawItem(table, n) != lua.LNil && rawItem(table, n+1) == lua.LNil {
				r.longLength = n
				return n
			}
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
		text, ok := ToText(rawItem(table, i))
		if !ok {
			L.RaiseError("invalid value (%s) at index %d in table for 'concat'", rawItem(table, i).Type(), i)
		}
		if i > first {
			Write(L, &joined, separator)
		}

		Write(L, &joined, text)
	}

	return push(L, lua.LString(joined.String()))
}

func tableInsert(L *lua.LState) int {
	table := checkTable(L, 1)
	end := cachedLength(L, table) + 1
	position := end

	switch L.GetTop() {
	case 2: // insert(list, value) appends
	case 3:
		position = checkInt(L, 2)
	default:
		L.RaiseError("wrong number of arguments to 'insert'")
	}

	if position < -maxPacked { // Lua would shift every index from there up
		argError(L, 2, "position out of bounds")
	}

	for i := end; i > position; i-- {
		table.RawSetInt(i, rawItem(table, i-1))
	}

	table.RawSetInt(position, L.Get(-1))

	return 0
}

func tableRemove(L *lua.LState) int {
	table := checkTable(L, 1)
	last := cachedLength(L, table)
	position := optInt(L, 2, last)
	if position < 1 || position > last {
		return 0
	}

	removed := rawItem(table, position)

	for i := position; i < last; i++ {
		table.RawSetInt(i, rawItem(table, i+1))
	}

	table.RawSetInt(last, lua.LNil)

	return push(L, removed)
}

func tableSort(L *lua.LState) int {
	table := checkTable(L, 1)
	before := func(a, b lua.LValue) bool { return less(L, a, b) }
	if L.Get(2) != lua.LNil {
		order := checkFunction(L, 2)
		before = func(a, b lua.LValue) bool { return lua.LVAsBool(callForValue(L, order, a, b)) }
	}

	items := make([]lua.LValue, Length(table))
	for i := range items {
		items[i] = rawItem(table, i+1)
	}

	sort.Slice(items, func(i, j int) bool {
		CheckRun(L, 1)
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
	callback := checkFunction(L, 2)
	for key, value := table.Next(lua.LNil); key != lua.LNil; key, value = table.Next(key) {
		if result := callForValue(L, callback, key, value); result != lua.LNil {
			return push(L, result)
		}
	}

	return 0
}

func tableForEachI(L *lua.LState) int {
	table := checkTable(L, 1)
	callback := checkFunction(L, 2)
	for i := range Length(table) {
		if result := callForValue(L, callback, lua.LNumber(i+1), rawItem(table, i+1)); result != lua.LNil {
			return push(L, result)
		}
	}

	return 0
}
