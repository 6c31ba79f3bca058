package lua51

import (
	"context"

	lua "github.com/yuin/gopher-lua"
)

// thread is what we know about one gopher-lua thread. It is installed as the
// thread's context, because the virtual machine calls the context's Done before
// every instruction, and offers no other hook.
type thread struct {
	context.Context
	run       *run
	state     *lua.LState    // the thread itself
	caller    *lua.LState    // the thread that waits for this one
	depth     int            // how many threads wait for this one
	frames    int            // how many calls those threads are in
	body      *lua.LFunction // of a coroutine that has not started, for measure to find
	coroutine *lua.LState    // the one that this thread is, or works for
	verbatim  bool           // the error being raised is the script's own, and must not be reworded
}

func (t *thread) Done() <-chan struct{} {
	t.run.countWork(t.state, 1)

	if t.run.hook.function != nil {
		t.run.hook.count(t)
	}

	return t.run.done
}

func (t *thread) Err() error { return t.run.err() }

func threadOf(L *lua.LState) *thread { return L.Context().(*thread) }

// failure is an error, with the thread that still has the calls that led to it.
type failure struct {
	value  lua.LValue
	thread *lua.LState
}

// protect calls fn on a thread of its own, and catches its error. gopher-lua
// raises errors by panicking. A thread that failed is not used again.
func (in *interpreter) protect(t *thread, fn lua.LValue, args []lua.LValue) (results []lua.LValue, failed *failure) {
	L := in.takeThread()
	t.state = L
	L.SetContext(t)

	defer func() {
		if fault := recover(); fault != nil {
			failed = &failure{value: errorValue(L, fault), thread: L}
		}
	}()

	L.Push(fn)
	L.Call(push(L, args...), lua.MultRet)
	results = arguments(L, 1)

	const maxSpare = 16

	if len(in.spare) < maxSpare {
		L.SetTop(0)
		L.RemoveContext()
		in.spare = append(in.spare, L)
	}

	return results, nil
}

// takeThread returns an idle thread, or a new one.
func (in *interpreter) takeThread() *lua.LState {
	if last := len(in.spare) - 1; last >= 0 {
		L := in.spare[last]
		in.spare = in.spare[:last]
		return L
	}

	L, _ := in.root.NewThread()
	L.Panic = raise

	return L
}

// raise replaces gopher-lua's way to raise an error. That builds a traceback,
// which takes quadratic time and has a line for each tail call ever made.
func raise(L *lua.LState) {
	panic(&lua.ApiError{Type: lua.ApiErrorRun, Object: L.Get(-1)})
}

// nestedThread returns the context for a thread that L is about to wait for.
func nestedThread(L *lua.LState) *thread {
	outer := threadOf(L)

	// gopher-lua limits the calls of each thread, but all of them share Go's stack,
	// whose overflow would end the process.
	frames := outer.frames + currentFrame(L).depth() + 1
	if outer.depth >= maxNesting || frames >= maxFrames {
		L.RaiseError("stack overflow")
	}

	return &thread{
		Context:   outer.Context,
		run:       outer.run,
		caller:    L,
		depth:     outer.depth + 1,
		frames:    frames,
		coroutine: outer.coroutine,
	}
}

// Try calls fn from a function that Lua called. It returns the error value, and
// whether there was none; what ends the whole run passes through.
func Try(L *lua.LState, fn lua.LValue, args ...lua.LValue) (lua.LValue, bool) {
	_, failed := interpreterOf(L).protect(nestedThread(L), fn, args)
	if failed == nil {
		return lua.LNil, true
	}

	rethrowIfRunEnded(L, failed.value)

	return failed.value, false
}

// rethrowIfRunEnded raises a caught error again if the run has to end, so that no pcall
// can hold back a timeout or os.exit.
func rethrowIfRunEnded(L *lua.LState, value lua.LValue) {
	if threadOf(L).run.err() != nil {
		throw(L, value)
	}
}

// throw raises value as it is: no position is added, and it is not reworded.
func throw(L *lua.LState, value lua.LValue) {
	threadOf(L).verbatim = true
	L.Error(value, 0)
}

func (in *interpreter) pcall(L *lua.LState) int {
	results, failed := in.protect(nestedThread(L), checkAny(L, 1), arguments(L, 2))
	if failed != nil {
		rethrowIfRunEnded(L, failed.value)
		return push(L, lua.LFalse, failed.value)
	}

	return push(L, lua.LTrue) + push(L, results...)
}

func (in *interpreter) xpcall(L *lua.LState) int {
	handler := checkAny(L, 2)

	results, failed := in.protect(nestedThread(L), L.Get(1), nil)
	if failed == nil {
		return push(L, lua.LTrue) + push(L, results...)
	}

	rethrowIfRunEnded(L, failed.value)

	// The handler runs on top of the failed calls, for debug.traceback to see.
	t := nestedThread(L)
	t.caller = failed.thread

	results, failed = in.protect(t, handler, []lua.LValue{failed.value})
	if failed != nil {
		rethrowIfRunEnded(L, failed.value)
		return push(L, lua.LFalse, lua.LString("error in error handling"))
	}

	if len(results) == 0 {
		return push(L, lua.LFalse, lua.LNil)
	}

	return push(L, lua.LFalse, results[0])
}
