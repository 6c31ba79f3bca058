package script

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// modules holds what each binding file gave to register.
var modules []func(*binder)

// register has bind called for every script that is loaded, before its first
// line runs. What bind keeps in variables therefore belongs to one script.
func register(bind func(*binder)) { modules = append(modules, bind) }

// binding is a function that Lua can call. It returns how many results it pushed.
type binding func(c *call) int

// binder puts Go functions into one script's interpreter.
type binder struct{ script *Script }

// function binds a global ("schedule") or a module's function ("rrd.update").
// A name with a colon ("snmp.Device:get") is a method of the class before it,
// or a metamethod if it starts with two underscores; see call.object.
func (b *binder) function(name string, fn binding) {
	s := b.script
	s.bound = append(s.bound, name)

	b.value(name, s.lua.NewFunction(func(L *lua.LState) int {
		return fn(&call{LState: L, script: s, name: name})
	}))
}

// source binds a function that reaches outside the process. A test of a script
// refuses to call it, unless the test has put a function in its place.
func (b *binder) source(name string, fn binding) {
	b.function(name, func(c *call) int {
		if c.script.runtime.fakes != nil {
			c.fail("a test cannot reach the outside; replace it with fake.call(%q, function(...) ... end)", name)
		}
		return fn(c)
	})
}

// value binds a constant, under a name as function takes it.
func (b *binder) value(name string, value lua.LValue) {
	table, key := b.script.home(name)
	table.RawSetString(key, value)
}

// home returns the table that holds a bound name, and the key there.
func (s *Script) home(name string) (*lua.LTable, string) {
	if class, method, ok := strings.Cut(name, ":"); ok {
		if strings.HasPrefix(method, "__") {
			return s.class(class), method
		}
		return s.class(class).RawGetString("methods").(*lua.LTable), method
	}

	module, key, ok := strings.Cut(name, ".")
	if !ok {
		return s.lua.G.Global, name
	}

	table, ok := s.lua.GetGlobal(module).(*lua.LTable)
	if !ok {
		table = s.lua.NewTable()
		s.lua.SetGlobal(module, table)
		s.lua.SetField(s.lua.GetField(s.lua.G.Registry, "_LOADED"), module, table)
	}

	return table, key
}

// class returns the metatable of a class. It suits tables as well as userdata.
func (s *Script) class(name string) *lua.LTable {
	meta := s.lua.NewTypeMetatable(name)
	if meta.RawGetString("methods") == lua.LNil {
		methods := s.lua.NewTable()
		meta.RawSetString("methods", methods)
		meta.RawSetString("__index", methods)
	}

	return meta
}
