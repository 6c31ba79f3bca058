package lua51

import (
	"context"
	"errors"

	lua "github.com/yuin/gopher-lua"
)

// run is one Call, over all the threads that it uses.
type run struct {
	ctx     context.Context
	done    <-chan struct{} // closed when the run must end: ctx.Done(), until abort
	aborted error           // why the run must end, other than its context

	memory         memoryLimit
	untilHeapCheck int // units of work; see countWork

	hook hook // of debug.sethook

	// The last long list whose length was asked for; see cachedLength.
	longList   *lua.LTable
	longLength int
}

// Context returns the context that was given to the Call that L works for. Use
// it in place of L.Context(), which counts instructions and is not safe for
// other goroutines.
func Context(L *lua.LState) context.Context { return threadOf(L).run.ctx }

// err returns why the run must end, or nil.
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

// workPerHeapCheck spaces out the checks of the heap. A unit of work is one
// instruction, or about a kilobyte of a new string. It cannot be much more, since
// one instruction can take two megabytes, as t[130000] = 1 does.
const workPerHeapCheck = 1 << 10

// countWork now and then checks the memory of the run that L works for, and ends
// the run if it has taken too much.
func (r *run) countWork(L *lua.LState, work int) {
	r.untilHeapCheck -= work
	if r.untilHeapCheck > 0 || r.aborted != nil {
		return
	}

	r.untilHeapCheck = workPerHeapCheck

	if err := r.memory.check(L); err != nil {
		r.abort(err)
	}
}

// CheckRun raises the error that ends the run, if there is one. Functions that
// may take long call it as they go, with the work they did since.
func CheckRun(L *lua.LState, work int) {
	t, inRun := L.Context().(*thread)
	if !inRun {
		return // the interpreter is being set up
	}

	r := t.run
	r.countWork(L, work)

	select {
	case <-r.done:
		L.RaiseError("%v", r.err())
	default:
	}
}

// Call calls fn in the interpreter of L, until it returns or ctx ends. An error
// starts with script and line; that of os.exit is an *Exit.
func Call(ctx context.Context, L *lua.LState, fn lua.LValue, args ...lua.LValue) ([]lua.LValue, error) {
	in := interpreterOf(L)
	r := &run{ctx: ctx, done: ctx.Done(), memory: newMemoryLimit(in.MaxGrowth)}

	if err := r.memory.admit(in); err != nil {
		return nil, err
	}

	results, failed := in.protect(&thread{Context: ctx, run: r}, fn, args)
	if failed == nil {
		return results, nil
	}

	if exit, ok := errors.AsType[*Exit](r.aborted); ok {
		return nil, exit
	}

	return nil, in.describe(failed, r)
}
