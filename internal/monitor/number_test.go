package monitor

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/rrd"
)

const hrStorageUsed = "1.3.6.1.2.1.25.2.3.1.6"

func TestSignedIntegersThatHaveOverflowed(t *testing.T) {
	for _, c := range []struct {
		oid  string
		kind rrd.SourceType
		sent string
		want string
	}{
		{hrStorageUsed + ".1", rrd.Gauge, "-1294967296", "3000000000"},
		{hrStorageUsed + ".1", rrd.Gauge, "-2147483648", "2147483648"},
		{hrStorageUsed + ".1", rrd.Gauge, "2147483647", "2147483647"},
		{hrStorageUsed + ".1", rrd.Gauge, "-1", "the device sent -1, which stands for no value"},
		{"1.3.6.1.2.1.25.2.2.0", rrd.Gauge, "-1294967296", "3000000000"},
		{dskEntry + "6.1", rrd.Gauge, "2147483647", "the disk is too large for this column; read hrStorageTable instead"},
		{private + "1.0", rrd.Counter, "-1294967296", "3000000000"},
		{private + "1.0", rrd.Gauge, "-40", "-40"},
		{private + "1.0", rrd.Derive, "-1294967296", "-1294967296"},
	} {
		sent := snmp.ParseValue(snmp.Integer, c.sent)
		sent.OID = c.oid

		r, err := numberOf(sent, c.kind)

		got := r.value.String()
		if err != nil {
			got = err.Error()
		}

		if got != c.want {
			t.Errorf("%s %s at %s gave %s, want %s", c.kind, c.sent, c.oid, got, c.want)
		}
	}
}

func TestACounterInTheWrongType(t *testing.T) {
	for name, encode := range map[string]func(uint64) any{
		"INTEGER": func(n uint64) any { return int(int32(n)) },
		"Gauge32": func(n uint64) any { return uint(uint32(n)) },
		"string":  func(n uint64) any { return fmt.Sprint(n) },
	} {
		for _, start := range []uint64{1<<31 - 700_000, 1<<32 - 700_000} {
			for _, monitor := range []string{"value", "rows", "input"} {
				t.Run(fmt.Sprint(name, " ", start, " ", monitor), func(t *testing.T) {
					t.Parallel()

					octets := agent.Steady(start, epoch, 1000)
					r, file := newRxRig(t, monitor, 32, octets)
					r.Set(ifInOctets+".1", func(now time.Time) any { return encode(octets(now)) })
					r.polls(5)
					r.want(file, "rx", "1000 1000 1000 1000")
				})
			}
		}
	}
}

// meter reads 1000 kWh at first, and gains 0.375 in each interval.
func meter(now time.Time) float64 { return 1000 + 0.375*float64(now.Sub(epoch)/every) }

func TestFractionsAreKept(t *testing.T) {
	read := func(r *rig) func(context.Context) (map[string]rrd.Value, error) {
		return func(context.Context) (map[string]rrd.Value, error) {
			return map[string]rrd.Value{"n": rrd.Float(meter(r.now()))}, nil
		}
	}

	for _, kind := range []rrd.SourceType{rrd.Counter, rrd.Derive, rrd.DCounter, rrd.DDerive} {
		for name, spec := range map[string]func(*rig) ValuesSpec{
			"oid":  func(*rig) ValuesSpec { return ValuesSpec{Values: []Value{value("n", kind, private+"1.0")}} },
			"read": func(r *rig) ValuesSpec { return ValuesSpec{Values: []Value{value("n", kind, "")}, Read: read(r)} },
			"compute": func(*rig) ValuesSpec {
				return ValuesSpec{
					Inputs: []Probe{{Name: "in", Type: kind, OID: private + "1.0"}},
					Values: []Value{computed("n", kind)},
				}
			},
		} {
			t.Run(fmt.Sprint(kind, " ", name), func(t *testing.T) {
				withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
					r := newRig(t)
					r.Set(private+"1.0", func(now time.Time) any { return fmt.Sprint(meter(now)) })
					r.values(spec(r))

					for range 11 {
						r.poll(restart(r))
					}

					// The first reading is whole. The change of type after it costs an interval,
					// and so does the wait for a second fraction.
					first := "U U"

					switch {
					case realType(kind) == kind:
						first = "0.00125 0.00125"
					case name == "compute":
						first = "U 0.00125"
					}

					r.want("dev.rrd", "n", first+strings.Repeat(" 0.00125", 8))
				})
			})
		}
	}
}

