package journal_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/keep"
	"github.com/rondo-rrd/rondo/rrd"
)

// BenchmarkPoll acknowledges a sample for each of 200 ports, and writes the files.
func BenchmarkPoll(b *testing.B) {
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}

	s, err := journal.Open(b.TempDir(), journal.Options{Flush: time.Hour})
	must(err)
	defer s.Close()

	archives, err := keep.Archives(time.Minute, "1m:4h,30m:2d,2h:1M", false)
	must(err)

	sources := []rrd.Source{{Name: "rx", Type: rrd.Counter}, {Name: "tx", Type: rrd.Counter}}
	schema := rrd.Schema{Step: time.Minute, Sources: sources, Archives: archives}
	now := time.Unix(1_700_000_000, 0)

	var names []string
	for port := range 200 {
		names = append(names, fmt.Sprint(port, ".rrd"))
		must(s.Ensure(b.Context(), names[port], schema, now))
	}

	for b.Loop() {
		now = now.Add(time.Minute)
		reading := rrd.Uint(uint64(now.Unix()) * 1000)
		batch := rrd.Batch{Samples: []rrd.Sample{{Time: now, Values: []rrd.Value{reading, reading}}}}

		for _, name := range names {
			must(s.Update(b.Context(), name, batch))
		}

		must(s.FlushAll(b.Context()))
	}
}
