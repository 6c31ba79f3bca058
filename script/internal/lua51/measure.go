package lua51

import (
	"unsafe"

	lua "github.com/yuin/gopher-lua"
)

// About how many bytes of Go's heap each thing takes.
const (
	valueSize    = 16 // a slot that holds any value
	stringSize   = 16 // and its bytes
	tableSize    = 128
	hashPartSize = 500 // the maps of an ordinary table, once it has a key outside its list
	hashKeySize  = 100 // and each such key
	functionSize = 64
	upvalueSize  = 56
	userdataSize = 96
	threadSize   = 22 << 10 // and its registers
	frameSize    = 80
	protoSize    = 256
	opcodeSize   = 24 // with its line, and its share of the other debugging data
)

// numberBlock is the size of the blocks in which gopher-lua keeps the results of
// arithmetic. One number that is still in use holds its whole block.
const numberBlock = 256

// measurement adds up the sizes of the values that can be reached from some others.
type measurement struct {
	total        int64
	pending      []lua.LValue // seen but not yet counted; recursion could overflow Go's stack
	seen         addressSet
	numberBlocks addressSet
	strings      map[*byte]int // the length counted, of each long string by its start
}

// measure returns about how many bytes a script holds, as the run on L sees it:
// in its global variables, and on the threads of that run.
func (in *interpreter) measure(L *lua.LState) int64 {
	m := measurement{seen: addressSet{}, numberBlocks: addressSet{}, strings: map[*byte]int{}}

	for _, c := range in.charges {
		if owner := c.owner.Value(); owner != nil {
			m.addBytes(owner, c.size)
		}
	}

	m.add(L)
	m.add(L.G.Global)
	m.add(L.G.Registry)

	for _, meta := range in.typeMetatables {
		m.add(meta)
	}

	for len(m.pending) > 0 {
		last := len(m.pending) - 1
		value := m.pending[last]
		m.pending = m.pending[:last]

		m.count(value)
	}

	return m.total
}

// add counts a number or a string at once, and anything else later, unless it has been seen.
func (m *measurement) add(value lua.LValue) {
	// Short strings are counted at each use, which is cheaper than to remember them.
	const minShared = 64

	var address unsafe.Pointer

	switch v := value.(type) {
	case lua.LNumber:
		// The second word of an interface value points to the number.
		box := (*[2]uintptr)(unsafe.Pointer(&value))[1]
		if m.numberBlocks.insert(box - box%numberBlock) {
			m.total += numberBlock
		}
	case lua.LString:
		m.total += stringSize

		if len(v) < minShared {
			m.total += int64(len(v))
		} else {
			m.addBytes(unsafe.StringData(string(v)), len(v))
		}
	case *lua.LTable:
		address = unsafe.Pointer(v)
	case *lua.LFunction:
		address = unsafe.Pointer(v)
	case *lua.LUserData:
		address = unsafe.Pointer(v)
	case *lua.LState:
		address = unsafe.Pointer(v)
	}

	if address != nil && m.seen.insert(uintptr(address)) {
		m.pending = append(m.pending, value)
	}
}

// addBytes counts the bytes from start on, as far as they have not been counted.
func (m *measurement) addBytes(start *byte, size int) {
	if counted := m.strings[start]; size > counted {
		m.strings[start] = size
		m.total += int64(size - counted)
	}
}

func (m *measurement) addSlots(values []lua.LValue) {
	m.total += int64(cap(values)) * valueSize

	for _, value := range values {
		m.add(value)
	}
}

func (m *measurement) count(value lua.LValue) {
	switch v := value.(type) {
	case *lua.LTable:
		m.countTable(v)
	case *lua.LFunction:
		m.countFunction(v)
	case *lua.LUserData:
		m.total += userdataSize
		m.add(v.Metatable)
		m.add(v.Env)
	case *lua.LState:
		m.countThread(v)
	}
}

func (m *measurement) countTable(table *lua.LTable) {
	m.total += tableSize

	if small := asSmall(table); small != nil {
		m.total += int64(cap(small.fields)) * 2 * valueSize

		for _, f := range small.fields {
			m.add(f.key)
			m.add(f.value)
		}

		return
	}

	m.add(table.Metatable)
	m.addSlots(listPart(table))

	keys := hashKeys(table)
	if len(keys) > 0 {
		m.total += hashPartSize + int64(len(keys))*hashKeySize
	}

	for _, key := range keys {
		m.add(key)
		m.add(table.RawGetH(key))
	}
}

func (m *measurement) countFunction(fn *lua.LFunction) {
	m.total += functionSize + int64(len(fn.Upvalues))*upvalueSize
	m.add(fn.Env)

	for _, upvalue := range fn.Upvalues {
		if upvalue != nil {
			m.add(upvalue.Value())
		}
	}

	if !fn.IsG {
		m.countProto(fn.Proto)
	}
}

func (m *measurement) countProto(proto *lua.FunctionProto) {
	if !m.seen.insert(uintptr(unsafe.Pointer(proto))) {
		return
	}

	m.total += protoSize + int64(cap(proto.Code))*4 + int64(len(proto.Code))*opcodeSize
	m.total += int64(cap(proto.DbgSourcePositions)) * 8
	m.addSlots(proto.Constants)

	for _, inner := range proto.FunctionPrototypes {
		m.countProto(inner)
	}
}

func (m *measurement) countThread(L *lua.LState) {
	m.total += threadSize
	m.addSlots(registers(L))

	for f := currentFrame(L); f.exists(); f = f.parent() {
		m.total += frameSize
		m.add(f.function())
	}

	if t, ok := L.Context().(*thread); ok {
		m.add(t.caller)
		m.add(t.body)
	}
}

// addressSet is a set of objects, with one bit for each 16 bytes of a page of
// memory. For millions of tables that is far smaller and faster than a map of them.
type addressSet map[uintptr]*[pageSize / granule / 64]uint64

const (
	pageSize = 8192
	granule  = 16
)

// insert adds an object, and reports whether it is new.
func (s addressSet) insert(address uintptr) bool {
	page := s[address/pageSize]
	if page == nil {
		page = new([pageSize / granule / 64]uint64)
		s[address/pageSize] = page
	}

	index := address % pageSize / granule
	bit := uint64(1) << (index % 64)
	isNew := page[index/64]&bit == 0
	page[index/64] |= bit

	return isNew
}
