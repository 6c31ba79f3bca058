package lua51

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/metrics"

	lua "github.com/yuin/gopher-lua"
)

// run is one Call, over all the threads that it uses.
type run struct {
	ctx       context.Context
	done      <-chan struct{}
	aborted   error // why the run must end, other than its context
	fuel      int   // instructions until the next look at the heap
	heapFloor uint64
	maxGrowth uint64

	longList   *lua.LTable // the last one whose length was asked for
	longLength int
}

// thread is the context that the virtual machine sees. It asks for Done before
// every instruction, which is the only hook that it has.
type thread struct {
	context.Context
	run       *run
	caller    *lua.LState // the thread that waits for this one
	depth     int
	coroutine *lua.LState // the one that this thread is, or works for
	verbatim  bool        // the error being raised is the script's own
}

func (t *thread) Done() <-chan struct{} {
	t.run.spend(1)
	return t.run.done
}

func (t *thread) Err() error { return t.run.err() }

func threadOf(L *lua.LState) *thread { return L.Context().(*thread) }

// Context returns the context that was given to the Call that L works for. That
// of L itself is not for other goroutines.
func Context(L *lua.LState) context.Context { return threadOf(L).run.ctx }

func (r *run) err() error {
	if r.aborted != nil {
		return r.aborted
	}
	return context.Cause(r.ctx)
}

// abort ends the run at its next instruction, whatever pcall it is in.
func (r *run) abort(why error) {
	closed := make(chan struct{})
	close(closed)
	r.aborted = why
	r.done = closed
}

const fuelPerLook = 1 << 14

// spend counts work, and now and then ends a run that is eating the memory of
// the process. The heap is shared, so this only catches the gross case.
func (r *run) spend(work int) {
	r.fuel -= work
	if r.fuel > 0 {
		return
	}

	r.fuel = fuelPerLook

	heap := heapSize()
	if r.heapFloor == 0 || heap < r.heapFloor {
		r.heapFloor = heap
	}

	// Up to half of the heap may be garbage, so it takes a collection to be sure.
	if r.maxGrowth == 0 || heap-r.heapFloor < r.maxGrowth+r.maxGrowth/4 {
		return
	}

	runtime.GC()

	if heapSize() > r.heapFloor+r.maxGrowth {
		r.abort(fmt.Errorf("not enough memory: the run took more than the limit of %d MiB", r.maxGrowth>>20))
	}
}

func heapSize() uint64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// checkRun raises the error that ends the run, if there is one. Functions that
// may take long call it as they go, with the work they did since.
func checkRun(L *lua.LState, work int) {
	r := threadOf(L).run
	r.spend(work)

	select {
	case <-r.done:
		L.RaiseError("%v", r.err())
	default:
	}
}

// checkSize comes before the making of a string.
func checkSize(L *lua.LState, size int) {
	if size > maxString || size < 0 {
		L.RaiseError("not enough memory: a string may have at most %d MiB", maxString>>20)
	}
	if size >= 1024 {
		checkRun(L, size/1024)
	}
}

// Call calls fn in the interpreter of L, until it returns or ctx ends. An error
// starts with script and line; that of os.exit is an *Exit.
func Call(ctx context.Context, L *lua.LState, fn lua.LValue, args ...lua.LValue) ([]lua.LValue, error) {
	in := interpreterOf(L)
	r := &run{ctx: ctx, done: ctx.Done(), fuel: fuelPerLook, maxGrowth: in.MaxGrowth}

	results, failed := in.protect(&thread{Context: ctx, run: r}, fn, args)
	if failed == nil {
		return results, nil
	}

	if exit := (*Exit)(nil); errors.As(r.aborted, &exit) {
		return nil, exit
	}

	return nil, in.describe(failed, r)
}

// failure is an error, with the thread that still has the calls that led to it.
type failure struct {
	value  lua.LValue
	thread *lua.LState
}

// protect calls fn on a thread of its own. A thread that failed is not used again.
func (in *interpreter) protect(t *thread, fn lua.LValue, args []lua.LValue) (results []lua.LValue, failed *failure) {
	L := in.takeThread()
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

// raise leaves out the traceback, which takes quadratic time and has a line for
// each tail call ever made.
func raise(L *lua.LState) { panic(&lua.ApiError{Type: lua.ApiErrorRun, Object: L.Get(-1)}) }

// inside returns the context for a thread that L is about to wait for.
func inside(L *lua.LState) *thread {
	outer := threadOf(L)
	if outer.depth >= maxNesting {
		L.RaiseError("stack overflow")
	}

	return &thread{
		Context:   outer.Context,
		run:       outer.run,
		caller:    L,
		depth:     outer.depth + 1,
		coroutine: outer.coroutine,
	}
}

// Try calls fn from a function that Lua called. It returns the error value, and
// whether there was none; what ends the whole run passes through.
func Try(L *lua.LState, fn lua.LValue, args ...lua.LValue) (lua.LValue, bool) {
	_, failed := interpreterOf(L).protect(inside(L), fn, args)
	if failed == nil {
		return lua.LNil, true
	}

	passOnEnd(L, failed.value)

	return failed.value, false
}

// passOnEnd raises a caught error again if the run has to end.
func passOnEnd(L *lua.LState, value lua.LValue) {
	if threadOf(L).run.err() != nil {
		throw(L, value)
	}
}

// throw raises value as it is.
func throw(L *lua.LState, value lua.LValue) {
	threadOf(L).verbatim = true
	L.Error(value, 0)
}

func (in *interpreter) pcall(L *lua.LState) int {
	results, failed := in.protect(inside(L), checkAny(L, 1), arguments(L, 2))
	if failed != nil {
		passOnEnd(L, failed.value)
		return push(L, lua.LFalse, failed.value)
	}

	return push(L, lua.LTrue) + push(L, results...)
}

func (in *interpreter) xpcall(L *lua.LState) int {
	handler := checkAny(L, 2)

	results, failed := in.protect(inside(L), L.Get(1), nil)
	if failed == nil {
		return push(L, lua.LTrue) + push(L, results...)
	}

	passOnEnd(L, failed.value)

	// The handler runs on top of the failed calls, for debug.traceback to see.
	t := inside(L)
	t.caller = failed.thread

	results, failed = in.protect(t, handler, []lua.LValue{failed.value})
	if failed != nil {
		passOnEnd(L, failed.value)
		return push(L, lua.LFalse, lua.LString("error in error handling"))
	}

	return push(L, lua.LFalse, append(results, lua.LNil)[0])
}
