package monitor

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/rrd"
)

// lie makes a false reading from the true one and the last that was told truly.
type lie func(truth, lastTold uint64) uint64

var lies = map[string]lie{
	"far too high":       func(truth, _ uint64) uint64 { return truth + 1e12 },
	"too high":           func(truth, _ uint64) uint64 { return truth + 5e7 },
	"a flipped bit":      func(truth, _ uint64) uint64 { return truth ^ 1<<31 },
	"stuck high":         func(_, lastTold uint64) uint64 { return lastTold + 1e9 },
	"too low":            func(truth, _ uint64) uint64 { return truth - 5e7 },
	"stuck low":          func(_, _ uint64) uint64 { return 12345 },
	"zero":               func(_, _ uint64) uint64 { return 0 },
	"all ones":           func(_, _ uint64) uint64 { return math.MaxUint64 },
	"thirty-two ones":    func(_, _ uint64) uint64 { return math.MaxUint32 },
	"stale":              func(_, lastTold uint64) uint64 { return lastTold },
	"stale from halfway": func(_, lastTold uint64) uint64 { return lastTold + 15e4 },
	"older than before":  func(_, lastTold uint64) uint64 { return lastTold - 6e5 },
}

// liar stands between a port's rx counter and the monitor.
type liar struct {
	mu       sync.Mutex
	lie      lie // nil while it tells the truth
	lastTold uint64
}

func (l *liar) set(to lie) {
	l.mu.Lock()
	defer l.mu.Unlock()

	l.lie = to
}

func (l *liar) tell(truth uint64) uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()

	if l.lie != nil {
		return l.lie(truth, l.lastTold)
	}

	l.lastTold = truth

	return truth
}

func (l *liar) about(octets agent.Octets) agent.Octets {
	return func(now time.Time) uint64 { return l.tell(octets(now)) }
}

// rxMonitors are the ways to store the rx rate of port 1, named "a", from a column.
// Each returns the name of the file.
var rxMonitors = map[string]func(r *rig, column string) string{
	"ports": func(*rig, string) string { return "dev/a.rrd" },
	"value": func(r *rig, column string) string {
		r.values(ValuesSpec{Values: []Value{value("rx", rrd.Counter, column+".1")}})
		return "dev.rrd"
	},
	"rows": func(r *rig, column string) string {
		r.values(ValuesSpec{Table: true, RowName: ifName, Values: []Value{value("rx", rrd.Counter, column)}})
		return "dev/a.rrd"
	},
	"input": func(r *rig, column string) string {
		r.values(ValuesSpec{
			Inputs: []Probe{{Name: "in", Type: rrd.Counter, OID: column + ".1"}},
			Values: []Value{computed("rx", rrd.Gauge)},
		})

		return "dev.rrd"
	},
}

// computed returns a value that stores the rate of the input "in".
func computed(name string, kind rrd.SourceType) Value {
	return Value{
		Probe:   Probe{Name: name, Type: kind},
		Compute: func(_ context.Context, v map[string]float64) (float64, error) { return v["in"], nil },
	}
}

// newRxRig polls one port, whose rx counter is in, with one of rxMonitors.
func newRxRig(t *testing.T, monitor string, bits int, in agent.Octets) (r *rig, file string) {
	p := port(1, "a", 1e9, 1000)
	p.In = in

	if bits == 32 {
		r = newRig(t, only32(p))
		return r, rxMonitors[monitor](r, ifInOctets)
	}

	r = newRig(t, p)

	return r, rxMonitors[monitor](r, ifHCInOctets)
}

func TestALyingCounterGivesTheTruthOrAGap(t *testing.T) {
	for monitor := range rxMonitors {
		for name, falsify := range lies {
			for _, bits := range []int{32, 64} {
				t.Run(fmt.Sprint(monitor, ", ", name, ", ", bits), func(t *testing.T) {
					t.Parallel()

					var l liar

					r, file := newRxRig(t, monitor, bits, l.about(agent.Steady(1e9, epoch, 1000)))
					r.polls(3)

					// The longer lie is told across restarts of rondo.
					l.set(falsify)
					r.poll()
					l.set(nil)
					r.polls(3)

					l.set(falsify)
					for range maxHeldPolls {
						r.poll(r.restart)
					}

					l.set(nil)
					r.polls(3)

					got := r.rates(file, "rx")
					if strings.Trim(strings.ReplaceAll(got, "1000", ""), "U ") != "" || !strings.HasSuffix(got, "1000 1000") {
						t.Errorf("the rates are %s\n%s", got, &r.logged)
					}
				})
			}
		}
	}
}

