package monitor

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// only32 takes away a port's 64-bit counters.
func only32(p agent.Port) agent.Port {
	p.Counters = agent.Only32
	return p
}

// noDiscontinuityTime makes a port that does not say when it is cleared.
func noDiscontinuityTime(p agent.Port) agent.Port {
	p.NoDiscontinuity = true
	return p
}

func TestACounterNear2To62StaysExact(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		r := newRig(t, port(1, "a", 1<<62+1, 1000))
		r.poll(restart(r))
		r.polls(2)
		r.wantRx("a", "1000 1000")
		r.want("dev/a.rrd", "tx", "500 500")
	})
}

func TestARebootCostsOneInterval(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		// From 1e9 the fall reads as a believable 11 MB/s, and "risen" is higher after the reboot than before.
		r := newRig(t,
			noDiscontinuityTime(port(1, "wide", 1e12, 1000)),
			noDiscontinuityTime(only32(port(2, "narrow", 1e9, 1000))))
		r.Add(noDiscontinuityTime(agent.Port{Index: 3, Name: "risen", In: agent.Steady(0, epoch.Add(every-time.Second), 1000)}))
		r.poll()
		r.poll(r.Reboot, restart(r))
		r.polls(3)
		r.wantRx("wide", "1000 U 1000 1000")
		r.wantRx("narrow", "1000 U 1000 1000")
		r.wantRx("risen", "3.333333 U 1000 1000")
	})
}

func TestRebootsInARow(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		r := newRig(t, noDiscontinuityTime(only32(port(1, "a", 0, 1000))))
		r.SetUptime(10 * time.Second) // so the uptime is higher after the reboot
		r.poll(r.Reboot, restart(r))
		r.poll(r.Reboot, restart(r)) // and now it is the same as before
		r.polls(3)
		r.wantRx("a", "U U 1000 1000")
	})
}

func TestARebootBetweenThePacketsOfAPoll(t *testing.T) {
	var ports []agent.Port
	for i := range 30 {
		ports = append(ports, noDiscontinuityTime(only32(port(i+1, fmt.Sprint("p", i), 1e9, 1000))))
	}

	r := newRig(t, ports...)
	r.polls(2)
	requests := 0

	r.agent.SetFaults(agent.Faults{BeforeAnswer: func() {
		requests++
		if requests == 2 {
			r.Reboot()
		}
	}})

	r.polls(3)

	for _, p := range ports {
		r.wantRx(p.Name, "1000 U 1000 1000")
	}
}

func TestAClearedCounterCostsOneIntervalOfOnePort(t *testing.T) {
	for name, p := range map[string]agent.Port{
		"announced":          only32(port(1, "a", 1e9, 1000)),
		"announced, 64 bits": port(1, "a", 1e12, 1000),
		"64 bits":            noDiscontinuityTime(port(1, "a", 1e9, 1000)),
		"beyond the speed":   noDiscontinuityTime(only32(port(1, "a", 1e6, 1000))),
	} {
		t.Run(name, func(t *testing.T) {
			withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
				r := newRig(t, p, port(2, "other", 0, 70))
				r.poll()
				r.poll(func() { r.Clear(1) }, restart(r))
				r.polls(3)
				r.wantRx("a", "1000 U 1000 1000")
				r.wantRx("other", "70 70 70 70")
			})
		})
	}
}

func TestAnUnannouncedClearOf32BitsWithinTheSpeed(t *testing.T) {
	r := newRig(t, noDiscontinuityTime(only32(port(1, "a", 1e9, 1000))))
	r.poll()
	r.poll(func() { r.Clear(1) })
	r.polls(2)
	r.wantRx("a", "1000 U 1000")
}

func TestTrueWrapsCostNothing(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		understated := noDiscontinuityTime(only32(port(2, "understated", 0, 9e6)))
		understated.Speed = 10e6
		r := newRig(t, noDiscontinuityTime(only32(port(1, "a", 1<<32-400_000, 1000))), understated)
		r.SetUptime(1<<32*tick - 7*time.Minute)

		for range 6 {
			r.poll(restart(r))
		}

		r.wantRx("a", "1000 1000 1000 1000 1000")
		r.wantRx("understated", "9000000 9000000 9000000 9000000 9000000")
	})
}

func TestACounterThatReadsZeroOnceMakesNoSpike(t *testing.T) {
	r := newRig(t, port(1, "a", 1e12, 1000))
	r.poll()
	r.poll(func() { r.Set(ifHCInOctets+".1", agent.Fixed(uint64(0))) })
	r.poll(func() { r.Set(ifHCInOctets+".1", nil) })
	r.polls(2)
	r.wantRx("a", "1000 U U 1000")
}

