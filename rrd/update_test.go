package rrd

import (
	"errors"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func TestLargeCountersStayExact(t *testing.T) {
	d := newDatabase(t, Schema{Step: 10 * time.Second, Sources: []Source{{Name: "c", Type: Counter}}, Archives: []Archive{plain(Average, 1, 3)}})
	for i, value := range []Value{Uint(1 << 62), Uint(1<<62 + 10_000), Text("4611686018427407904"), Int(1<<62 + 30_000)} {
		d.update(Sample{at(10 + 10*i), []Value{value}})
	}

	if got := d.column(0, "c"); !slices.Equal(got, []float64{1000, 1000, 1000}) {
		t.Errorf("got %v", got)
	}
}

func TestBatchStopsAtTheRefusedSample(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 2)))
	d.with(true, func(f *File) error {
		err := f.Update(Batch{Samples: []Sample{{at(10), []Value{Int(1)}}, {at(10), []Value{Int(2)}}, {at(20), []Value{Int(3)}}}})
		if !errors.Is(err, ErrPast) {
			t.Errorf("got %v", err)
		}

		return nil
	})

	d.holds(0, "a", "NaN 1")
}

func forecasting() Schema {
	schema := gauges("a b", plain(Average, 1, 50), plain(Max, 6, 50), Archive{CF: HWPredict, Rows: 100, Period: 40, Alpha: 0.2, Beta: 0.01})
	schema.Sources = append(schema.Sources, Source{Name: "sum", Type: Compute, Formula: "a,b,+"})
	return schema
}

func wave(steps int) (values []float64) {
	for i := range steps {
		values = append(values, 100+50*math.Sin(float64(i)*math.Pi/20)+float64(i*i%13))
	}
	return values
}

func TestBatchingNeverChangesAResult(t *testing.T) {
	whole := newDatabase(t, forecasting())
	content, err := os.ReadFile(whole.path)
	single := database{t, whole.path + ".copy"}
	check(t, errors.Join(err, os.WriteFile(single.path, content, 0o644)))
	whole.feed(wave(300)...)

	for _, value := range wave(300) {
		single.feed(value)
	}

	if whole.dump() != single.dump() {
		t.Error("one batch and single samples give different files")
	}
}

func TestASampleAllocatesNothing(t *testing.T) {
	schema := forecasting()
	schema.Sources[1].Type = Counter
	schema.Archives[2].Period = 10 // too short to be smoothed

	newDatabase(t, schema).with(true, func(f *File) error {
		batch := Batch{Samples: make([]Sample, 100)}
		next := 0

		for i := range batch.Samples {
			batch.Samples[i].Values = []Value{Text("1.5"), Uint(uint64(i))}
		}

		allocations := testing.AllocsPerRun(20, func() {
			for i := range batch.Samples {
				next += 7
				batch.Samples[i].Time = at(next)
			}

			check(t, f.Update(batch))
		})
		if allocations > 0 {
			t.Errorf("%v allocations for 100 samples", allocations)
		}

		return nil
	})
}

// recorder notes where a file is written.
type recorder struct {
	Device
	writes *[][2]int64
}

func (r recorder) WriteAt(b []byte, offset int64) (int, error) {
	*r.writes = append(*r.writes, [2]int64{offset, int64(len(b))})
	return r.Device.WriteAt(b, offset)
}

func TestAnUpdateWritesItsRowAndThenTheLiveHeader(t *testing.T) {
	newDatabase(t, gauges("a b", plain(Average, 1, 500), plain(Max, 6, 500))).with(true, func(f *File) error {
		var writes [][2]int64
		disk := f.disk
		defer func() { f.disk = disk }()

		f.disk = recorder{disk, &writes}
		err := f.Update(Batch{Samples: []Sample{{at(10), []Value{Int(1), Int(2)}}}})
		h := f.header
		live := h.layout.liveOffset(2, 2)
		if want := [][2]int64{{h.size() + 16*h.archives[0].newest, 16}, {live, h.size() - live}}; !slices.Equal(writes, want) {
			t.Errorf("wrote %v, want %v", writes, want)
		}

		return err
	})
}

func TestWorkIsBoundedByTheArchives(t *testing.T) {
	d := newDatabase(t, forecasting())
	d.with(true, func(f *File) error {
		written := 0
		err := f.Update(Batch{Samples: []Sample{{at(700_000_000), []Value{Int(1), Int(1)}}}, OnWrite: func(Written) { written++ }})

		if want := 3 * (50 + 50 + 100 + 100 + 40); written != want {
			t.Errorf("a gap of 22 years wrote %d values, want %d", written, want)
		}

		return err
	})
}

func TestRRDtoolRespectsTheLock(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 2)))
	update := func() ([]byte, error) {
		return exec.Command(testpeer.Need(t, "rrdtool"), "update", d.path, "1000080010:1").CombinedOutput()
	}

	d.with(false, func(*File) error {
		if out, _ := update(); !strings.Contains(string(out), "could not lock RRD") {
			t.Errorf("while we read, rrdtool says %q", out)
		}

		if _, err := OpenForUpdate(d.path, Options{Locking: LockTry}); !errors.Is(err, ErrLocked) {
			t.Errorf("while we read, our own update says %v", err)
		}

		return nil
	})

	_, err := update()
	check(t, err)
	d.holds(0, "a", "NaN 1")
}

func TestFetchReturnsExactlyTheRange(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 4), plain(Average, 3, 4)))
	d.feed(1, 2, 3, 4, 5, 6)

	d.with(false, func(f *File) error {
		for _, c := range []struct {
			query Query
			want  []float64
		}{
			{Query{CF: Average, From: at(30), To: at(50)}, []float64{4, 5}},
			{Query{CF: Max, From: at(35), To: at(51)}, []float64{4, 5, 6}},
			{Query{CF: Average, From: at(30), To: at(50), Overshoot: true}, []float64{4, 5, 6}},
			{Query{CF: Average, From: at(0), To: at(60)}, []float64{2, 5}},
			{Query{CF: Average, From: at(30), To: at(60), Resolution: time.Minute}, []float64{5}},
		} {
			if series, err := f.Fetch(c.query); err != nil || !slices.Equal(series.Values, c.want) {
				t.Errorf("%+v: got %+v, %v; want %v", c.query, series, err, c.want)
			}
		}

		return nil
	})
}