func TestALieInTheFirstReadings(t *testing.T) {
	for monitor := range rxMonitors {
		for _, name := range []string{"far too high", "too high", "too low", "stuck low", "zero", "all ones"} {
			for _, bits := range []int{32, 64} {
				for honestPolls := range 2 {
					t.Run(fmt.Sprint(monitor, ", ", name, ", ", bits, ", after ", honestPolls), func(t *testing.T) {
						t.Parallel()

						var l liar

						r, file := newRxRig(t, monitor, bits, l.about(agent.Steady(1e9, epoch, 1000)))
						r.polls(honestPolls)
						l.set(lies[name])
						r.poll()
						l.set(nil)
						r.polls(6)

						got := r.rates(file, "rx")
						if strings.Trim(strings.ReplaceAll(got, "1000", ""), "U ") != "" || !strings.HasSuffix(got, "1000 1000") {
							t.Errorf("the rates are %s\n%s", got, &r.logged)
						}
					})
				}
			}
		}
	}
}

// stepwise returns a counter that has each rate for one interval, and then the last.
func stepwise(start uint64, rates []uint64) agent.Octets {
	return func(now time.Time) uint64 {
		count := start

		for i := 0; ; i++ {
			remaining := now.Sub(epoch) - time.Duration(i)*every
			if remaining <= 0 {
				return count
			}

			count += rates[min(i, len(rates)-1)] * uint64(min(remaining, every)/time.Second)
		}
	}
}

// The port claims 100 Mbit/s, which is 12.5 MB/s.
func TestRealTrafficIsKeptHoweverSudden(t *testing.T) {
	for name, c := range map[string]struct {
		bits  int
		rates []uint64
	}{
		"a burst above the speed":  {64, []uint64{1000, 1000, 1e8, 1000, 1000, 1000, 1000}},
		"a burst on an idle port":  {64, []uint64{0, 0, 1e8, 0, 0, 0, 0}},
		"a rise above the speed":   {64, []uint64{1000, 1000, 3e7, 1e9, 1e9}},
		"40 Gbit/s":                {64, []uint64{1000, 1000, 5e9, 5e9, 5e9, 5e9, 5e9}},
		"above it from the start":  {64, []uint64{1e8, 1e8}},
		"a pause":                  {64, []uint64{1000, 1000, 0, 0, 1000}},
		"a dip":                    {64, []uint64{1000, 1000, 500, 1700, 1700}},
		"an end":                   {64, []uint64{1000, 1000, 0, 0, 0, 0, 0}},
		"a burst that wraps":       {32, []uint64{1000, 1000, 1.2e7, 1000, 1000, 1000, 1000}},
		"once round in every two":  {32, []uint64{1000, 1000, 7159000, 7159000, 7159000, 7159000}},
		"uneven traffic, wrapping": {32, []uint64{1000, 1000, 5e6, 8e6, 6e6, 9e6, 8e6}},
	} {
		for monitor := range rxMonitors {
			t.Run(name+", "+monitor, func(t *testing.T) {
				withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
					r, file := newRxRig(t, monitor, c.bits, stepwise(1e9, c.rates))

					var want []string
					for _, rate := range c.rates {
						r.poll(restart(r))
						want = append(want, fmt.Sprintf("%.7g", float64(rate)))
					}

					r.poll()
					r.want(file, "rx", strings.Join(want, " "))
				})
			})
		}
	}
}

func TestALieAboutOneCounterCostsTheOtherNothing(t *testing.T) {
	var l liar

	r, file := newRxRig(t, "ports", 64, l.about(agent.Steady(1e9, epoch, 1000)))
	r.polls(2)
	l.set(lies["too high"])
	r.polls(2)
	l.set(nil)
	r.polls(2)

	r.want(file, "rx", "1000 U U U 1000")
	r.want(file, "tx", "500 500 500 500 500")
	r.wantLogged(1, "doubtful ones are left out")
}