func TestACounterThatReadsZeroForAWhileMakesNoSpike(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		r := newRig(t, port(1, "a", 1e12, 1000))
		r.poll()
		r.poll(func() { r.Set(ifHCInOctets+".1", agent.Fixed(uint64(0))) })
		r.poll()
		r.poll(func() { r.Set(ifHCInOctets+".1", nil) }, restart(r))
		r.polls(2)
		r.wantRx("a", "1000 U U U 1000")
	})
}

// interruptedStore passes each update to around, which may run it or not.
type interruptedStore struct {
	store.Store
	around func(update func() error) error
}

func (s *interruptedStore) Update(ctx context.Context, name string, batch rrd.Batch) error {
	if s.around == nil {
		return s.Store.Update(ctx, name, batch)
	}
	return s.around(func() error { return s.Store.Update(ctx, name, batch) })
}

func TestAFalseZeroIsRememberedThroughFaultsOfOurOwn(t *testing.T) {
	begin := func(t *testing.T) (*rig, *interruptedStore) {
		r := newRig(t, port(1, "a", 1e10, 1000))
		files := &interruptedStore{Store: r.env.Store}
		r.env.Store = files
		r.poll()
		r.poll(func() { r.Set(ifHCInOctets+".1", agent.Fixed(uint64(0))) })

		return r, files
	}

	t.Run("the store refuses the counter's return", func(t *testing.T) {
		r, files := begin(t)
		r.poll(func() { r.Set(ifHCInOctets+".1", nil) })

		files.around = func(func() error) error { return errors.New("the disk is full") }
		if r.try(func() { files.around = nil }) == nil {
			t.Error("the poll did not fail")
		}

		r.polls(3)
		r.wantRx("a", "1000 U U U 1000 1000")
	})

	t.Run("rondo dies after storing the zero", func(t *testing.T) {
		r, files := begin(t)
		files.around = func(update func() error) error {
			defer runtime.Goexit()
			return update()
		}

		var poll sync.WaitGroup
		poll.Go(func() { _ = r.try() })
		poll.Wait()
		files.around = nil
		r.pass(every)
		r.Set(ifHCInOctets+".1", nil)
		r.restart()
		r.polls(3)
		r.wantRx("a", "1000 U U 1000 1000")
	})
}

func TestAFallOf32BitsWithNoOtherEvidence(t *testing.T) {
	const top = 1 << 32

	for name, c := range map[string]struct {
		readings []uint64 // 100 seconds apart
		want     string
	}{
		"reset":                {[]uint64{1e9, 1e9 + 1e7, 6e6, 16e6}, "[100000 NaN 100000]"},
		"reset while idle":     {[]uint64{500, 500, 3, 3}, "[0 NaN 0]"},
		"reset before a rate":  {[]uint64{1e9, 6e4, 16e4}, "[NaN 1000]"},
		"false zero when busy": {[]uint64{3e9, 3e9 + 2e8, 0, 3e9 + 6e8, 3e9 + 8e8}, "[2e+06 NaN NaN 2e+06]"},
		"wrap in a burst":      {[]uint64{top - 5e8 - 100, top - 5e8, 5e8}, "[1 1e+07]"},
		"wrap before a rate":   {[]uint64{top - 5e8, 5e8}, "[1e+07]"},
		"wrap onto zero":       {[]uint64{top - 2e8, top - 1e8, 0}, "[1e+06 1e+06]"},
	} {
		var past counter
		var rates []float64
		for _, count := range c.readings {
			rate, _ := past.observe(integerReading(count, bits32), interval{length: 100 * time.Second})
			rates = append(rates, rate)
		}

		if got := fmt.Sprint(rates[1:]); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestCountersAreChosenPerPort(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		kind := func(p agent.Port, c agent.Counters) agent.Port { p.Counters = c; return p }

		wakes := func(index int, name string, rate uint64) agent.Port {
			return agent.Port{Index: index, Name: name, In: agent.Steady(0, epoch.Add(every), rate)}
		}

		r := newRig(t,
			port(1, "fast", 5, 1e9), kind(port(2, "dead", 1<<32-400_000, 1000), agent.Dead64),
			kind(port(3, "short", 1<<32-400_000, 1000), agent.Narrow64),
			wakes(4, "idle", 1e9), kind(wakes(5, "idle-dead", 1000), agent.Dead64))

		for range 4 {
			r.poll(restart(r))
		}

		r.wantRx("fast", "1e+09 1e+09 1e+09")
		r.wantRx("dead", "1000 1000 1000")
		r.wantRx("short", "1000 1000 1000")
		r.wantRx("idle", "0 1e+09 1e+09")
		r.wantRx("idle-dead", "0 1000 1000")
	})
}

func TestA64BitCounterFrozenAboveZero(t *testing.T) {
	r := newRig(t, port(1, "a", 0, 1000))
	r.Set(ifHCInOctets+".1", agent.Fixed(uint64(1<<40+1<<30)))
	r.polls(2)
	r.poll(r.restart)
	r.poll()
	r.wantRx("a", "U 1000 1000")
}

