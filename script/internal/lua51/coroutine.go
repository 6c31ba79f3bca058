package lua51

import (
	"runtime"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

const preludeName = "[coroutine]"

// A resume does not adjust the number of values that the yield returns, so the
// yield is called where any number will do.
const yieldSource = `local yield, pass = ...
return function(...) return pass(yield(...)) end`

// coroutines wraps gopher-lua's, which keep the context of the run that made
// them, and corrupt the stack on a yield that Lua would refuse.
type coroutines struct {
	in     *interpreter
	create lua.LValue
	resume lua.LGFunction
}

func (in *interpreter) openCoroutine() {
	L := in.root
	library := L.GetGlobal("coroutine").(*lua.LTable)
	c := &coroutines{
		in:     in,
		create: library.RawGetString("create"),
		resume: library.RawGetString("resume").(*lua.LFunction).GFunction,
	}

	in.fill(library, functions{
		"create": func(L *lua.LState) int { return push(L, c.newCoroutine(L)) },
		"resume": c.resumeCoroutine, "wrap": c.wrap, "status": coroutineStatus, "running": coroutineRunning,
	})

	prelude, err := compile(L, yieldSource, preludeName)
	if err != nil {
		panic(err)
	}

	pass := L.NewFunction(func(L *lua.LState) int { return L.GetTop() })
	library.RawSetString("yield", call1(L, prelude, L.NewFunction(yield), pass))
}

func (c *coroutines) newCoroutine(L *lua.LState) *lua.LState {
	body, ok := L.Get(1).(*lua.LFunction)
	if !ok || body.IsG {
		argError(L, 1, "Lua function expected")
	}

	return call1(c.in.root, c.create, body).(*lua.LState)
}

func checkCoroutine(L *lua.LState) *lua.LState {
	co, ok := L.Get(1).(*lua.LState)
	if !ok {
		argError(L, 1, "coroutine expected")
	}

	return co
}

func statusOf(L, co *lua.LState) string {
	switch {
	case co.Dead:
		return "dead"
	case co == threadOf(L).coroutine:
		return "running"
	case co.Parent != nil:
		return "normal"
	}

	return "suspended"
}

func coroutineStatus(L *lua.LState) int { return push(L, lua.LString(statusOf(L, checkCoroutine(L)))) }

func coroutineRunning(L *lua.LState) int {
	if co := threadOf(L).coroutine; co != nil {
		return push(L, co)
	}
	return push(L, lua.LNil)
}

func (c *coroutines) resumeCoroutine(L *lua.LState) int {
	co := checkCoroutine(L)
	if status := statusOf(L, co); status != "suspended" {
		return push(L, lua.LFalse, lua.LString("cannot resume "+status+" coroutine"))
	}

	t := inside(L)
	t.coroutine = co
	co.SetContext(t)
	L.G.CurrentThread = L // another run may have had its turn since this was set
	count := c.resume(L)
	t.caller = nil

	if L.Get(-count) == lua.LFalse {
		L.Replace(-1, reword(co, L.Get(-1)))
		passOnEnd(L, L.Get(-1))
	}

	return count
}

func (c *coroutines) wrap(L *lua.LState) int {
	co := c.newCoroutine(L)

	return push(L, L.NewFunction(func(L *lua.LState) int {
		L.Insert(co, 1)

		count := c.resumeCoroutine(L)
		if L.Get(-count) == lua.LTrue {
			return count - 1
		}

		if message, ok := L.Get(-1).(lua.LString); ok {
			L.RaiseError("%s", string(message))
		}

		throw(L, L.Get(-1))

		return 0
	}))
}

func yield(L *lua.LState) int {
	if threadOf(L).coroutine != L || !calledFromResume() {
		throw(L, lua.LString("attempt to yield across metamethod/C-call boundary"))
	}
	return -1
}

// calledFromResume reports whether the innermost loop of the virtual machine is
// the one that a resume started, and not one for a metamethod or a callback.
// Nothing but Go's own stack records that.
func calledFromResume() bool {
	var callers [10]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers[:])])
	for {
		frame, more := frames.Next()
		if strings.HasSuffix(frame.Function, ".threadRun") {
			return true
		}
		if !more || strings.HasSuffix(frame.Function, ".callR") {
			return false
		}
	}
}