func TestOddFractionsDoNotSpoilACounter(t *testing.T) {
	for name, c := range map[string]struct {
		start     uint64
		fractions int
		encode    func(uint64) any // nil leaves the SNMP counter as it is
		want      string
	}{
		"a string that wraps": {1<<32 - 2e6, 1, func(n uint64) any { return fmt.Sprint(uint32(n)) },
			"1000 1000 1000 1000 1000 1000 1000 1000"},
		"a string above 2^53": {1<<62 + 1, 1, func(n uint64) any { return fmt.Sprint(n) },
			"1000 1000 1000 1000 1000 1000 1000 1000"},
		"a Counter32 that wraps": {1<<32 - 2e6, 2, nil, "1000 1000 U U U 1000 1000 1000 1000"},
	} {
		t.Run(name, func(t *testing.T) {
			withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
				octets := agent.Steady(c.start, epoch, 1000)
				r, file := newRxRig(t, "value", 32, octets)

				truth := func(now time.Time) any { return uint32(octets(now)) }
				if c.encode != nil {
					truth = func(now time.Time) any { return c.encode(octets(now)) }
				}

				for _, poll := range strings.Split("..."+strings.Repeat("f", c.fractions)+".....", "") {
					r.Set(ifInOctets+".1", truth)
					if poll == "f" {
						r.Set(ifInOctets+".1", agent.Fixed("0.5"))
					}

					r.poll(restart(r))
				}

				r.want(file, "rx", c.want)
				r.wantLogged(1, "a fraction among whole numbers is left out")
			})
		})
	}
}

func TestAMeterThatReadsZeroMakesNoSpike(t *testing.T) {
	derive := value("n", rrd.DDerive, private+"1.0")
	derive.Min = rrd.LimitAt(0)

	for _, v := range []Value{value("n", rrd.DCounter, private+"1.0"), derive} {
		r := newRig(t)
		r.values(ValuesSpec{Values: []Value{v}})

		for _, factor := range []float64{1, 1, 1, 0, 0, 1, 1, 10, 1, 1} {
			r.Set(private+"1.0", func(now time.Time) any { return fmt.Sprint(factor * meter(now)) })
			r.poll()
		}

		// A single reading that is left out is bridged, like a missed poll.
		r.want("dev.rrd", "n", "0.00125 0.00125 U U U 0.00125 0.00125 0.00125 0.00125")
	}
}

func TestAScriptMayChangeACounterToFractions(t *testing.T) {
	r := newRig(t, port(1, "a", 1e9, 1000))
	r.values(ValuesSpec{Values: []Value{value("n", rrd.Counter, ifInOctets+".1")}})
	r.polls(2)
	r.values(ValuesSpec{Values: []Value{value("n", rrd.DCounter, ifInOctets+".1")}})
	r.polls(2)
	r.want("dev.rrd", "n", "1000 U 1000")
}

func TestWhatASourceCannotHoldIsAnError(t *testing.T) {
	for want, given := range map[string]float64{
		"has a fraction, which a COUNTER cannot hold; change the source to DCOUNTER": 12.5,
		"is negative":             -7,
		"does not fit in 64 bits": 1e20,
		"is not a number":         math.Inf(1),
	} {
		r := newRig(t)
		spec := mrtgFile(r, 0)
		spec.Values[0].OID = ""
		spec.Read = func(context.Context) (map[string]rrd.Value, error) {
			return map[string]rrd.Value{"ds1": rrd.Float(given)}, nil
		}
		r.values(spec)

		if err := r.try(); err == nil || !strings.Contains(err.Error(), "ds1: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gave %v", given, err)
		}
	}
}

func TestEveryBadValueIsNamedAndTheRestIsStored(t *testing.T) {
	r := newRig(t)
	r.Set(private+"1.0", agent.Fixed("23.5 C"))
	r.Set(private+"2.0", agent.Fixed("off"))
	r.Set(private+"3.0", agent.Fixed(3))
	r.failOn(private + "3.0")()
	r.values(ValuesSpec{Values: []Value{
		value("good", rrd.Gauge, private+"1.0"),
		value("word", rrd.Gauge, private+"2.0"),
		value("broken", rrd.Gauge, private+"3.0"),
	}})

	for range 2 {
		got := fmt.Sprint(r.try())
		for _, want := range []string{private + "2.0: it is not a number", private + "3.0: the agent failed with GenErr"} {
			if !strings.Contains(got, want) {
				t.Errorf("the error %q lacks %q", got, want)
			}
		}
	}

	r.want("dev.rrd", "good", "23.5")
}

