package rrd

import (
	"path/filepath"
	"testing"
	"time"
)

func TestAZeroStartMeansNow(t *testing.T) {
	d := database{TB: t, path: filepath.Join(t.TempDir(), "a.rrd")}

	before := time.Now().Truncate(time.Second)
	check(t, Create(d.path, gauges("a", plain(Average, 1, 2)), CreateOptions{}))
	after := time.Now()

	if start := d.info().LastUpdate; start.Before(before) || start.After(after) {
		t.Errorf("the database starts at %v, want %v to %v", start, before, after)
	}

	d.update(Sample{Time: after, Values: []Value{Int(1)}})
}

func TestAZeroStartWithPrefillMeansTheLatestUpdate(t *testing.T) {
	schema := gauges("a", plain(Average, 1, 2))
	older := newDatabase(t, schema)
	newer := newDatabase(t, schema)
	newer.feed(1, 2)

	d := database{TB: t, path: filepath.Join(t.TempDir(), "a.rrd")}
	check(t, Create(d.path, schema, CreateOptions{Prefill: []string{newer.path, older.path}}))

	if start := d.info().LastUpdate; !start.Equal(at(20)) {
		t.Errorf("the database starts at %v, want %v", start, at(20))
	}
}
