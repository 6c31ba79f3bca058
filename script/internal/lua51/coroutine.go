package lua51

import (
	"context"
	"runtime"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// preludeName is the chunk name of yieldSource, which error positions leave out.
const preludeName = "[coroutine]"

// yieldSource makes coroutine.yield. gopher-lua does not adjust the values that
// a yield returns to the number that its caller wants, as "local a, b = yield()"
// needs. So the real yield is called where any number will do, and they then
// return through pass, an ordinary function whose results are adjusted.
const yieldSource = `local yield, pass = ...
return function(...) return pass(yield(...)) end`

// coroutines wraps gopher-lua's coroutine library. Left alone, a coroutine there
// keeps the context of the run that made it, and a yield that Lua would refuse
// corrupts the stack.
type coroutines struct {
	in     *interpreter
	create lua.LValue     // gopher-lua's own
	resume lua.LGFunction // likewise
}

func (in *interpreter) openCoroutine() {
	L := in.root
	library := L.GetGlobal("coroutine").(*lua.LTable)
	c := &coroutines{
		in:     in,
		create: library.RawGetString("create"),
		resume: library.RawGetString("resume").(*lua.LFunction).GFunction,
	}

	in.setFunctions(library, functions{
		"create":  func(L *lua.LState) int { return push(L, c.newCoroutine(L)) },
		"resume":  c.resumeCoroutine,
		"wrap":    c.wrap,
		"status":  coroutineStatus,
		"running": coroutineRunning,
	})

	prelude, err := compile(L, yieldSource, "="+preludeName)
	if err != nil {
		panic(err)
	}

	pass := L.NewFunction(func(L *lua.LState) int { return L.GetTop() })
	library.RawSetString("yield", callForValue(L, prelude, L.NewFunction(yield), pass))
}

func (c *coroutines) newCoroutine(L *lua.LState) *lua.LState {
	body, ok := L.Get(1).(*lua.LFunction)
	if !ok || body.IsG {
		argError(L, 1, "Lua function expected")
	}

	const work = 32 // a thread takes about as many kilobytes

	CheckRun(L, work)

	co := callForValue(c.in.root, c.create, body).(*lua.LState)
	co.Panic = raise
	co.SetContext(&thread{Context: context.Background(), body: body}) // until it is resumed

	return co
}

func checkCoroutine(L *lua.LState) *lua.LState {
	co, ok := L.Get(1).(*lua.LState)
	if !ok {
		argError(L, 1, "coroutine expected")
	}

	return co
}

// statusOf returns the status of co, as L sees it.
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

func coroutineStatus(L *lua.LState) int {
	return push(L, lua.LString(statusOf(L, checkCoroutine(L))))
}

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

	t := nestedThread(L)
	t.state = co
	t.coroutine = co
	co.SetContext(t)
	L.G.CurrentThread = L // another run may have used the interpreter since this was set

	count := c.resume(L)
	t.caller = nil

	// The results are true and what was yielded, or false and an error.
	if L.Get(-count) == lua.LFalse {
		L.Replace(-1, reword(co, L.Get(-1)))
		rethrowIfRunEnded(L, L.Get(-1))
	}

	return count
}

func (c *coroutines) wrap(L *lua.LState) int {
	co := c.newCoroutine(L)

	resume := func(L *lua.LState) int {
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
	}

	return push(L, L.NewClosure(resume, co)) // as an upvalue, co is in sight of measure
}

func yield(L *lua.LState) int {
	if threadOf(L).coroutine != L || !calledFromResume() {
		throw(L, lua.LString("attempt to yield across metamethod/C-call boundary"))
	}

	return -1 // tells gopher-lua to suspend the thread
}

// calledFromResume reports whether the innermost loop of the virtual machine is
// the one that a resume started, and not one for a metamethod or a callback.
// Nothing but Go's own stack records that.
func calledFromResume() bool {
	const ownFrames = 3 // runtime.Callers, this function and yield

	var callers [10]uintptr
	count := runtime.Callers(ownFrames, callers[:])
	frames := runtime.CallersFrames(callers[:count])

	// In gopher-lua, threadRun starts the loop of a resume, and callR any other.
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
