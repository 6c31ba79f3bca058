package lua51

import (
	"math"
	"unsafe"

	lua "github.com/yuin/gopher-lua"
)

// maxSmallFields is the most keys that a small table holds.
const maxSmallFields = 8

// smallTable is a table of a few fields, such as a row or a JSON object. In an
// ordinary table of gopher-lua the first field costs two Go maps, which is 700
// bytes or more. A small table of one field takes 160.
//
// To gopher-lua it is an empty table with the metatable smallMeta, whose __index
// and __newindex reach the fields. Scripts never see that metatable. The table is
// expanded, in place and for good, into an ordinary one when it outgrows
// maxSmallFields, starts a list, gets or becomes a metatable, is used very often,
// or goes to [ToTable].
//
// So Go code must not use LTable's own methods on a table that may be small. It
// uses ToTable first, or else [RawGet], [RawSet] and [Next].
type smallTable struct {
	lua.LTable // must come first; see asSmall

	// In the order in which they were first set. A field that has been set to nil
	// keeps its place, so that a traversal can go on from it.
	fields []field

	uses int // of __index and __newindex
}

type field struct {
	key, value lua.LValue
}

// smallMeta is the metatable of all small tables and of no other value. It never
// changes, so all interpreters share it.
var smallMeta = newOrdinaryTable(0, 3)

func init() {
	smallMeta.RawSetString("__index", &lua.LFunction{IsG: true, GFunction: smallIndex})
	smallMeta.RawSetString("__newindex", &lua.LFunction{IsG: true, GFunction: smallNewIndex})
	smallMeta.RawSetString("__metatable", lua.LFalse) // hides it from LState.GetMetatable
}

func smallIndex(L *lua.LState) int {
	L.Push(RawGet(usedTable(L), L.Get(2)))
	return 1
}

func smallNewIndex(L *lua.LState) int {
	RawSet(L, usedTable(L), L.Get(2), L.Get(3))
	return 0
}

// usedTable returns the table that a metamethod was called for. The call takes
// several times as long as to index an ordinary table, so one that is used again
// and again is expanded. A script has time to do that with only a few.
func usedTable(L *lua.LState) *lua.LTable {
	const maxUses = 2000

	table := L.Get(1).(*lua.LTable)
	small := asSmall(table)

	small.uses++
	if small.uses > maxUses {
		expand(table)
	}

	return table
}

// ownBox returns value, but a number in memory of its own; see numberBlock.
func ownBox(value lua.LValue) lua.LValue {
	if number, ok := value.(lua.LNumber); ok {
		return number
	}

	return value
}

func newOrdinaryTable(items, fields int) *lua.LTable {
	var L *lua.LState // CreateTable does not use it

	return L.CreateTable(items, fields)
}

// NewTable returns an empty table with room for some fields. It may be small, so
// fill it with [RawSet].
func NewTable(fields int) *lua.LTable {
	if fields > maxSmallFields {
		return newOrdinaryTable(0, fields)
	}

	small := &smallTable{fields: make([]field, 0, fields)}
	small.Metatable = smallMeta

	return &small.LTable
}

// asSmall returns the small table that table is the start of, or nil.
func asSmall(table *lua.LTable) *smallTable {
	if meta, _ := table.Metatable.(*lua.LTable); meta != smallMeta {
		return nil
	}

	// Only NewTable gives out smallMeta, so this is what was allocated.
	return (*smallTable)(unsafe.Pointer(table))
}

// find returns the index of the field with that key, or -1.
func (s *smallTable) find(key lua.LValue) int {
	for i := range s.fields {
		if s.fields[i].key == key {
			return i
		}
	}

	return -1
}

// accepts reports whether a new key can be added without expanding the table.
func (s *smallTable) accepts(key lua.LValue) bool {
	if len(s.fields) == maxSmallFields || key == lua.LNil {
		return false
	}

	number, isNumber := key.(lua.LNumber)
	if !isNumber {
		return true
	}

	// pairs gives list indexes first and in order, so one can only be the first
	// field. A list, which starts at 1, is faster and smaller as an ordinary table.
	// Length looks at the items up to 3, and must say the same of both forms.
	x := float64(number)
	if x >= 1 && x < float64(lua.MaxArrayIndex) && x == math.Trunc(x) {
		return x > 3 && len(s.fields) == 0
	}

	return !math.IsNaN(x)
}

// expand makes table an ordinary one, if it is small.
func expand(table *lua.LTable) {
	small := asSmall(table)
	if small == nil {
		return
	}

	// With no room at all, gopher-lua would allocate 32 slots at the first use.
	ordinary := newOrdinaryTable(1, max(1, len(small.fields)))

	for _, f := range small.fields {
		ordinary.RawSet(f.key, lua.LTrue) // gives the key its place, also if the value is nil
		ordinary.RawSet(f.key, f.value)
	}

	*table = *ordinary
	small.fields = nil
}

// ToTable returns value as an ordinary table, on which LTable's methods work.
func ToTable(value lua.LValue) (*lua.LTable, bool) {
	table, ok := value.(*lua.LTable)
	if ok {
		expand(table)
	}

	return table, ok
}

// RawGet is Lua's rawget, for any table.
func RawGet(table *lua.LTable, key lua.LValue) lua.LValue {
	small := asSmall(table)
	if small == nil {
		return table.RawGet(key)
	}

	if i := small.find(key); i >= 0 {
		return small.fields[i].value
	}

	return lua.LNil
}

// RawSet is Lua's rawset, for any table.
func RawSet(L *lua.LState, table *lua.LTable, key, value lua.LValue) {
	if small := asSmall(table); small != nil {
		if i := small.find(key); i >= 0 {
			small.fields[i].value = value
			return
		}

		if small.accepts(key) {
			if value != lua.LNil {
				small.fields = append(small.fields, field{key: ownBox(key), value: ownBox(value)})
			}

			return
		}

		expand(table)
	}

	L.RawSet(table, key, value)
}

// Next is Lua's next, for any table.
func Next(table *lua.LTable, after lua.LValue) (key, value lua.LValue) {
	small := asSmall(table)
	if small == nil {
		return table.Next(after)
	}

	for _, f := range small.fields[small.find(after)+1:] {
		if f.value != lua.LNil {
			return f.key, f.value
		}
	}

	return lua.LNil, lua.LNil
}

// Metatable returns the metatable of a value, or Lua's nil, whatever its field
// __metatable says.
func Metatable(L *lua.LState, value lua.LValue) lua.LValue {
	switch v := value.(type) {
	case *lua.LTable:
		if asSmall(v) != nil {
			return lua.LNil
		}

		return v.Metatable
	case *lua.LUserData:
		return v.Metatable
	}

	if meta, ok := interpreterOf(L).typeMetatables[value.Type()]; ok {
		return meta
	}

	return lua.LNil
}

// SetMetatable sets the metatable of any value to a table or to Lua's nil.
func SetMetatable(L *lua.LState, value, meta lua.LValue) {
	ToTable(meta) // gopher-lua looks for metamethods in ordinary tables only

	if _, isTable := ToTable(value); !isTable && value.Type() != lua.LTUserData {
		interpreterOf(L).typeMetatables[value.Type()] = meta
	}

	L.SetMetatable(value, meta)
}
