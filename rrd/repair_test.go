package rrd

import (
	"fmt"
	"os"
	"testing"
	"time"
)

func (d database) repair(options RepairOptions) *Repairs {
	d.Helper()
	options.Apply = true
	repairs, err := Repair(d.path, options)
	check(d, err)

	return repairs
}

func spiky(t *testing.T) database {
	schema := gauges("a b", plain(Average, 1, 6), plain(Average, 3, 5), plain(Max, 3, 5), plain(Min, 3, 5))
	schema.Sources = append(schema.Sources, Source{Name: "half", Type: Compute, Formula: "a,2,/"})
	d := newDatabase(t, schema)

	// The first spike has left the finest archive, and the last is in an open row.
	d.feed(1, 150, 2, 3, 3, 3, 4, 4, 4, 5, 900, 7, 900)

	return d
}

func TestRepairBlanksSpikesAndRebuildsCoarserRows(t *testing.T) {
	d := spiky(t)
	repairs := d.repair(RepairOptions{Above: LimitAt(100), Sources: []string{"a"}})
	if got := repairs.Rows[0]; got.Blanked != 2 || got.Largest != 900 || !got.From.Equal(at(100)) || !repairs.OpenRows {
		t.Errorf("got %+v", repairs)
	}

	d.feed(8, 10)
	d.holds(0, "a", "5 NaN 7 NaN 8 10")
	d.holds(1, "a", "NaN 3 4 6 9") // the first average was below the bound, but held a spike
	d.holds(2, "a", "NaN 3 4 7 10")
	d.holds(3, "a", "1 3 4 5 8")
	d.holds(1, "half", "NaN 1.5 2 3 4.5")
	d.holds(2, "b", "150 3 4 900 900")
}

func TestRepairBlanksARange(t *testing.T) {
	d := spiky(t)
	d.repair(RepairOptions{From: at(100), To: at(110)})
	d.repair(RepairOptions{From: at(10), To: at(20)})
	d.holds(0, "b", "4 4 5 NaN 7 900")
	d.holds(1, "b", "NaN NaN 3 4 6")
	d.holds(3, "b", "NaN NaN 3 4 5")
}

func TestRepairOnlyPreviewsByDefault(t *testing.T) {
	d := spiky(t)
	before := d.dump()
	if repairs, err := Repair(d.path, RepairOptions{Above: LimitAt(100)}); err != nil || len(repairs.Rows) == 0 || d.dump() != before {
		t.Errorf("got %+v, %v, or the file changed", repairs, err)
	}
}

func TestRewindUndoesAWrongClock(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 12), plain(Average, 3, 9), Archive{CF: HWPredict, Rows: 9, Period: 3, Alpha: 0.1}))
	d.feed(1, 2, 3, 1, 2, 3, 1)
	d.update(Sample{at(140), []Value{Int(9)}})

	if repairs := d.repair(RepairOptions{Rewind: at(70)}); !repairs.RewoundFrom.Equal(at(140)) {
		t.Errorf("got %+v", repairs)
	}

	d.feed(2, 3)
	d.holds(0, "a", "NaN NaN NaN NaN NaN 3 1 2 3 1 2 3")
	d.holds(1, "a", "NaN NaN NaN NaN NaN NaN 2 2 2")

	if got := fmt.Sprint(d.column(2, "a")[7:]); got != "[2 3]" {
		t.Errorf("the season lost its phase: %s", got)
	}
}

func TestVerify(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 4)))
	d.feed(1, 50)
	check(t, Tune(d.path, Options{}, func(e *Editor) error { return e.SetMax("a", LimitAt(10)) }))
	status, _ := os.Stat(d.path)
	check(t, os.Truncate(d.path, status.Size()+100))

	d.with(false, func(f *File) error {
		findings, err := f.Verify(at(0).Add(-time.Hour).UTC())

		want := "[{true its last update is in the future (2001-09-10 00:00:20), so it refuses samples; run rondo repair --rewind} " +
			"{false it has 100 bytes after its last row, which nothing reads} " +
			"{false 'a' has 1 values that are infinite or outside its limits, such as 50 at 2001-09-10 00:00:20; rondo repair can blank them}]"

		if got := fmt.Sprint(findings); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}

		return err
	})
}
