package monitor

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/rrd"
)

const private = "1.3.6.1.4.1.32473."

func value(name string, kind rrd.SourceType, oid string) Value {
	return Value{Probe: Probe{Name: name, Type: kind, OID: oid}}
}

func TestValuesOfEveryType(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		r := newRig(t, port(1, "a", 1<<62, 1000), only32(port(2, "b", 1<<32-400_000, 1000)))
		r.Set(private+"1.0", agent.Fixed(" -2.5"))
		r.Set(private+"2.0", func(now time.Time) any { return 400 - int(now.Sub(epoch).Seconds()) })
		r.Set(private+"3.0", agent.Fixed(uint(600)))

		r.values(ValuesSpec{Values: []Value{
			value("wide", rrd.Counter, ifHCInOctets+".1"), value("narrow", rrd.Counter, ifEntry+"10.2"),
			value("gauge", rrd.Gauge, private+"1.0"), value("derive", rrd.Derive, private+"2.0"), value("absolute", rrd.Absolute, private+"3.0"),
		}})

		r.poll(restart(r))
		r.poll(restart(r))
		r.poll(r.Reboot, restart(r))
		r.polls(2)

		for source, want := range map[string]string{
			"wide": "1000 1000 U 1000", "narrow": "1000 1000 U 1000", "gauge": "-2.5 -2.5 -2.5 -2.5", "derive": "-1 -1 U -1", "absolute": "2 2 U 2",
		} {
			r.want("dev.rrd", source, want)
		}
	})
}

func TestAGaugeIsNotStretchedOverAnOutage(t *testing.T) {
	r := newRig(t)
	r.Set(private+"1.0", agent.Fixed(600))
	r.values(ValuesSpec{Values: []Value{value("gauge", rrd.Gauge, private+"1.0"), value("absolute", rrd.Absolute, private+"1.0")}})
	r.polls(2)
	r.outage(1)
	r.polls(2)
	r.want("dev.rrd", "gauge", "600 U 600 600")
	r.want("dev.rrd", "absolute", "2 U U 2")
}

func TestAMissingValueIsUnknownAndAnError(t *testing.T) {
	r := newRig(t)
	r.Set(private+"1.0", agent.Fixed(7))
	r.values(ValuesSpec{Values: []Value{value("there", rrd.Gauge, private+"1.0"), value("absent", rrd.Gauge, private+"1")}})

	for range 2 {
		if err := r.try(); err == nil || !strings.Contains(err.Error(), "absent: the device has no value") || !strings.Contains(err.Error(), "ends in .0") {
			t.Errorf("got %v", err)
		}
	}

	r.want("dev.rrd", "there", "7")
	r.want("dev.rrd", "absent", "U")
}

// The port is so busy that only the discontinuity time tells the clear from a wrap.
func TestAnAnnouncedClearIsSeenInRowsAndBesideAMissingValue(t *testing.T) {
	for file, spec := range map[string]ValuesSpec{
		"dev/a.rrd": {Table: true, RowName: ifName, Values: []Value{value("in", rrd.Counter, ifInOctets)}},
		"dev.rrd":   {Values: []Value{value("in", rrd.Counter, ifInOctets+".1"), value("absent", rrd.Gauge, private+"1.0")}},
	} {
		t.Run(file, func(t *testing.T) {
			withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
				r := newRig(t, only32(port(1, "a", 0, 5e6)))
				r.values(spec)

				for _, event := range []func(){restart(r), restart(r), func() { r.Clear(1) }, restart(r), restart(r)} {
					if err := r.try(event, restart(r)); (err == nil) != spec.Table {
						t.Fatalf("got %v", err)
					}
				}

				r.want(file, "in", "5000000 5000000 U 5000000")
			})
		})
	}
}