func TestAChangeOfWidthMakesNoSpike(t *testing.T) {
	r := newRig(t, port(1, "a", 1<<33, 1000))
	r.config.Version = "1"
	r.polls(2)
	r.config.Version = "2c"
	r.restart()
	r.polls(2)
	r.wantRx("a", "1000 U 1000")
}

func TestWarningOfDoubleWraps(t *testing.T) {
	gigabit := only32(port(2, "gigabit", 0, 1000))
	gigabit.Speed = 1e9
	r := newRig(t, only32(port(1, "slow", 0, 1000)), gigabit)
	r.polls(15)

	log := r.logged.String()
	if strings.Count(log, "could wrap twice") != 1 || !strings.Contains(log, "such_as=gigabit safe_interval=34s") {
		t.Errorf("the log is:\n%s", log)
	}
}

func TestAnOutageIsAGap(t *testing.T) {
	fast := only32(port(2, "fast32", 0, 1e7))
	r := newRig(t, port(1, "a", 0, 1000), fast)
	r.polls(3)
	r.outage(1) // the counters still tell the average, unless they could have wrapped twice
	r.polls(1)
	r.outage(2)
	r.polls(2)
	r.wantRx("a", "1000 1000 1000 1000 U U U 1000")
	r.wantRx("fast32", "1e+07 1e+07 U U U U U 1e+07")
	r.want("dev.health.rrd", "up", "1 1 0 1 0 0 1 1")
	r.want("dev.health.rrd", "seconds", "0 0 U 0 U U 0 0")
}

func TestASampleHasTheTimeOfItsReply(t *testing.T) {
	r := newRig(t, port(1, "a", 0, 1000))
	r.polls(2)
	r.agent.SetFaults(agent.Faults{BeforeAnswer: func() { r.pass(40 * time.Second) }})
	r.poll(func() { r.pass(-40 * time.Second) })
	r.agent.SetFaults(agent.Faults{})
	r.polls(2)
	r.wantRx("a", "1000 1000 1000 1000")
}

func TestAStepOfOurClockIsNotTraffic(t *testing.T) {
	r := newRig(t)
	var step time.Duration // our clock is this far ahead of the device's
	r.Router = agent.NewRouter("sim", func() time.Time { return r.now().Add(-step) }, port(1, "a", 0, 1000))
	r.serve(r.Router)
	r.poll()
	r.poll(func() { r.Edit(1, func(*agent.Port) { step = 200 * time.Second }) })
	r.polls(2)
	r.wantRx("a", "1000 U 1000")
}

func TestUselessClocksOfTheDeviceCostLittle(t *testing.T) {
	since := func(scale float64) func(time.Time) any {
		return func(now time.Time) any { return time.Hour + time.Duration(scale*float64(now.Sub(epoch))) }
	}

	for name, c := range map[string]struct {
		oid   string
		value func(time.Time) any
		want  string
	}{
		"no uptime":              {sysUpTime, agent.Fixed(nil), "1000 1000 1000 1000 1000"},
		"stuck uptime":           {sysUpTime, since(0), "1000 1000 1000 1000 1000"},
		"uptime in milliseconds": {sysUpTime, since(10), "U 1000 1000 1000 1000"},
		"running discontinuity":  {ifCounterDiscontinuityTime + ".1", since(1), "U U 1000 1000 1000"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, port(1, "a", 0, 1000))
			r.Set(c.oid, c.value)
			r.polls(6)
			r.wantRx("a", c.want)
		})
	}
}

func TestErrorsDiscardsAndPacketsCanBeAddedLater(t *testing.T) {
	r := newRig(t, port(1, "a", 0, 2e6), only32(port(2, "b", 0, 2e6)))
	r.polls(2)
	r.interfaces(Extras{Errors: true, Discards: true, Packets: true}, nil)
	r.polls(2)

	for _, file := range []string{"dev/a.rrd", "dev/b.rrd"} {
		r.want(file, "rx", "2000000 2000000 2000000")
		for source, want := range map[string]string{
			"rx_errors": "2", "tx_errors": "1",
			"rx_discards": "4", "tx_discards": "2",
			"rx_packets": "2020", "tx_packets": "1010",
		} {
			r.want(file, source, "U U "+want)
		}
	}
}

func TestCachedCountersAreSpotted(t *testing.T) {
	for pattern, want := range map[string]bool{ // x is a poll in which a counter moved
		"..x..x..x..x..x":            true,
		"xxxx.xxxx.xxxx.xxxx.xxxx.x": false,
		"...............":            false,
	} {
		var s cachingDetector
		got := false
		for _, c := range pattern {
			got = s.observe(c == 'x')
		}

		if got != want {
			t.Errorf("%s: got %v", pattern, got)
		}
	}
}
