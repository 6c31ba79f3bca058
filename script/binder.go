package script

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// modules holds what each binding file gave to register.
var modules []func(*binder)

// register has bind called for every script that is loaded, before its first
// line runs. What bind keeps in variables therefore belongs to one script.
func register(bind func(*binder)) { modules = append(modules, bind) }

// binding is a function that Lua can call. It returns how many results it pushed.
type binding func(c *call) int

// workPerBinding is how many instructions a call of a binding counts as, toward the
// next check of the run's memory. Its result may be large.
const workPerBinding = 128

// binder puts Go functions into one script's interpreter.
type binder struct{ script *Script }

// function binds a Go function under a name, which has one of these forms:
//
//	schedule                 a global
//	rrd.update               a function of a module
//	snmp.Device:get          a method of the class snmp.Device; see call.object
//	snmp.Device:__tostring   a metamethod of that class
func (b *binder) function(name string, fn binding) {
	s := b.script
	s.bound = append(s.bound, name)

	b.value(name, s.lua.NewFunction(func(L *lua.LState) int {
		lua51.CheckRun(L, workPerBinding)

		return fn(&call{LState: L, script: s, name: name})
	}))
}

// source binds a function that reaches outside the process. A test of a script
// refuses to call it, unless the test has put a function in its place.
func (b *binder) source(name string, fn binding) {
	b.function(name, func(c *call) int {
		if c.script.underTest() {
			c.fail("a test cannot reach the outside; replace it with fake.call(%q, function(...) ... end)", name)
		}
		return fn(c)
	})
}

// value binds a constant. Its name has one of the forms that function takes.
func (b *binder) value(name string, value lua.LValue) {
	table, key := b.script.locate(name)
	setField(table, key, value)
}

// locate returns the table that holds a bound name, and the key there. It makes
// the module or the class if need be.
func (s *Script) locate(name string) (*lua.LTable, string) {
	if class, method, ok := strings.Cut(name, ":"); ok {
		if strings.HasPrefix(method, "__") {
			return s.class(class), method
		}

		return s.methods(class), method
	}

	module, key, ok := strings.Cut(name, ".")
	if !ok {
		return s.lua.G.Global, name
	}

	table, ok := lua51.ToTable(s.lua.GetGlobal(module))
	if !ok {
		table = s.lua.NewTable()
		s.lua.SetGlobal(module, table)

		s.makeRequirable(module, table)
	}

	return table, key
}

// firstModules are those of the first release, which require finds before any file.
var firstModules = []string{
	"bit32", "exec", "fake", "host", "http", "json", "log", "logfile", "mail", "monitor", "probe",
	"prometheus", "regex", "report", "rondo", "rrd", "snmp", "state", "time", "web",
}

// makeRequirable lets require find a module. A script may have had a module of its
// own with that name before rondo had one, and must then keep getting its own.
func (s *Script) makeRequirable(name string, module *lua.LTable) {
	if !slices.Contains(firstModules, name) {
		lua51.SetFallbackModule(s.lua, name, module)
		return
	}

	// This is package.loaded, where require looks first.
	loaded := s.lua.GetField(s.lua.G.Registry, "_LOADED")
	s.lua.SetField(loaded, name, module)
}

// methods returns the table of a class's methods.
func (s *Script) methods(class string) *lua.LTable {
	return getField(s.class(class), "methods").(*lua.LTable)
}

// class returns the metatable of a class. It suits tables as well as userdata.
func (s *Script) class(name string) *lua.LTable {
	meta := s.lua.NewTypeMetatable(name)
	if getField(meta, "methods") == lua.LNil {
		methods := s.lua.NewTable()
		setField(meta, "methods", methods)
		setField(meta, "__index", methods)
	}

	return meta
}
