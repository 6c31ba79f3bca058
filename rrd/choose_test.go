package rrd_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// infoWithArchives describes a database with a step of one minute.
func infoWithArchives(archives ...rrd.Archive) *rrd.Info {
	return &rrd.Info{
		Schema:     rrd.Schema{Step: time.Minute, Archives: archives},
		LastUpdate: time.Unix(1_800_000_000, 0),
	}
}

func archiveOf(cf rrd.CF, steps, rows int) rrd.Archive {
	return rrd.Archive{CF: cf, Steps: steps, Rows: rows}
}

func TestChoosePrefersReachThenResolution(t *testing.T) {
	info := infoWithArchives(
		archiveOf(rrd.Last, 1, 60),
		archiveOf(rrd.Average, 5, 288),
		archiveOf(rrd.Average, 60, 240),
		archiveOf(rrd.Average, 60, 240),
		archiveOf(rrd.Max, 60, 240),
	)

	for name, c := range map[string]struct {
		cf               rrd.CF
		back, resolution time.Duration
		want             int
	}{
		"single steps are averages too": {cf: rrd.Average, back: time.Hour, want: 0},
		"one second beyond the finest":  {cf: rrd.Average, back: time.Hour + time.Second, want: 1},
		"the nearest resolution":        {cf: rrd.Average, back: time.Hour, resolution: 4 * time.Minute, want: 1},
		"the first of the longest":      {cf: rrd.Average, back: 1000 * time.Hour, want: 2},
		"another function":              {cf: rrd.Max, back: 2 * time.Hour, want: 4},
	} {
		query := rrd.Query{CF: c.cf, From: info.LastUpdate.Add(-c.back), To: info.LastUpdate, Resolution: c.resolution}

		got, err := info.Choose(query)
		if err != nil || got != c.want {
			t.Errorf("%s: got archive %d and error %v, want archive %d", name, got, err, c.want)
		}
	}

	if _, err := info.Choose(rrd.Query{CF: rrd.Failures}); !errors.Is(err, rrd.ErrNoArchive) {
		t.Errorf("a function that is not there: %v", err)
	}
}

func TestAQueryNamesAnArchiveFromZero(t *testing.T) {
	info := infoWithArchives(archiveOf(rrd.Average, 1, 10), archiveOf(rrd.Max, 5, 10))

	if _, ok := (rrd.Query{}).ArchiveIndex(); ok {
		t.Error("an empty query names an archive")
	}

	for index := -2; index <= 2; index++ {
		query := rrd.Query{CF: rrd.Average}.WithArchive(index)
		if got, ok := query.ArchiveIndex(); got != index || !ok {
			t.Errorf("index %d came back as %d, %t", index, got, ok)
		}

		exists := index == 0 || index == 1

		got, err := info.Choose(query)
		if exists != (err == nil) || (exists && got != index) {
			t.Errorf("index %d: got archive %d and error %v", index, got, err)
		}
	}

	released := rrd.Query{Archive: 2} //nolint:staticcheck // the released field must keep working
	if got, err := info.Choose(released); got != 1 || err != nil {
		t.Errorf("the field that counts from 1: got archive %d and error %v", got, err)
	}
}

func TestArchivesOfListsTheLongestOfEachResolution(t *testing.T) {
	info := infoWithArchives(
		archiveOf(rrd.Average, 60, 100),
		archiveOf(rrd.Average, 1, 100),
		archiveOf(rrd.Last, 1, 500),
		archiveOf(rrd.Max, 5, 100),
		archiveOf(rrd.Failures, 1, 900),
	)

	for cf, want := range map[rrd.CF][]int{
		rrd.Average:   {2, 0},
		rrd.Max:       {2, 3},
		rrd.Failures:  {4},
		rrd.HWPredict: nil,
	} {
		if got := info.ArchivesOf(cf); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", cf, got, want)
		}
	}
}

func TestFinestPrefersShortRowsThenAverages(t *testing.T) {
	for name, c := range map[string]struct {
		first, second rrd.Archive
	}{
		"single steps before hourly averages": {first: archiveOf(rrd.Average, 60, 100), second: archiveOf(rrd.Last, 1, 500)},
		"finer maxima before averages":        {first: archiveOf(rrd.Average, 60, 100), second: archiveOf(rrd.Max, 5, 100)},
		"averages before equal maxima":        {first: archiveOf(rrd.Max, 5, 900), second: archiveOf(rrd.Average, 5, 100)},
		"never a forecast":                    {first: archiveOf(rrd.HWPredict, 1, 100), second: archiveOf(rrd.Min, 5, 100)},
	} {
		if got, ok := infoWithArchives(c.first, c.second).Finest(); got != 1 || !ok {
			t.Errorf("%s: got %d, %t", name, got, ok)
		}
	}

	if _, ok := infoWithArchives(archiveOf(rrd.HWPredict, 1, 100)).Finest(); ok {
		t.Error("a forecast counts as the latest values")
	}
}
