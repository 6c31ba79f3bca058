package rrd

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// These tests reshape a file, and compare its dump with that of a file that had
// the new definitions and the same samples from the start.

// reshapeCase is a random file with simulated samples, and a random change to it.
type reshapeCase struct {
	*rand.Rand
	before, after Schema
	edit          func(*Editor) error // makes after of before
	start         int
	samples       []namedSample
}

// namedSample has values by the name of their source. Others are unknown.
type namedSample struct {
	second int
	values map[string]Value
}

func (c *reshapeCase) plainArchive() Archive {
	return Archive{
		CF:    oneOf(c.Rand, Average, Min, Max, Last),
		Steps: oneOf(c.Rand, 1, 2, 3, 5, 12, 100),
		Rows:  1 + c.IntN(30),
		XFF:   oneOf(c.Rand, 0, 0.3, 0.5, 0.9),
	}
}

// newReshapeCase keeps every step in the first archive, so the file holds all that is needed.
func newReshapeCase(seed uint64) *reshapeCase {
	c := &reshapeCase{Rand: rand.New(rand.NewPCG(seed, 17))}
	c.before = gauges("a b c", plain(oneOf(c.Rand, Average, Min, Max, Last), 1, 500))

	for i := range c.before.Sources {
		c.before.Sources[i].Heartbeat = 45 * time.Second
	}

	c.before.Sources[2].Type = Counter

	for range 1 + c.IntN(3) {
		c.before.Archives = append(c.before.Archives, c.plainArchive())
	}

	c.after = c.before
	c.after.Sources = slices.Clone(c.before.Sources)
	c.after.Archives = slices.Clone(c.before.Archives)

	var edits []func(*Editor) error

	if c.IntN(3) == 0 {
		c.after.Sources = c.after.Sources[1:]
		edits = append(edits, func(e *Editor) error { return e.DeleteSource("a") })
	}

	for _, source := range []Source{{Name: "new", Type: Gauge}, {Name: "sum", Type: Compute, Formula: "b,c,+"}} {
		if c.IntN(3) == 0 {
			c.after.Sources = append(c.after.Sources, source)
			edits = append(edits, func(e *Editor) error { return e.AddSource(source) })
		}
	}

	if c.IntN(2) == 0 {
		rows := 1 + c.IntN(60)
		c.after.Archives[1].Rows = rows
		edits = append(edits, func(e *Editor) error { return e.SetRows(1, rows) })
	}

	if c.IntN(4) == 0 {
		c.after.Archives = c.after.Archives[1:]
		edits = append(edits, func(e *Editor) error { return e.DeleteArchive(0) })
	}

	added := []Archive{c.plainArchive(), c.plainArchive(), c.plainArchive()}
	c.after.Archives = append(c.after.Archives, added...)

	c.edit = func(e *Editor) error {
		for _, edit := range edits {
			if err := edit(e); err != nil {
				return err
			}
		}

		return e.AddArchives(added...)
	}

	return c
}

// addSamples begins with a known step, since a file does not store when it was made.
func (c *reshapeCase) addSamples(count int, gaps ...int) {
	c.start = 10*c.IntN(100) + oneOf(c.Rand, 0, 0, 3)
	second := c.start

	for i := range count {
		second += 10
		if i > 1 && i%2 == 0 { // two outages in a row cannot be told from one
			second += oneOf(c.Rand, gaps...)
		}

		values := map[string]Value{"b": Float(100 * c.NormFloat64()), "c": Int(int64(1000*i + c.IntN(999)))}
		if c.IntN(5) > 0 {
			values["a"] = Float(c.Float64())
		}
		if i > 1 && c.IntN(8) == 0 {
			delete(values, "c")
		}

		c.samples = append(c.samples, namedSample{second: second, values: values})
	}
}

func (c *reshapeCase) build(t *testing.T, schema Schema, start int, samples []namedSample) database {
	t.Helper()

	d := database{t, t.TempDir() + "/a.rrd"}
	check(t, Create(d.path, schema, CreateOptions{Start: at(start), Options: d.options()}))
	d.feedNamed(samples)

	return d
}

// options make seasons be smoothed at the same row in every folder.
func (d database) options() Options { return Options{Root: strings.TrimSuffix(d.path, "/a.rrd")} }

