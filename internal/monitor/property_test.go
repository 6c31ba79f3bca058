package monitor

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/rrd"
)

var mishapSeeds = flag.Int("mishap-seeds", 4, "how many seeds to try for each kind of monitor")

// mishaps drives a simulated port through random faults.
type mishaps struct {
	*rig
	random *rand.Rand
	rates  []uint64 // the truth, for each interval
	bits   int
	index  int // of the port's present row
	liar   liar
	story  []string // what has happened, for a failure's message
}

const mishapPolls = 80

func newMishaps(t *testing.T, monitor string, seed int) (m *mishaps, file string) {
	m = &mishaps{random: rand.New(rand.NewPCG(uint64(seed), 16)), bits: 32 << (seed % 2), index: 1}

	// The traffic varies, so that a rate from another interval cannot pass. At the
	// highest level a 64-bit counter is well above the port's stated speed.
	levels := []uint64{1e3, 1e4, 5e4}
	if m.bits == 64 {
		levels = append(levels, 1e8)
	}

	level := levels[m.random.IntN(len(levels))]
	for range 2 * mishapPolls {
		m.rates = append(m.rates, level+m.random.Uint64N(level/5))
	}

	m.rig = newRig(t, m.newRow(1<<32-2e7))

	column := ifHCInOctets
	if m.bits == 32 {
		column = ifInOctets
	}

	if monitor == "ports" || monitor == "rows" {
		return m, rxMonitors[monitor](m.rig, column)
	}

	probe := Probe{Name: "rx", Type: rrd.Counter, OID: column, Port: PortKey{By: "name", Value: "a"}}
	spec := ValuesSpec{Values: []Value{{Probe: probe}}}

	if monitor == "input" {
		probe.Name = "in"
		spec = ValuesSpec{Inputs: []Probe{probe}, Values: []Value{computed("rx", rrd.Counter)}}
	}

	m.values(spec)

	return m, "dev.rrd"
}

func (m *mishaps) newRow(start uint64) agent.Port {
	p := port(m.index, "a", start, 1000)
	p.In = m.liar.about(stepwise(start, m.rates))

	if m.bits == 32 {
		return only32(p)
	}

	return p
}

// step polls once. The events, and perhaps a restart of rondo, come before the next poll.
func (m *mishaps) step(events ...func()) {
	if m.random.IntN(6) == 0 {
		m.note("restart")
		events = append(events, m.restart)
	}

	_ = m.try(events...) // a bad object may fail the job
}

func (m *mishaps) note(what string) {
	m.story = append(m.story, fmt.Sprint(int(m.now().Sub(epoch)/every), ": ", what))
}

// strike brings about one mishap, and returns when it is over.
func (m *mishaps) strike(keepsDeadRows bool) {
	m.strikeWith(m.random.IntN(2*firstLie), keepsDeadRows)
}

// firstLie is the lowest kind of mishap that is a false reading.
const firstLie = 5

func (m *mishaps) strikeWith(kind int, keepsDeadRows bool) {
	switch kind {
	case 0:
		m.note("reboot")
		m.step(m.Reboot)
	case 1:
		m.note("clear")
		m.step(func() { m.Clear(m.index) })
	case 2:
		m.note("recreate")
		m.step(func() { m.recreate(keepsDeadRows && m.random.IntN(2) == 0) })
	case 3:
		columns := []string{ifHCInOctets, ifInOctets, ifHCOutOctets, ifOperStatus, ifCounterDiscontinuityTime}
		oid := fmt.Sprint(columns[m.random.IntN(len(columns))], ".", m.index)

		m.note("bad " + oid)
		m.during(m.failOn(oid), m.failOn())
	case 4:
		m.note("outage")
		m.outage(1 + m.random.IntN(3))
	default:
		names := slices.Sorted(maps.Keys(lies))
		name := names[m.random.IntN(len(names))]

		m.note(name)
		m.during(func() { m.liar.set(m.noticeable(name)) }, func() { m.liar.set(nil) })
	}
}

