package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// paceCollector keeps garbage in proportion until ctx ends. Go lets the heap
// double between collections, which suits a small daemon, but nearly all the
// heap of a large one is what it knows of its ports, and that stays. GOGC in
// the environment has the last word.
func paceCollector(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	live, percent := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}, 100
	for tick := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		metrics.Read(live)
		if next := garbagePercent(live[0].Value.Uint64()); next != percent {
			percent = next
			debug.SetGCPercent(percent)
		}
	}
}

// garbagePercent allows as much garbage as there is live data, up to 64 MiB,
// and never less than a fifth of it.
func garbagePercent(live uint64) int {
	const room = 64 << 20
	return int(max(20, 100*room/max(live, room)))
}
