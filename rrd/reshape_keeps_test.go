package rrd

import (
	"slices"
	"testing"
	"time"
)

// These tests change a file whose single steps say less than its other archives.

func TestEnsureKeepsRowsUnderAnotherXFF(t *testing.T) {
	for _, xff := range []float64{0, 0.9} {
		schema := gauges("a", plain(Average, 1, 12), plain(Average, 4, 3))
		d := newDatabase(t, schema)
		d.feed(1, 2, 3, nan, 5, nan, nan, nan, 9, 9, 9, 9)

		schema.Archives[1].XFF = xff
		check(t, Ensure(d.path, schema, time.Time{}, Options{}))
		d.holds(1, "a", "2 NaN 9")
	}
}

// withLengthenedSteps returns a file that had lost the steps before 7 when Ensure
// made room for them. Its rows of four steps are 2.5, 6.5 and 10.5.
func withLengthenedSteps(t *testing.T) (database, Schema) {
	t.Helper()

	schema := gauges("a", plain(Average, 1, 6), plain(Average, 4, 3))
	d := newDatabase(t, schema)
	d.feed(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)

	schema.Archives[0].Rows = 12
	check(t, Ensure(d.path, schema, time.Time{}, Options{}))
	d.holds(0, "a", "NaN NaN NaN NaN NaN NaN 7 8 9 10 11 12")

	return d, schema
}

func TestRowsOutliveTheStepsThatALengthenedArchiveLacks(t *testing.T) {
	d, schema := withLengthenedSteps(t)
	empty := newDatabase(t, schema)

	otherXFF := schema
	otherXFF.Archives = slices.Clone(schema.Archives)
	otherXFF.Archives[1].XFF = 0.9

	for name, c := range map[string]struct {
		schema  Schema
		sources []string
	}{
		"merged":      {schema, []string{d.path, empty.path}},
		"merged last": {schema, []string{empty.path, d.path}},
		"other xff":   {otherXFF, []string{d.path}},
	} {
		t.Run(name, func(t *testing.T) {
			created := database{t, t.TempDir() + "/a.rrd"}
			check(t, Create(created.path, c.schema, CreateOptions{Prefill: c.sources}))
			created.holds(1, "a", "2.5 6.5 10.5")
		})
	}
}

func TestANewArchiveLooksPastTheStepsThatALengthenedArchiveLacks(t *testing.T) {
	d, schema := withLengthenedSteps(t)

	schema.Archives = append(schema.Archives, plain(Average, 12, 1), plain(Average, 2, 6))
	check(t, Ensure(d.path, schema, time.Time{}, Options{}))

	d.holds(2, "a", "6.5")
	d.holds(3, "a", "NaN NaN NaN 7.5 9.5 11.5") // never from coarser rows
}

// A file may have steps for a time that the other has only in rows.
func TestMergingKeepsTheRowsOfTheFirstFile(t *testing.T) {
	schema := gauges("a", plain(Average, 1, 2), plain(Average, 4, 3))
	first := newDatabase(t, schema)
	first.feed(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)

	second := newDatabase(t, gauges("a", plain(Average, 1, 12)))
	second.feed(slices.Repeat([]float64{99}, 12)...)

	created := database{t, t.TempDir() + "/a.rrd"}
	check(t, Create(created.path, schema, CreateOptions{Prefill: []string{first.path, second.path}}))
	created.holds(1, "a", "2.5 6.5 10.5")
}

func TestTuneDoesNotFillAnOutageAtTheOldEndFromCoarserRows(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 6), plain(Average, 4, 2)))
	d.feed(1, 2, nan, nan, 5, 6, 7, 8)

	check(t, Tune(d.path, Options{}, func(e *Editor) error { return e.AddArchives(plain(Average, 2, 3)) }))
	d.holds(2, "a", "NaN 5.5 7.5")
}
