package rrd

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"
)

var nan = math.NaN()

func TestEnsureKeepsAMatchingFile(t *testing.T) {
	d := newDatabase(t, forecasting())
	d.feed(wave(60)...)
	before, _ := os.Stat(d.path)
	check(t, Ensure(d.path, forecasting(), at(9999), Options{}))

	if after, _ := os.Stat(d.path); !os.SameFile(before, after) || !after.ModTime().Equal(before.ModTime()) {
		t.Error("the file was written")
	}
}

func TestEnsureMigratesAdditions(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 5), plain(Average, 4, 3)))
	d.feed(1, 2, 3, 4, 5, 6, 7, 8, 9)
	wider := gauges("new a", plain(Max, 2, 3), plain(Average, 1, 8), plain(Average, 4, 3))
	wider.Sources[1].Max = LimitAt(11)
	check(t, Ensure(d.path, wider, at(9999), Options{}))
	d.holds(1, "a", "NaN NaN NaN 5 6 7 8 9") // not made up from the coarser rows
	d.feed(0, 11, 12)
	d.holds(0, "a", "8 9 11")
	d.holds(2, "a", "2.5 6.5 6.66667")
	d.holds(1, "new", "NaN NaN NaN NaN NaN 0 11 12")
}

func TestEnsureSaysWhatDiffers(t *testing.T) {
	schema := func() Schema { return gauges("a b", plain(Average, 1, 5), plain(Max, 4, 3)) }
	d := newDatabase(t, schema())
	before := d.dump()

	for want, change := range map[string]func(*Schema){
		"its step is 10 seconds, not 60":                          func(s *Schema) { s.Step = time.Minute },
		"it also has the source 'b'":                              func(s *Schema) { s.Sources = s.Sources[:1] },
		"its source 'a' is GAUGE, not COUNTER":                    func(s *Schema) { s.Sources[0].Type = Counter },
		"it also has the MAX archive of 40-second rows":           func(s *Schema) { s.Archives[1].Steps = 5 },
		"its AVERAGE archive of 10-second rows has 5 rows, not 4": func(s *Schema) { s.Archives[0].Rows = 4 },
	} {
		changed := schema()
		change(&changed)
		wantError(t, Ensure(d.path, changed, at(0), Options{}), want)
	}

	if d.dump() != before {
		t.Error("the file changed")
	}
}

// A file that is reshaped in mid-step must go on as if it had always been so.
func TestReshapingCarriesOpenStepsAndRows(t *testing.T) {
	archives := []Archive{plain(Average, 1, 200), plain(Average, 6, 20), plain(Max, 6, 20), forecasting().Archives[2]}
	counter := Schema{Step: 10 * time.Second, Sources: []Source{{Name: "a", Type: Counter}}, Archives: archives}
	for name, reshape := range map[string]func(path string) error{
		"tune": func(path string) error {
			return Tune(path, Options{}, func(e *Editor) error { return e.AddArchives(plain(Min, 6, 20)) })
		},
		"create from itself": func(path string) error {
			schema := counter
			schema.Archives = append(archives[:4:4], plain(Min, 6, 20))
			return Create(path, schema, CreateOptions{Prefill: []string{path}})
		},
	} {
		final := counter
		final.Archives = append(archives[:4:4], plain(Min, 6, 20))
		reshaped := newDatabase(t, counter)
		always := newDatabase(t, final)

		for i := 1; i < 70; i++ {
			if i == 45 {
				check(t, reshape(reshaped.path))
			}

			sample := Sample{at(9*i + i%4), []Value{Int(int64(i * i * i))}}
			reshaped.update(sample)
			always.update(sample)
		}

		for _, archive := range []int{0, 1, 2, 8} {
			got := reshaped.column(archive, "a")
			want := always.column(archive, "a")
			for i := range want {
				if math.Abs(got[i]-want[i]) > 1e-9 || math.IsNaN(got[i]) != math.IsNaN(want[i]) {
					t.Fatalf("%s, archive %d:\ngot  %v\nwant %v", name, archive, got, want)
				}
			}
		}

		if forecasts := known(reshaped.column(3, "a")); len(forecasts) != len(known(always.column(3, "a"))) || len(forecasts) == 0 {
			t.Errorf("%s: the model did not carry on: %v", name, forecasts)
		}
	}
}

