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
	ctx     context.Context
	done    <-chan struct{} // closed when the run must end: ctx.Done(), until abort
	aborted error           // why the run must end, other than its context

	// The limit of memory; see countWork.
	untilHeapCheck int    // units of work
	smallestHeap   uint64 // the least that a check has seen, in bytes
	maxGrowth      uint64 // above smallestHeap; zero means no limit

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
// instruction, or about a kilobyte of a new string.
const workPerHeapCheck = 1 << 14

// countWork now and then checks the heap, and ends a run under which it has grown
// too much. All scripts share the heap, so this only catches the gross case.
func (r *run) countWork(work int) {
	r.untilHeapCheck -= work
	if r.untilHeapCheck > 0 {
		return
	}

	r.untilHeapCheck = workPerHeapCheck

	heap := heapSize()
	if r.smallestHeap == 0 || heap < r.smallestHeap {
		r.smallestHeap = heap
	}

	// Much of the heap may be garbage, so it takes a collection to be sure. The
	// margin keeps a run that is just below the limit from causing one at each check.
	margin := r.maxGrowth / 4
	if r.maxGrowth == 0 || heap-r.smallestHeap < r.maxGrowth+margin {
		return
	}

	runtime.GC()

	if heapSize() > r.smallestHeap+r.maxGrowth {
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
	r.countWork(work)

	select {
	case <-r.done:
		L.RaiseError("%v", r.err())
	default:
	}
}

// bytesPerWork is how many bytes of a new string count as one unit of work.
const bytesPerWork = 1024

// checkSize must be called before a string of that size is made. It raises an
// error if the string is too long, or if the run has to end.
func checkSize(L *lua.LState, size int) {
	if size > maxString || size < 0 {
		L.RaiseError("not enough memory: a string may have at most %d MiB", maxString>>20)
	}

	if size >= bytesPerWork {
		checkRun(L, size/bytesPerWork)
	}
}

// Call calls fn in the interpreter of L, until it returns or ctx ends. An error
// starts with script and line; that of os.exit is an *Exit.
func Call(ctx context.Context, L *lua.LState, fn lua.LValue, args ...lua.LValue) ([]lua.LValue, error) {
	in := interpreterOf(L)
	r := &run{ctx: ctx, done: ctx.Done(), untilHeapCheck: workPerHeapCheck, maxGrowth: in.MaxGrowth}

	results, failed := in.protect(&thread{Context: ctx, run: r}, fn, args)
	if failed == nil {
		return results, nil
	}

	if exit, ok := errors.AsType[*Exit](r.aborted); ok {
		return nil, exit
	}

	return nil, in.describe(failed, r)
}
