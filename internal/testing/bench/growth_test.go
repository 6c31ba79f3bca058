package main

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script"
)

// footprint is what a process holds.
type footprint struct{ goroutines, descriptors, heap int }

func measureFootprint() footprint {
	runtime.GC()
	runtime.GC() // which empties the pools
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)

	return footprint{
		goroutines:  runtime.NumGoroutine(),
		descriptors: len(must(os.ReadDir("/dev/fd"))),
		heap:        int(memory.HeapAlloc),
	}
}

// The daemon's parts run for a day on a simulated clock, with real files and
// sockets: polls, a device that refuses, a Lua job that fails every other time,
// and each hour a checkpoint and a reload.
func TestNothingGrows(t *testing.T) {
	const (
		devices      = 3
		ports        = 4 // on each device
		warmUpHours  = 4
		hours        = 24
		pollsPerHour = 12
	)

	// The simulated clock only moves while all goroutines inside synctest.Test are
	// idle, and waiting on the network does not count as idle. So the devices run
	// outside it, and get the time through this variable.
	var clock atomic.Int64
	clock.Store(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC).UnixNano())
	fleet := newFleet(devices, ports, 0, func() time.Time { return time.Unix(0, clock.Load()) })
	defer fleet.close()

	dir := t.TempDir()
	path := filepath.Join(dir, "poll.lua")
	check(os.WriteFile(path, []byte(fleet.script(fiveMinutes, "5m:1d")+`
rrd.create("own.rrd", { step = "5m", keep = "5m:1d", sources = { { name = "x", type = "GAUGE" } } })
schedule("own", "5m", function(run)
  rrd.update("own.rrd", { x = 1 })
  assert(run.time % 600 == 0, "a failure at " .. run.time)
end)`), 0o644))

	synctest.Test(t, func(t *testing.T) {
		now := func() time.Time {
			clock.Store(time.Now().UnixNano())
			return time.Now()
		}

		store := must(journal.Open(dir, journal.Options{}))
		saved := must(state.Open(dir))
		scripts := script.New(script.Options{Store: store, State: saved, Now: now})
		jobs := scheduler.New(scheduler.Options{Now: now})
		ctx, stop := context.WithCancel(t.Context())
		var running sync.WaitGroup
		running.Go(func() { jobs.Run(ctx) })

		var current *script.Script
		var first, last footprint
		for hour := range hours {
			next := must(scripts.Load(ctx, path))
			<-must(jobs.Set(next.Jobs()))

			if current != nil {
				current.Close()
			}

			current = next
			time.Sleep(time.Hour)
			synctest.Wait()

			switch hour {
			case 0:
				fleet.agents[devices-1].Close()
			case warmUpHours:
				first = measureFootprint()
			case hours - 1:
				last = measureFootprint()
			}
		}

		health := store.Health()
		stop()
		running.Wait()
		current.Close()
		check(scripts.Close())
		check(saved.Close())
		check(store.Close())

		t.Logf("from %+v to %+v, after %d samples and %d checkpoints", first, last, health.Written, health.Checkpoints)

		const minSamples = (hours - 1) * pollsPerHour * (devices - 1) * ports

		if health.Written < minSamples || health.Checkpoints < hours-1 {
			t.Errorf("the work was not done: %+v", health)
		}

		// The heap may vary by this much, which is 36 bytes for each run of a job.
		const heapTolerance = 32 << 10

		heapGrew := last.heap > first.heap+heapTolerance
		if heapGrew || last.goroutines > first.goroutines || last.descriptors > first.descriptors {
			t.Errorf("%+v has grown to %+v", first, last)
		}
	})
}
