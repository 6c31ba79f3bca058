// Package lua51 makes gopher-lua behave as Lua 5.1, and keeps a script from
// harming the process. It needs no fork of gopher-lua.
//
// An interpreter is one set of globals, made by [NewState]. A run is one [Call]
// into it, with its own context and limits. A thread is a gopher-lua LState: a
// Lua stack, not a goroutine. A counter is an exact 64-bit integer.
//
// Start with state.go and run.go. The rest falls in these parts:
//
//   - compile.go and rewrite*.go change the syntax tree between parser and
//     compiler, to avoid what the compiler gets wrong and to call the operators
//     in operators.go.
//   - thread.go runs each protected call on a thread of its own, because an
//     error closes all the upvalues of the thread that it is raised on.
//   - pattern_parse.go and pattern_match.go implement Lua's string patterns.
//   - small_table.go keeps a table of a few fields in a fifth of the memory. Go
//     code that is handed a table must know of it.
//   - memory.go and measure.go hold each run to its limit of memory.
//   - The other files replace most of the standard library.
//
// The programs in testdata must print the same here and under lua5.1.
package lua51

import (
	"context"
	"io"
	"math/rand/v2"
	"os"
	"runtime/metrics"
	"time"
	"weak"

	lua "github.com/yuin/gopher-lua"
)

// MaxString is the most bytes that a string may have.
const MaxString = 256 << 20

// The other limits of an interpreter.
const (
	maxFrames  = 20_000 // Lua calls, one inside the other
	maxNesting = 200    // protected calls and coroutines, one inside the other
	maxResults = 8000   // of unpack and the like
)

// gopher-lua stores t[n] in a slice, which it fills up to n, for any n below
// MaxArrayIndex. With the default, a table keyed by ifIndex can take a gigabyte.
// With a lower one, a long list continues in the table's hash part, where
// LTable's Len, Append and RawGetInt do not look. Use Length and rawItem instead.
func init() {
	lua.MaxArrayIndex = 1 << 17
}

// Host is what an interpreter needs from the program around it.
type Host struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Dir is where require looks first.
	Dir string
	// Now returns the time in the zone of the run that ctx belongs to.
	Now func(ctx context.Context) time.Time
	// Wait calls work, which may block and does not use the interpreter.
	Wait func(work func())
	// ReadSource reads a file of Lua for require, dofile and loadfile.
	ReadSource func(path string) (string, error)
	// NoCommands, unless nil, is why os.execute and io.popen may not be used.
	NoCommands error
	// BeforeCommand, unless nil, is waited for before either starts a program.
	BeforeCommand func(ctx context.Context)
	// MaxGrowth is how many bytes the script may take in one Call. It may hold twice
	// that in all. Zero means no limit.
	MaxGrowth int64
}

// interpreter is what the threads of one Lua state share.
type interpreter struct {
	Host
	root    *lua.LState   // runs no script, so it is free to make threads
	spare   []*lua.LState // idle threads, for the next protected calls
	random  *rand.Rand
	counter *lua.LTable // the metatable of counters

	// The metatables that all strings, all numbers and so on share, as scripts see them.
	typeMetatables map[lua.LValueType]lua.LValue

	charges    []charge
	mayBeFull  bool              // a run has been ended for its memory; see memoryLimit.admit
	heapSample [1]metrics.Sample // kept, so that reading it allocates nothing

	patterns map[string]*pattern // parsed, by their source

	input, output *lua.LUserData          // the default files of io
	opened        []weak.Pointer[os.File] // for CloseFiles; weak, so that the collector may close them first
}

// interpreterKey is where the Lua registry holds the interpreter.
const interpreterKey = "lua51"

// NewState returns an interpreter. Run code in it only through Call, and from
// one goroutine at a time, except for those that are inside Host.Wait.
func NewState(host Host) *lua.LState {
	L := lua.NewState(lua.Options{
		SkipOpenLibs:        true,
		MinimizeStackMemory: true,
		CallStackSize:       maxFrames,
		RegistrySize:        256,
		RegistryGrowStep:    4096,
		RegistryMaxSize:     1 << 18,
	})

	in := &interpreter{
		Host:     host,
		root:     L,
		random:   rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())),
		patterns: map[string]*pattern{},

		typeMetatables: map[lua.LValueType]lua.LValue{},
	}
	L.G.Registry.RawSetString(interpreterKey, &lua.LUserData{Value: in, Metatable: lua.LNil})

	for _, open := range []lua.LGFunction{lua.OpenPackage, lua.OpenBase, lua.OpenCoroutine, lua.OpenDebug} {
		L.Push(L.NewFunction(open))
		L.Call(0, 0)
	}

	// These replace parts of the libraries above, and add the others.
	in.openBase()
	in.openLoad()
	in.openCoroutine()
	in.openDebug()
	in.openCounter()
	in.openString()
	in.openTable()
	in.openMath()
	in.openOS()
	in.openIO()

	return L
}

func interpreterOf(L *lua.LState) *interpreter {
	return L.G.Registry.RawGetString(interpreterKey).(*lua.LUserData).Value.(*interpreter)
}

type functions = map[string]lua.LGFunction

// library adds functions to the global table of that name, which it makes if need be.
func (in *interpreter) library(name string, add functions) *lua.LTable {
	return in.setFunctions(in.root.RegisterModule(name, nil).(*lua.LTable), add)
}

// setFunctions adds functions to a table, and returns the table.
func (in *interpreter) setFunctions(table *lua.LTable, add functions) *lua.LTable {
	return in.root.SetFuncs(table, add)
}

// push pushes values and returns their number, as a Go function that Lua calls
// must: "return push(L, a, b)" is Lua's "return a, b".
func push(L *lua.LState, values ...lua.LValue) int {
	for _, value := range values {
		L.Push(value)
	}
	return len(values)
}

// arguments returns the arguments of the current call, from a position on.
func arguments(L *lua.LState, from int) []lua.LValue {
	values := make([]lua.LValue, max(0, L.GetTop()-from+1))
	for i := range values {
		values[i] = L.Get(from + i)
	}

	return values
}

// callForValue calls fn and returns its first result. Errors pass through.
func callForValue(L *lua.LState, fn lua.LValue, args ...lua.LValue) lua.LValue {
	L.Push(fn)
	L.Call(push(L, args...), 1)
	result := L.Get(-1)
	L.Pop(1)

	return result
}
