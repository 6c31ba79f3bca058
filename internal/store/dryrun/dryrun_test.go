package dryrun

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

var start = time.Unix(1_700_000_100, 0)

func schemaOf(rows int, sources ...string) rrd.Schema {
	schema := rrd.Schema{
		Step: time.Minute,
		Archives: []rrd.Archive{
			{CF: rrd.Average, XFF: 0.5, Steps: 1, Rows: rows},
			{CF: rrd.Max, XFF: 0.5, Steps: 5, Rows: 37},
		},
	}
	for _, name := range sources {
		schema.Sources = append(schema.Sources, rrd.Source{Name: name, Type: rrd.Gauge})
	}

	return schema
}

func check(t *testing.T, err error) {
	t.Helper()

	if err != nil {
		t.Fatal(err)
	}
}

func newStore(t *testing.T, real store.Store, out io.Writer) *Store {
	t.Helper()

	s, err := New(real, rrd.Options{}, out)
	check(t, err)
	t.Cleanup(func() { _ = s.Close() })

	return s
}

func sampleAt(minute int, value int64) rrd.Batch {
	at := start.Add(time.Duration(minute) * time.Minute)

	return rrd.Batch{Sources: []string{"a"}, Samples: []rrd.Sample{{Time: at, Values: []rrd.Value{rrd.Int(value)}}}}
}

func dump(t *testing.T, s store.Store) string {
	t.Helper()

	var text bytes.Buffer
	check(t, s.Dump(t.Context(), "x.rrd", &text, rrd.DumpOptions{}))

	return text.String()
}

func TestManyDatabasesTakeNoDisk(t *testing.T) {
	const databases = 500 // of 800 kB each

	real := store.NewDir(t.TempDir(), rrd.Options{})
	schema := schemaOf(100_000, "a")
	check(t, real.Ensure(t.Context(), "0.rrd", schema, start))

	var out strings.Builder
	s := newStore(t, real, &out)

	for i := range databases {
		name := fmt.Sprint(i, ".rrd")
		check(t, s.Ensure(t.Context(), name, schema, start))
		check(t, s.Ensure(t.Context(), name, schema, start))
		check(t, s.Update(t.Context(), name, sampleAt(1, 5)))
	}

	if created := strings.Count(out.String(), "would create"); created != databases-1 {
		t.Errorf("%d are created", created)
	}
	if s.Update(t.Context(), "499.rrd", sampleAt(1, 5)) == nil {
		t.Error("a second sample of the same time is accepted")
	}
	if copies, _ := os.ReadDir(s.dir); len(copies) > 0 {
		t.Error("there are scratch copies")
	}
}

func TestHoldsWhatARealRunWould(t *testing.T) {
	for _, realMinutes := range []int{0, 70} {
		random := rand.New(rand.NewPCG(1, 2))
		real := store.NewDir(t.TempDir(), rrd.Options{})
		model := store.NewDir(t.TempDir(), rrd.Options{})
		dry := newStore(t, real, io.Discard)

		for minute := 1; minute < 130; minute += 1 + random.IntN(2) {
			var s store.Store = dry
			if minute < realMinutes {
				s = real
			}

			batch := sampleAt(minute, random.Int64N(100))
			for _, s := range []store.Store{s, model} {
				check(t, s.Ensure(t.Context(), "x.rrd", schemaOf(100, "a", "b", "c"), start))
				check(t, s.Update(t.Context(), "x.rrd", batch))
			}
		}

		if dump(t, dry) != dump(t, model) {
			t.Errorf("after %d real minutes, the overlay differs", realMinutes)
		}

		dry.Path("x.rrd")
		if !dry.hasCopy("x.rrd") || dump(t, dry) != dump(t, model) {
			t.Errorf("after %d real minutes, the scratch copy differs", realMinutes)
		}
	}
}

func TestMigrationPastTheLimitKeepsItsSources(t *testing.T) {
	real := store.NewDir(t.TempDir(), rrd.Options{})
	check(t, real.Ensure(t.Context(), "x.rrd", schemaOf(10, "b"), start))

	var out strings.Builder
	s := newStore(t, real, &out)
	s.scratchSize = maxScratch + 1

	check(t, s.Ensure(t.Context(), "x.rrd", schemaOf(10, "b", "a"), start))
	check(t, s.Ensure(t.Context(), "x.rrd", schemaOf(10, "b", "a"), start))
	check(t, s.Update(t.Context(), "x.rrd", sampleAt(1, 5)))

	if strings.Count(out.String(), "would migrate") != 1 || s.hasCopy("x.rrd") {
		t.Errorf("a copy is kept, or the output is wrong:\n%s", &out)
	}
}
