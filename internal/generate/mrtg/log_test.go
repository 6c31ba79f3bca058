package mrtg

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/keep"
	"github.com/rondo-rrd/rondo/rrd"
)

const (
	day      = 86400
	midnight = 20000 * day
	lastRun  = midnight + 18*3600 + 1800 + 200
)

// sampleLog has 100 in and 50 out in its five-minute rows, which reach back to
// midnight, 200 with peaks of 900 on the two days before, and zeros before that.
func sampleLog() string {
	text := fmt.Sprintf("%d 4611686018427387905 77\n%[1]d 100 50 100 50\n", lastRun)
	for at := lastRun - 200; at > midnight; at -= 300 {
		text += fmt.Sprintln(at, 100, 50, 100, 50)
	}

	for days := range 6 {
		if days < 2 {
			text += fmt.Sprintln(midnight-days*day, 200, 0, 900, 0)
		} else {
			text += fmt.Sprintln(midnight-days*day, 0, 0, 0, 0)
		}
	}

	return text
}

func schema(spec string) rrd.Schema {
	return rrd.Schema{
		Step:     5 * time.Minute,
		Archives: must(keep.Archives(5*time.Minute, spec, false)),
		Sources:  []rrd.Source{{Name: "ds0", Type: rrd.Counter, Min: rrd.LimitAt(0)}, {Name: "ds1", Type: rrd.Counter}},
	}
}

func TestALogBecomesADatabaseThatCarriesOn(t *testing.T) {
	files := store.NewDir(t.TempDir(), rrd.Options{})
	ctx := t.Context()
	shape := schema("5m:7d,1h:30d,1d:1y")
	dump := must(must(parseLog("a.log", sampleLog())).Dump(shape, time.Unix(lastRun+60, 0)))
	if err := files.Restore(ctx, "a.rrd", dump, rrd.RestoreOptions{}); err != nil {
		t.Fatal(err)
	}

	var samples []rrd.Sample // 500 a second, until the end of the day
	for at := int64(lastRun + 100); at <= midnight+day; at += 300 {
		samples = append(samples, rrd.Sample{Time: time.Unix(at, 0), Values: []rrd.Value{rrd.Uint(1<<62 + 1 + uint64(at-lastRun)*500), {}}})
	}

	if err := files.Ensure(ctx, "a.rrd", shape, time.Now()); err != nil {
		t.Fatal(err)
	}

	if err := files.Update(ctx, "a.rrd", rrd.Batch{Samples: samples}); err != nil {
		t.Fatal(err)
	}

	const old = lastRun - midnight

	for _, c := range []struct {
		cf        rrd.CF
		width, to int64
		want      float64
	}{
		{rrd.Average, 300, midnight + 300, 100}, {rrd.Average, 300, midnight, 200}, {rrd.Average, 3600, midnight - day, 200},
		{rrd.Max, day, midnight, 900}, {rrd.Average, day, midnight - 2*day, math.NaN()},
		{rrd.Average, 300, lastRun + 100, (200*100 + 100*500) / 300.0}, // the step, the hour and the day of the move
		{rrd.Average, 3600, midnight + 19*3600, (2000*100 + 1600*500) / 3600.0},
		{rrd.Average, day, midnight + day, (old*100 + (day-old)*500) / float64(day)},
	} {
		query := rrd.Query{CF: c.cf, From: time.Unix(c.to-c.width, 0), To: time.Unix(c.to, 0), Resolution: time.Duration(c.width) * time.Second}
		got := must(files.Fetch(ctx, "a.rrd", query)).Column("ds0")
		if fmt.Sprintf("%.9g", got) != fmt.Sprintf("[%.9g]", c.want) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestABadLogNamesItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "a.log: the log has no rows",
		"900 1 2 3 4\n":                     "a.log:1: the first line has 5",
		"900 1 2\n900 1 2 3 4\n600 1 2":     "a.log:3: the line has 3",
		"900 1 2\n\n900 1 x 3 4\n":          `a.log:3: "x" is not a number`,
		"900 1 2\n600 1 2 3 4\n900 1 2 3 4": "a.log:3: the time 900 is later",
		"<html>":                            "a.log:1: \"<html>\" is not a time",
	} {
		if _, err := parseLog("a.log", text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", text, err, want)
		}
	}
}

func FuzzLog(f *testing.F) {
	f.Add("900 1 2\n900 1 2 3 4\n600 5 6 7 8\n300 0 0 0 0\n")

	f.Fuzz(func(t *testing.T, text string) {
		log, err := parseLog("a.log", text)
		if err != nil {
			return
		}

		xml := string(must(io.ReadAll(must(log.Dump(schema("5m:1h,1h:1d"), time.Unix(lastRun, 0))))))
		if rows := strings.Count(xml, "<row>"); rows != 12+2*24 || strings.Contains(xml, "<v>-") {
			t.Errorf("%d rows in\n%s", rows, xml)
		}
	})
}
