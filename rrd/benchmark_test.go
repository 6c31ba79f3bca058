package rrd

import (
	"testing"
	"time"
)

// mrtgPort has the two counters and eight archives that MRTG keeps for a port.
func mrtgPort() Schema {
	schema := Schema{
		Step:    5 * time.Minute,
		Sources: []Source{{Name: "rx", Type: Counter}, {Name: "tx", Type: Counter}},
	}

	for _, cf := range []CF{Average, Max} {
		for _, steps := range []int{1, 6, 24, 288} {
			schema.Archives = append(schema.Archives, plain(cf, steps, 800))
		}
	}

	return schema
}

// benchmarkUpdates opens, updates and closes one file after another.
func benchmarkUpdates(b *testing.B, samplesPerUpdate int) {
	databases := make([]database, 20)
	for i := range databases {
		databases[i] = database{TB: b, path: b.TempDir() + "/a.rrd"}
		check(b, Create(databases[i].path, mrtgPort(), CreateOptions{Start: at(0)}))
	}

	batch := Batch{Samples: make([]Sample, samplesPerUpdate)}
	for i := range batch.Samples {
		batch.Samples[i].Values = make([]Value, 2)
	}

	for round := 0; b.Loop(); round++ {
		for i := range batch.Samples {
			step := round/len(databases)*samplesPerUpdate + i + 1
			sample := &batch.Samples[i]
			sample.Time = at(300 * step)
			sample.Values[0] = Uint(uint64(1000 * step))
			sample.Values[1] = Uint(uint64(3000 * step))
		}

		file, err := OpenForUpdate(databases[round%len(databases)].path, Options{})
		if err != nil {
			b.Fatal(err)
		}

		if err := file.Update(batch); err != nil {
			b.Fatal(err)
		}

		file.Close()
	}
}

func BenchmarkUpdateOneFileAfterAnother(b *testing.B) { benchmarkUpdates(b, 1) }

func BenchmarkBackfill(b *testing.B) { benchmarkUpdates(b, 1000) }
