package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// tuneGarbageCollector keeps garbage in proportion until ctx ends. Go lets the heap
// double between collections, which suits a small daemon, but nearly all the
// heap of a large one is what it knows of its ports, and that stays. GOGC in
// the environment has the last word.
func tuneGarbageCollector(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}

	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	percent := 100
	tick := time.Tick(time.Second)

	for {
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

// garbagePercent allows half as much garbage as there is live data, but at
// least 8 MiB, and no more than 64 MiB until that is a fifth.
func garbagePercent(live uint64) int {
	const least, most = 8 << 20, 64 << 20

	garbage := min(live/2, most)
	garbage = max(garbage, least, live/5)

	return int(100 * garbage / max(live, least))
}