func TestALeapThatCannotBeConfirmedIsAGap(t *testing.T) {
	for name, c := range map[string]struct {
		lie   string
		after func(*rig)
		want  string
	}{
		"beyond belief": {"far too high", func(r *rig) { r.polls(5) }, "1000 U 1000 1000 1000 1000 1000"},
		"then frozen":   {"stuck high", func(r *rig) { r.polls(5) }, "1000 U U U U U U"},
		"then a reboot": {"too high", func(r *rig) { r.SetUptime(time.Minute); r.polls(2) }, "1000 U U 1000"},
		"then silence":  {"too high", func(r *rig) { r.outage(5) }, "1000 U U U U U U"},
	} {
		t.Run(name, func(t *testing.T) {
			var l liar

			r, file := newRxRig(t, "ports", 64, l.about(agent.Steady(1e9, epoch, 1000)))
			r.polls(2)
			l.set(lies[c.lie])
			r.poll()
			c.after(r)

			r.want(file, "rx", c.want)

			if tx := r.rates(file, "tx"); !strings.HasPrefix(tx, "500 500") || r.record().Files[0].Held != nil {
				t.Errorf("polls are still held; tx is %s", tx)
			}
		})
	}
}

func TestZerosCountAgainADayAfterAFall(t *testing.T) {
	history := counter{Last: 1e9, Known: true, Width: bits64, Rate: 1000, Peak: 1000, HasPeak: true}
	known := 0

	for hour := range 30 {
		over := interval{end: epoch.Add(time.Duration(hour) * time.Hour).UnixMicro(), length: time.Hour}
		if rate, _ := history.observe(integerReading(0, bits64), over); rate == 0 {
			known++
		}
	}

	if known != 4 {
		t.Errorf("%d of 30 hours are zero, want the last 4", known)
	}
}

func TestCachedCountersAreSpreadAtAShortInterval(t *testing.T) {
	const short = 2 * time.Second

	r := newRig(t)
	readings := []uint64{100_000, 102_000, 104_000, 104_000, 104_000, 110_000, 112_000}
	poll := 0

	spec := ValuesSpec{
		Values: []Value{value("n", rrd.Counter, "")},
		Read: func(context.Context) (map[string]rrd.Value, error) {
			return map[string]rrd.Value{"n": rrd.Text(strconv.FormatUint(readings[poll], 10))}, nil
		},
	}
	r.build = func(env Env, s Settings) (poller, error) {
		s.Every = short
		s.Keep = "2s:1h"

		return NewValues(env, s, spec)
	}

	for poll = range readings {
		r.poll(func() { r.pass(short - every) })
	}

	rows := must(r.env.Store.Fetch(t.Context(), "dev.rrd", rrd.Query{CF: rrd.Average, From: epoch, To: r.now().Add(-short)}))
	if got := fmt.Sprint(rows.Column("n")); got != "[1000 1000 1000 1000 1000 1000]" {
		t.Errorf("the rates are %s", got)
	}
}

func TestTheRecordHoldsOnlySoManyReadings(t *testing.T) {
	b := base{record: &Record{}}

	for range maxSavedReadings {
		held := &heldPolls{Names: []string{"rx", "tx"}, Polls: make([]heldPoll, 2)}
		b.record.Files = append(b.record.Files, &File{held: held})
	}

	b.recordHeld(b.record.Files)

	saved := filter(b.record.Files, func(f *File) bool { return f.Held != nil })
	if len(saved) != maxSavedReadings/4 {
		t.Errorf("%d files have their polls saved", len(saved))
	}
}

func TestDifferentLiesInARow(t *testing.T) {
	add := func(offset uint64) lie { return func(truth, _ uint64) uint64 { return truth + offset } }

	for name, c := range map[string]struct {
		bits int
		lies []lie
		want string
	}{
		"two like leaps":      {32, []lie{add(13e8), add(28e8)}, "1000 U U U 1000 1000"},
		"a leap, then zeros":  {64, []lie{add(5e7), lies["zero"], lies["zero"]}, "1000 U U U U 1000 1000"},
		"all ones, then zero": {64, []lie{lies["all ones"], lies["zero"], lies["zero"]}, "1000 U U U U 1000 1000"},
	} {
		t.Run(name, func(t *testing.T) {
			var l liar

			r, file := newRxRig(t, "ports", c.bits, l.about(agent.Steady(1e9, epoch, 1000)))
			r.polls(2)

			for _, next := range c.lies {
				l.set(next)
				r.poll()
			}

			l.set(nil)
			r.polls(3)
			r.want(file, "rx", c.want)
		})
	}
}
