package lua51

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"slices"
	"unsafe"
	"weak"

	lua "github.com/yuin/gopher-lua"
)

// memoryLimit ends a run that takes too much memory.
//
// All scripts share Go's heap, so its size cannot tell which of them has grown.
// It is cheap to read, though, and no script grows unless the heap does. So the
// heap only says when to look, and the verdict comes from measuring what the run
// itself can reach (see measure.go). An ordinary run is never measured.
type memoryLimit struct {
	maxGrowth int64 // in bytes; zero means no limit

	smallestHeap int64 // the least seen since the last measurement, or the run's start
	allowance    int64 // how far the heap may grow above that before the next one

	measured bool
	atStart  int64 // what the script held when the run began, once measured
}

// measurementsPerLimit sets the least growth of the heap between two measurements,
// as a share of the limit. A run can pass its limit by that much.
const measurementsPerLimit = 8

func newMemoryLimit(maxGrowth int64) memoryLimit {
	return memoryLimit{
		maxGrowth:    maxGrowth,
		smallestHeap: -1,
		allowance:    maxGrowth / measurementsPerLimit,
	}
}

// maxHeld is the most that a script may hold. Without it, a job that runs away
// into a global variable would add maxGrowth at each run, until the process ends.
func (m *memoryLimit) maxHeld() int64 { return 2 * m.maxGrowth }

// check returns an error if the run that L works for has taken too much.
func (m *memoryLimit) check(L *lua.LState) error {
	if m.maxGrowth == 0 {
		return nil
	}

	in := interpreterOf(L)
	heap := in.heapSize()
	if m.smallestHeap < 0 || heap < m.smallestHeap {
		m.smallestHeap = heap
	}

	heapGrowth := heap - m.smallestHeap
	if heapGrowth < m.allowance {
		return nil
	}

	step := m.maxGrowth / measurementsPerLimit
	held := in.measure(L)

	// To measure at the start of each run would be too slow. Until now the run has
	// taken about one step; more growth than that is likely to be another script's.
	if !m.measured {
		m.measured = true
		m.atStart = max(0, held-min(max(heapGrowth, step), 3*step))
	}

	limit := min(m.atStart+m.maxGrowth, m.maxHeld())
	if held > limit && len(in.charges) > 0 {
		runtime.GC() // ends the charges for what is garbage by now
		held = in.measure(L)
	}

	if held > limit {
		in.mayBeFull = true
		return m.exceeded(limit)
	}

	m.smallestHeap = in.heapSize()
	m.allowance = max(step, limit-held)

	return nil
}

func (m *memoryLimit) exceeded(limit int64) error {
	if limit == m.maxHeld() {
		return fmt.Errorf("not enough memory: the script holds more than the limit of %d MiB", limit>>20)
	}

	return fmt.Errorf("not enough memory: the run took more than the limit of %d MiB", m.maxGrowth>>20)
}

// admit returns an error if earlier runs have left the script holding too much for
// another one. It measures only after a run has been ended for its memory.
func (m *memoryLimit) admit(in *interpreter) error {
	if !in.mayBeFull {
		return nil
	}

	m.measured = true
	m.atStart = in.measure(in.root)

	if m.atStart > m.maxHeld() {
		return fmt.Errorf("%w; correct it and reload", m.exceeded(m.maxHeld()))
	}

	in.mayBeFull = false

	return nil
}

// heapSize returns the bytes in the heap of the whole process, garbage included.
func (in *interpreter) heapSize() int64 {
	in.heapSample[0].Name = "/memory/classes/heap/objects:bytes"
	metrics.Read(in.heapSample[:])

	return int64(in.heapSample[0].Value.Uint64())
}

// charge is memory that a script holds by way of Go values, where measure cannot look.
type charge struct {
	owner weak.Pointer[byte] // the charge lasts until this has been collected
	size  int
}

// Charge counts size bytes as the script's for as long as owner is alive. It is
// for a Go value of any size that a userdata or a Go function holds.
func Charge[T any](L *lua.LState, owner *T, size int) {
	const minCharged = 1024 // less is not worth a weak pointer

	if size < minCharged {
		return
	}

	in := interpreterOf(L)
	if len(in.charges) == cap(in.charges) {
		in.charges = slices.DeleteFunc(in.charges, func(c charge) bool { return c.owner.Value() == nil })
		in.charges = slices.Grow(in.charges, len(in.charges))
	}

	in.charges = append(in.charges, charge{owner: weak.Make((*byte)(unsafe.Pointer(owner))), size: size})

	// The heap may have grown before the last measurement, which could not see this yet.
	if t, inRun := L.Context().(*thread); inRun {
		t.run.memory.allowance -= int64(size)
	}

	CheckRun(L, size/bytesPerWork)
}