func TestRowsNameABadValueOnceAndSkipRowsWithOnlyAName(t *testing.T) {
	r := newRig(t, port(1, "good", 0, 1), port(2, "word", 0, 1), port(3, "broken", 0, 1), port(4, "chassis", 0, 1))
	r.Set(hrStorageUsed+".1", agent.Fixed(-1294967296))
	r.Set(hrStorageUsed+".2", agent.Fixed("off"))
	r.Set(hrStorageUsed+".3", agent.Fixed(3))
	r.failOn(hrStorageUsed + ".3")()
	r.values(ValuesSpec{Table: true, RowName: ifName, Values: []Value{value("used", rrd.Gauge, hrStorageUsed)}})
	r.polls(3)

	r.wantFiles("broken.rrd good.rrd word.rrd")
	r.want("dev/good.rrd", "used", "3e+09 3e+09")
	r.wantLogged(1, "used: it is not a number")
	r.wantLogged(1, "used: the agent failed with GenErr")
	r.wantLogged(1, "at="+hrStorageUsed+".3")
}

func TestAValueThatIsDroppedLaterIsNamedOnce(t *testing.T) {
	limited := value("limited", rrd.Gauge, private+"1.0")
	limited.Max = rrd.LimitAt(100)

	r := newRig(t)
	r.Set(private+"1.0", agent.Fixed(-5))
	limited.Min = rrd.LimitAt(0)
	r.values(ValuesSpec{
		Inputs: []Probe{{Name: "in", Type: rrd.Gauge, OID: private + "1.0"}},
		Values: []Value{limited, computed("count", rrd.Counter)},
	})
	r.polls(3)

	r.want("dev.rrd", "count", "U U")
	r.wantLogged(1, "limited: a value outside min and max")
	r.wantLogged(1, "count: compute gave a rate")
}

// clearedInWalk is a device whose port is cleared after its counter has been
// walked, and before its discontinuity time is.
type clearedInWalk struct {
	Device
	clear func() // nil for no clear
}

func (d *clearedInWalk) Table(ctx context.Context, columns ...string) ([]snmp.Row, error) {
	before, err := d.Device.Table(ctx, columns...)
	if err != nil || d.clear == nil {
		return before, err
	}

	d.clear()
	d.clear = nil

	after, err := d.Device.Table(ctx, columns...)
	if err == nil {
		after[0].Values[0] = before[0].Values[0]
	}

	return after, err
}

func TestRowsAreReadAgainAfterAClearInMidWalk(t *testing.T) {
	r := newRig(t, wakingPort())
	device := &clearedInWalk{Device: r.device()}
	spec := ValuesSpec{Table: true, RowName: ifName, Values: []Value{value("rx", rrd.Counter, ifHCInOctets)}}

	r.build = func(env Env, s Settings) (poller, error) {
		s.Device = device
		return NewValues(env, s, spec)
	}

	r.poll()
	device.clear = func() { r.Clear(1) }
	r.polls(3)

	// Measuring from the reading before the clear would give 999.98.
	r.wantRx("a", "U 1000 1000")
}

func TestABadNameOrUptimeCostsValuesNothing(t *testing.T) {
	for _, c := range []struct{ monitor, oid string }{
		{"rows", ifName + ".1"},
		{"rows", sysUpTime},
		{"value", sysUpTime},
	} {
		r, file := newRxRig(t, c.monitor, 64, agent.Steady(1e9, epoch, 1000))
		r.poll(r.failOn(c.oid))
		r.polls(3)
		r.want(file, "rx", "1000 1000 1000")
		r.wantLogged(1, "cannot be read")
	}
}

func TestOnlyAValueAboveItsMaximumIsWarnedOf(t *testing.T) {
	limited := value("limited", rrd.Gauge, private+"1.0")
	limited.Max = rrd.LimitAt(100)

	r := newRig(t)
	r.Set(private+"1.0", agent.Fixed(100))
	r.values(ValuesSpec{Values: []Value{limited}})
	r.polls(2)
	r.wantLogged(0, "outside min and max")

	r.Set(private+"1.0", agent.Fixed(101))
	r.polls(2)
	r.wantLogged(1, "outside min and max")
}