func TestPrefillTakesTheFirstFileThatKnows(t *testing.T) {
	first := newDatabase(t, gauges("a", plain(Average, 1, 4)))
	second := newDatabase(t, gauges("a old", plain(Average, 1, 9)))
	first.feed(1, nan, 3, 4)
	second.feed(10, 20, 30, 40, 50, 60)
	merged := database{t, filepath.Join(t.TempDir(), "merged.rrd")}

	check(t, Create(merged.path, gauges("a b c", plain(Average, 1, 6), plain(Max, 2, 3)), CreateOptions{
		Prefill: []string{first.path, second.path}, Origins: map[string]Origin{"b": {Source: "old"}, "c": {Source: "a", File: 2}},
	}))

	merged.holds(0, "a", "1 20 3 4 50 60")
	merged.holds(1, "b", "20 40 60")
	merged.holds(0, "c", "10 20 30 40 50 60")
}

func TestSetStepKeepsResolutions(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 3), plain(Average, 3, 2)))
	d.feed(1, 2, 3, 4)
	d.update(Sample{at(47), []Value{Int(5)}})
	check(t, Tune(d.path, Options{}, func(e *Editor) error { return e.SetStep(5 * time.Second) }))
	d.update(Sample{at(50), []Value{Int(15)}}, Sample{at(60), []Value{Int(6)}})
	d.holds(0, "a", "4 8 6")
	d.holds(1, "a", "2 6")
}

func TestRewritingLosesNoConcurrentUpdate(t *testing.T) {
	const samples = 300

	d := newDatabase(t, gauges("a", plain(Average, 1, samples)))
	patient := Options{Locking: LockBlock}
	done := make(chan error)

	go func() {
		var err error
		for i := 1; i <= samples && err == nil; i++ {
			var file *File
			file, err = OpenForUpdate(d.path, patient)
			if err == nil {
				err = file.Update(Batch{Samples: []Sample{{at(10 * i), []Value{Int(1)}}}})
				file.Close()
			}
		}

		done <- err
	}()

	for rows := samples + 1; rows < samples+30; rows++ {
		check(t, Tune(d.path, patient, func(e *Editor) error { return e.SetRows(0, rows) }))
	}

	check(t, <-done)

	if got := len(known(d.column(0, "a"))); got != samples {
		t.Errorf("%d of %d samples are there", got, samples)
	}
}

func TestRewritingKeepsModeAndOwner(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 5)))

	owner := os.Getuid()
	if owner == 0 {
		owner = 4321
	}

	check(t, os.Chown(d.path, owner, -1))
	check(t, os.Chmod(d.path, 0o660))
	check(t, Tune(d.path, Options{}, func(e *Editor) error { return e.SetRows(0, 9) }))

	if status, _ := os.Stat(d.path); status.Mode() != 0o660 || int(status.Sys().(*syscall.Stat_t).Uid) != owner {
		t.Errorf("mode %v, %+v", status.Mode(), status.Sys())
	}
}

func TestAHugeFileIsRefusedAtOnce(t *testing.T) {
	schema := gauges("a b c d e f g h i", plain(Average, 1, math.MaxInt32))
	wantError(t, Create(filepath.Join(t.TempDir(), "a.rrd"), schema, CreateOptions{Start: at(0)}), "the limit is 128 GiB")
	wantError(t, checkSpace(filepath.Join(t.TempDir(), "a.rrd"), 1<<60), "No space left on device")
}

func TestManySourcesAreFoundByName(t *testing.T) {
	const count = 100

	schema := Schema{Step: time.Minute, Archives: []Archive{{CF: Average, Steps: 1, Rows: 3}}}
	start := time.Unix(6000, 0)
	sample := Sample{Time: time.Unix(6060, 0)}

	for i := range count {
		schema.Sources = append(schema.Sources, Source{Name: fmt.Sprint("s", i), Type: Gauge})
		sample.Values = append(sample.Values, Int(int64(count-1-i)))
	}

	path := filepath.Join(t.TempDir(), "a.rrd")
	backwards := schema.SourceNames()
	slices.Reverse(backwards)

	if err := Ensure(path, schema, start, Options{}); err != nil {
		t.Fatal(err)
	}

	file, err := OpenForUpdate(path, Options{})
	if err != nil {
		t.Fatal(err)
	}

	twice := file.Update(Batch{Sources: append(backwards[1:], "s7"), Samples: []Sample{sample}})
	if err := errors.Join(file.Update(Batch{Sources: backwards, Samples: []Sample{sample}}), file.Close()); err != nil || twice == nil {
		t.Fatalf("got %v, and for a name that is given twice %v", err, twice)
	}

	slices.Reverse(schema.Sources)

	if err := Ensure(path, schema, start, Options{}); err != nil {
		t.Fatal(err)
	}

	file, err = Open(path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()

	series, err := file.Fetch(Query{CF: Average, From: start, To: sample.Time})
	for i := 0; i < count && err == nil; i++ {
		if got := series.Column(fmt.Sprint("s", i))[0]; got != float64(i) {
			t.Errorf("s%d is %v", i, got)
		}
	}

	if err != nil {
		t.Error(err)
	}
}