func (d database) feedNamed(named []namedSample) {
	d.Helper()

	sources := d.info().Sources

	var samples []Sample

	for _, n := range named {
		sample := Sample{Time: at(n.second)}
		for _, source := range sources {
			if source.Type != Compute {
				sample.Values = append(sample.Values, n.values[source.Name])
			}
		}

		samples = append(samples, sample)
	}

	d.update(samples...)
}

// compare reshapes in both ways after some of the samples, and then goes on with the rest.
func (c *reshapeCase) compare(t *testing.T, reshapeAfter int, ignore *regexp.Regexp) {
	t.Helper()

	earlier := c.samples[:reshapeAfter]
	always := c.build(t, c.after, c.start, earlier)
	tuned := c.build(t, c.before, c.start, earlier)
	created := database{t, t.TempDir() + "/a.rrd"}

	check(t, Create(created.path, c.after, CreateOptions{Prefill: []string{tuned.path}, Options: created.options()}))
	check(t, Tune(tuned.path, tuned.options(), c.edit))

	for _, later := range [][]namedSample{nil, c.samples[reshapeAfter:]} {
		always.feedNamed(later)

		for name, d := range map[string]database{"tune": tuned, "create": created} {
			d.feedNamed(later)
			sameDump(t, fmt.Sprintf("%s, and %d more samples", name, len(later)), d, always, ignore)
		}
	}
}

var realInDump = regexp.MustCompile(`-?\d\.\d{10}e[-+]\d+`)

// sameDump allows for rounding in the last digit, as sums may be made in another order.
func sameDump(t *testing.T, what string, got, want database, ignore *regexp.Regexp) {
	t.Helper()

	gotLines := strings.Split(got.dump(), "\n")
	wantLines := strings.Split(want.dump(), "\n")

	if len(gotLines) != len(wantLines) {
		t.Fatalf("%s: %d lines, want %d", what, len(gotLines), len(wantLines))
	}

	archive := 0

	for i, line := range wantLines {
		if strings.Contains(line, "<rra>") {
			archive = i
		}

		ignored := ignore != nil && ignore.MatchString(line)
		if line != gotLines[i] && !ignored && !nearlySame(line, gotLines[i]) {
			t.Fatalf("%s, line %d of\n%s\ngot  %s\nwant %s",
				what, i-archive, strings.Join(wantLines[archive+1:archive+3], "\n"), gotLines[i], line)
		}
	}
}

func nearlySame(a, b string) bool {
	if realInDump.ReplaceAllString(a, "") != realInDump.ReplaceAllString(b, "") {
		return false
	}

	return slices.EqualFunc(realInDump.FindAllString(a, -1), realInDump.FindAllString(b, -1), func(a, b string) bool {
		x, _ := strconv.ParseFloat(a, 64)
		y, _ := strconv.ParseFloat(b, 64)

		return math.Abs(x-y) <= 2e-10*math.Abs(y)
	})
}

func eachSeed(t *testing.T, seeds uint64, test func(*testing.T, *reshapeCase)) {
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel() // most of the time goes into waiting for the disk
			test(t, newReshapeCase(seed))
		})
	}
}

func TestAReshapedFileIsAsFromTheStart(t *testing.T) {
	eachSeed(t, 40, func(t *testing.T, c *reshapeCase) {
		count := oneOf(c.Rand, 0, 1, 4, 30, 120+c.IntN(60))
		c.addSamples(count+20, 0)
		c.compare(t, count, nil)
	})
}

func TestAReshapedFileWithMissedSamplesIsAsFromTheStart(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, c *reshapeCase) {
		c.addSamples(50, 0, 0, 10, 30, 130)
		c.compare(t, 41, nil)
	})
}

func TestAReshapedFileWithSamplesAtAnyTimeIsAsFromTheStart(t *testing.T) {
	// Which step an outage began with is not stored, and primary_value depends on it.
	lost := regexp.MustCompile("primary_value")

	eachSeed(t, 20, func(t *testing.T, c *reshapeCase) {
		c.addSamples(60, 0, -7, 2, 10, 34, 130)
		c.compare(t, 41, lost)
	})
}

func TestNewForecastsAreAsFromTheStart(t *testing.T) {
	eachSeed(t, 20, func(t *testing.T, c *reshapeCase) {
		forecast := Archive{CF: oneOf(c.Rand, HWPredict, MHWPredict), Rows: 50, Alpha: 0.3, Beta: 0.1, Period: oneOf(c.Rand, 7, 40)}
		c.after.Archives = append(c.after.Archives, forecast)

		reshape := c.edit
		c.edit = func(e *Editor) error { return errors.Join(reshape(e), e.AddArchives(forecast)) }

		c.addSamples(220, 0)
		c.compare(t, 100+c.IntN(80), nil)
	})
}