func TestAValueFollowsItsPort(t *testing.T) {
	for _, key := range []PortKey{
		{By: "name", Value: "a"},
		{By: "descr", Value: "a"},
		{By: "mac", Value: "02:61:61:61:61:61"},
		{By: "type", Value: "23"},
		{By: "ip", Value: "192.0.2.1"},
	} {
		t.Run(key.By, func(t *testing.T) {
			withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
				a := port(1, "a", 1e9, 1000)
				a.MAC = "\x02aaaaa"
				a.Type = 23
				a.IP = "192.0.2.1"
				a.Counters = agent.Dead64
				r := newRig(t, a, port(2, "b", 2e9, 2000))
				v := value("rx", rrd.Counter, ifHCInOctets)
				v.Port = key
				v.Fallback = ifEntry + "10"
				r.values(ValuesSpec{Values: []Value{v}})
				r.poll()
				r.poll(func() { r.Renumber(func(i int) int { return 3 - i }) }, restart(r))
				r.poll()
				r.poll(func() { r.Clear(2) }, restart(r))
				r.polls(2)
				r.want("dev.rrd", "rx", "1000 U 1000 U 1000")
			})
		})
	}
}

func TestAnAmbiguousPortIsAnError(t *testing.T) {
	r := newRig(t, port(1, "a", 0, 1), port(2, "a", 0, 2))
	v := value("rx", rrd.Counter, ifInOctets)
	v.Port = PortKey{By: "name", Value: "a"}
	r.values(ValuesSpec{Values: []Value{v}})

	if err := r.try(); err == nil || !strings.Contains(err.Error(), `2 ports have the name "a"`) {
		t.Errorf("got %v", err)
	}
}

func TestWalksAndAnIndexInsideTheOID(t *testing.T) {
	r := newRig(t, port(4, "a", 0, 1), port(9, "b", 0, 2), port(11, "c", 0, 2))
	r.Set(private+"9.1", agent.Fixed(77))
	gauge := func(p Probe) Value { p.Type = rrd.Gauge; return Value{Probe: p} }

	r.values(ValuesSpec{Values: []Value{
		gauge(Probe{Name: "count", OID: ifEntry + "1", Method: Count}),
		gauge(Probe{Name: "second", OID: ifEntry + "1", Method: Pick, Position: 2}),
		gauge(Probe{Name: "next", OID: ifEntry + "1", Method: Next}),
		gauge(Probe{Name: "inside", OID: private + "*.1", Port: PortKey{By: "name", Value: "b"}}),
	}})

	r.polls(2)

	for source, want := range map[string]string{"count": "3", "second": "9", "next": "4", "inside": "77"} {
		r.want("dev.rrd", source, want)
	}
}

func TestASumOfCountersSurvivesTheWrapOrResetOfOne(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		r := newRig(t, port(1, "a", 1<<62, 1000), port(2, "b", 1<<32-400_000, 2000))
		var sums []Value
		for _, kind := range []rrd.SourceType{rrd.Counter, rrd.Gauge, rrd.Derive, rrd.Absolute} {
			sums = append(sums, Value{
				Probe:   Probe{Name: string(kind), Type: kind},
				Compute: func(_ context.Context, v map[string]float64) (float64, error) { return v["a"] + v["b"], nil },
			})
		}

		r.values(ValuesSpec{Values: sums, Inputs: []Probe{
			{Name: "a", Type: rrd.Counter, OID: ifXEntry + "6.1"}, {Name: "b", Type: rrd.Counter, OID: ifEntry + "10.2"},
		}})

		r.poll(restart(r))
		r.poll(restart(r))
		r.poll(func() { r.Clear(2) }, restart(r))
		r.polls(3)

		for _, sum := range sums {
			r.want("dev.rrd", sum.Name, "3000 3000 U 3000 3000")
		}
	})
}

func TestValuesFromAHook(t *testing.T) {
	r := newRig(t)
	readings := []string{"3000000000", "3000003000", "30", "3030", "fail", "9030.0", "words", "15030"}
	r.values(ValuesSpec{Values: []Value{value("n", rrd.Counter, "")}, Read: func(context.Context) (map[string]rrd.Value, error) {
		next := readings[0]
		readings = readings[1:]

		if next == "fail" {
			return nil, errors.New("the command failed")
		}

		return map[string]rrd.Value{"n": rrd.Text(next)}, nil
	}})

	for _, next := range readings {
		if err := r.try(); (err != nil) != (next == "fail" || next == "words") {
			t.Errorf("%s gave %v", next, err)
		}
	}

	r.want("dev.rrd", "n", "10 U 10 10 10 10 10")
}