// noticeable returns a lie that gives way to the truth once its reading would lie
// just ahead of the last true one, since that cannot be told from uneven traffic.
func (m *mishaps) noticeable(name string) lie {
	usualGain := m.rates[0] * uint64(every/time.Second)

	gaveUp := false

	return func(truth, lastTold uint64) uint64 {
		told := lies[name](truth, lastTold)

		gain := told - lastTold
		if m.bits == 32 {
			gain %= range32
		}

		gaveUp = gaveUp || (gain > usualGain/8 && gain < truth-lastTold+2*usualGain)
		if gaveUp {
			return truth
		}

		return told
	}
}

// during lets a fault last for one poll or several.
func (m *mishaps) during(begin, end func()) {
	begin()

	for range 1 + m.random.IntN(3) {
		m.step()
	}

	end()
}

func (m *mishaps) recreate(keepDeadRow bool) {
	if keepDeadRow {
		m.freeze(m.index, true)
	} else {
		m.Remove(m.index)
	}

	m.index++
	m.Add(m.newRow(0))
	m.Clear(m.index)
}

// isTrue reports whether a stored rate is that of interval i. Across one poll
// without a reading, it is the average of two intervals.
func (m *mishaps) isTrue(rate float64, i int) bool {
	for _, other := range []int{i, i + 1, max(i-1, 0)} {
		truth := float64(m.rates[i]+m.rates[other]) / 2
		if rate > truth*(1-1e-6) && rate < truth*(1+1e-6) {
			return true
		}
	}

	return false
}

func TestEveryRateIsTrueOrUnknown(t *testing.T) {
	for monitor := range rxMonitors {
		for seed := range *mishapSeeds {
			t.Run(fmt.Sprint(monitor, " ", seed), func(t *testing.T) {
				t.Parallel()

				m, file := newMishaps(t, monitor, seed)

				for m.now().Before(epoch.Add(mishapPolls * every)) {
					for range 4 + m.random.IntN(8) {
						m.step()
					}

					m.strike(monitor != "rows")

					// Something else happens while the polls may still be held.
					if m.random.IntN(2) == 0 {
						m.strikeWith(m.random.IntN(firstLie), monitor != "rows")

						for range maxHeldPolls {
							m.step()
						}
					}
				}

				for range maxHeldPolls + 1 {
					m.step()
				}

				stored := strings.Fields(m.rig.rates(file, "rx"))
				known := 0

				for i, word := range stored {
					rate, err := strconv.ParseFloat(word, 64)
					if err != nil {
						continue
					}

					known++

					if !m.isTrue(rate, i) {
						t.Errorf("interval %d has %s, but the rate was %d", i, word, m.rates[i])
					}
				}

				if known < len(stored)*2/3 {
					t.Errorf("only %d of %d rates are known", known, len(stored))
				}

				if t.Failed() {
					t.Logf("%d bits\nmishaps: %s\nstored: %s", m.bits, strings.Join(m.story, ", "), stored)
				}
			})
		}
	}
}

// Doubt must not cost a bill its bursts.
func TestUnevenTrafficFromAnHonestDeviceIsKept(t *testing.T) {
	const polls = 280 // the rig keeps one day

	for _, bits := range []int{32, 64} {
		for _, spread := range []float64{0.1, 0.5, 2} {
			t.Run(fmt.Sprint(bits, " bits, spread ", spread), func(t *testing.T) {
				t.Parallel()

				random := rand.New(rand.NewPCG(uint64(bits), 16))

				rates := make([]uint64, polls+maxHeldPolls)
				for i := range rates {
					rates[i] = uint64(min(1e5*math.Exp(spread*random.NormFloat64()), 1e7))
				}

				r, file := newRxRig(t, "ports", bits, stepwise(1e9, rates))
				held := 0

				for range len(rates) + 1 {
					r.poll()

					if r.record().Files[0].Held != nil {
						held++
					}
				}

				unknown := 0

				for i, word := range strings.Fields(r.rates(file, "rx"))[:polls] {
					switch word {
					case "U":
						unknown++
					case fmt.Sprintf("%.7g", float64(rates[i])):
					default:
						t.Errorf("interval %d has %s, but the rate was %d", i, word, rates[i])
					}
				}

				// A burst that takes a 32-bit counter just once round looks like a false reading.
				mayBeUnknown := 0
				if bits == 32 {
					mayBeUnknown = polls / 50
				}

				if unknown > mayBeUnknown || held > polls/5 {
					t.Errorf("of %d intervals, %d are unknown and %d were held", polls, unknown, held)
				}
			})
		}
	}
}