func TestAForecastGoesOnAsFromTheStartWithOtherSources(t *testing.T) {
	c := newReshapeCase(0)
	c.before = gauges("a b", plain(Average, 1, 99), Archive{CF: HWPredict, Rows: 50, Alpha: 0.3, Beta: 0.1, Period: 7})
	c.after = gauges("b new", c.before.Archives...)
	c.edit = func(e *Editor) error { return errors.Join(e.DeleteSource("a"), e.AddSource(c.after.Sources[1])) }

	c.addSamples(40, 0)
	c.compare(t, 17, nil)
}

// Once the steps are gone, archives of the same function still say all that is needed.
func TestAFileThatHasLostItsStepsIsAsFromTheStart(t *testing.T) {
	eachSeed(t, 20, func(t *testing.T, c *reshapeCase) {
		cf := oneOf(c.Rand, Average, Min, Max, Last)
		added := []Archive{plain(cf, 12, 9), plain(cf, 4, 30), plain(Max, 2, 2)}

		c.before = gauges("b", plain(Average, 1, 6), plain(cf, 4, 40))
		c.after = gauges("b", slices.Concat(c.before.Archives, added)...)
		c.edit = func(e *Editor) error { return e.AddArchives(added...) }

		// The step that completed a row of 12 may be gone, and is in no other row.
		var lost *regexp.Regexp
		if cf != Last {
			lost = regexp.MustCompile("secondary_value")
		}

		c.addSamples(240, 0)
		c.compare(t, 200+c.IntN(24), lost)
	})
}

func TestFilesThatFollowEachOtherMergeAsFromTheStart(t *testing.T) {
	eachSeed(t, 20, func(t *testing.T, c *reshapeCase) {
		c.addSamples(80, 0)

		// The files overlap, as a counter needs two readings for its first rate.
		split := 20 + c.IntN(40)
		older := c.build(t, c.before, c.start, c.samples[:split+3])
		newer := c.build(t, c.before, c.samples[split-1].second, c.samples[split:])

		merged := database{t, t.TempDir() + "/a.rrd"}
		check(t, Create(merged.path, c.after, CreateOptions{Prefill: []string{older.path, newer.path}}))
		sameDump(t, "merged", merged, c.build(t, c.after, c.start, c.samples), nil)
	})
}

func TestALongerStepIsAsFromTheStart(t *testing.T) {
	eachSeed(t, 10, func(t *testing.T, c *reshapeCase) {
		c.before = gauges("b", plain(Average, 1, 200), plain(Max, 6, 40))
		c.after = gauges("b", c.plainArchive(), c.plainArchive(), plain(Max, 2, 40))
		c.after.Step = 30 * time.Second

		c.addSamples(100+c.IntN(6), 0)

		// On whole steps, since a short step that is half known does not say which half.
		for i := range c.samples {
			c.samples[i].second = 10 * (i + 1)
		}

		created := database{t, t.TempDir() + "/a.rrd"}
		check(t, Create(created.path, c.after, CreateOptions{Prefill: []string{c.build(t, c.before, 0, c.samples).path}}))
		sameDump(t, "created", created, c.build(t, c.after, 0, c.samples), nil)
	})
}

func TestANewRowOfLastIsUnknownIfItsLastStepIs(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Last, 2, 9)))
	d.feed(1, 2, 3, nan, 5, 6, 7, 8)
	check(t, Tune(d.path, Options{}, func(e *Editor) error { return e.AddArchives(plain(Last, 4, 2)) }))
	d.holds(1, "a", "NaN 8")
}

// The step from 50 to 60 is unknown like the rest of the outage, but it is
// completed on its own, and with it a row of three steps.
func TestAnOutageThatBeginsInTheLastStepOfARowIsAsFromTheStart(t *testing.T) {
	c := newReshapeCase(0)
	c.before = gauges("a", plain(Average, 1, 99))
	c.after = gauges("a", plain(Average, 1, 99), plain(Max, 3, 9))
	c.edit = func(e *Editor) error { return e.AddArchives(c.after.Archives[1]) }

	for _, second := range []int{13, 23, 33, 43, 53, 193} {
		c.samples = append(c.samples, namedSample{second: second, values: map[string]Value{"a": Int(int64(second))}})
	}

	c.compare(t, len(c.samples), nil)
}