func TestRowsKeepTheirFilesByName(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		r := newRig(t, port(1, "/var", 1e9, 1000), port(2, "/home", 0, 2000), port(3, "skipped", 0, 1))
		r.values(ValuesSpec{
			Table:     true,
			RowName:   ifName,
			Values:    []Value{value("in", rrd.Counter, ifInOctets), value("index", rrd.Gauge, ifEntry+"1")},
			SelectRow: func(_ context.Context, _, name string) (bool, error) { return name != "skipped", nil },
		})

		r.poll()
		r.poll(func() { r.Renumber(func(i int) int { return i%3 + 1 }) }, restart(r))
		r.poll(r.Reboot, restart(r))
		r.poll()
		r.poll(func() { r.Remove(3) })
		r.poll()
		r.want("dev/var.rrd", "in", "1000 U U 1000 1000")
		r.want("dev/var.rrd", "index", "1 2 2 2 2")
		r.want("dev/home.rrd", "index", "2 3 3 3 U")

		if len(r.files()) != 2 {
			t.Errorf("the files are %q", r.files())
		}
	})
}

// mrtgFile makes a database whose last reading, of an interval ago, is given.
func mrtgFile(r *rig, last uint64) ValuesSpec {
	schema := rrd.Schema{
		Step:     every,
		Archives: []rrd.Archive{{CF: rrd.Average, Rows: 800, XFF: 0.5}},
		Sources:  []rrd.Source{{Name: "ds0", Type: rrd.Counter}, {Name: "ds1", Type: rrd.Counter}},
	}

	theirs := []rrd.Sample{{Time: epoch, Values: []rrd.Value{rrd.Uint(5), rrd.Uint(last)}}}
	if err := errors.Join(
		r.env.Store.Ensure(r.t.Context(), "old.rrd", schema, epoch.Add(-time.Hour)),
		r.env.Store.Update(r.t.Context(), "old.rrd", rrd.Batch{Samples: theirs}),
	); err != nil {
		r.t.Fatal(err)
	}

	r.pass(every)

	return ValuesSpec{File: "old.rrd", Speed: 125e6, Values: []Value{value("ds1", rrd.Counter, ifHCInOctets+".1")}}
}

func TestTakingOverFromAnotherProgram(t *testing.T) {
	for name, c := range map[string]struct {
		start, last uint64
		event       func(*rig)
		want        string
	}{
		"the same counter": {1 << 33, 1 << 33, func(*rig) {}, "1000 1000"},
		"it read 32 bits":  {1<<33 + 5, 5, func(*rig) {}, "U 1000"},
		"it read dead 64":  {5000, 0, func(*rig) {}, "U 1000"},
		"another port":     {1 << 50, 1 << 40, func(*rig) {}, "U 1000"},
		"a reboot between": {5, 5, func(r *rig) { r.SetUptime(time.Minute) }, "U 1000"},
		"a clear between":  {5, 5, func(r *rig) { r.Set(ifCounterDiscontinuityTime+".1", agent.Fixed(24*time.Hour+time.Minute)) }, "U 1000"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, port(1, "a", c.start, 1000))
			r.values(mrtgFile(r, c.last))
			c.event(r)
			r.poll(r.restart)
			r.poll()
			r.want("old.rrd", "ds1", c.want)
		})
	}
}

func TestAnotherProgramsFileIsUsedAsItIs(t *testing.T) {
	r := newRig(t, port(1, "a", 0, 1000))
	spec := mrtgFile(r, 0)
	r.values(spec)
	r.poll()

	if info := must(r.env.Store.Info(t.Context(), "old.rrd")); len(info.Archives) != 1 || info.Archives[0].Rows != 800 {
		t.Errorf("the archives became %+v", info.Archives)
	}

	spec.Values[0].Type = rrd.Gauge
	r.values(spec)

	if err := r.try(); err == nil || !strings.Contains(err.Error(), "old.rrd has no GAUGE source named ds1") {
		t.Errorf("got %v", err)
	}
}
