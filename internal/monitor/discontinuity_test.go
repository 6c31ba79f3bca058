package monitor

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/rrd"
)

// In these tests the counters alone show nothing wrong: after its reset, each is
// higher than at the poll before. Only the device's own evidence prevents a wrong rate.

// counterMonitors are the three ways to poll the rx counter of port 1, named "a".
var counterMonitors = map[string]struct {
	use  func(*rig)
	file string
}{
	"ports": {use: func(*rig) {}, file: "dev/a.rrd"},
	"one value": {
		use: func(r *rig) {
			r.values(ValuesSpec{Values: []Value{value("rx", rrd.Counter, ifHCInOctets+".1")}})
		},
		file: "dev.rrd",
	},
	"table rows": {
		use: func(r *rig) {
			r.values(ValuesSpec{Table: true, RowName: ifName, Values: []Value{value("rx", rrd.Counter, ifHCInOctets)}})
		},
		file: "dev/a.rrd",
	},
}

// wakingPort is idle in the first interval, and then carries 1000 octets a second.
func wakingPort() agent.Port {
	return agent.Port{Index: 1, Name: "a", In: agent.Steady(5, epoch.Add(every), 1000)}
}

func TestAResetThatLeavesTheCounterHigherIsAGap(t *testing.T) {
	resets := map[string]struct {
		port  agent.Port
		reset func(*rig)
	}{
		"cleared":  {port: wakingPort(), reset: func(r *rig) { r.Clear(1) }},
		"rebooted": {port: noDiscontinuityTime(wakingPort()), reset: func(r *rig) { r.Reboot() }},
	}

	for monitorName, monitor := range counterMonitors {
		for resetName, c := range resets {
			t.Run(monitorName+", "+resetName, func(t *testing.T) {
				withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
					r := newRig(t, c.port)
					monitor.use(r)

					r.poll()
					r.poll(func() { c.reset(r) }, restart(r))
					r.polls(3)

					// Subtracting across the reset would give 666.65 in place of U.
					r.want(monitor.file, "rx", "0 U 1000 1000")
				})
			})
		}
	}
}

// splitDevice sends each Get as two requests, as happens to a long one. The
// second starts at the first OID under splitAt, and between is called before it.
type splitDevice struct {
	Device
	splitAt string
	between func()
}

func (d *splitDevice) Get(ctx context.Context, oids ...string) ([]snmp.Value, error) {
	at := slices.IndexFunc(oids, func(oid string) bool { return strings.HasPrefix(oid, d.splitAt) })
	if at <= 0 {
		return d.Device.Get(ctx, oids...)
	}

	first, err := d.Device.Get(ctx, oids[:at]...)
	if err != nil {
		return nil, err
	}

	d.between()
	second, err := d.Device.Get(ctx, oids[at:]...)

	return append(first, second...), err
}

// splitGets makes the rig's monitor read through a splitDevice.
func (r *rig) splitGets(splitAt string, between func()) {
	build := r.build
	r.build = func(env Env, settings Settings) (poller, error) {
		settings.Device = &splitDevice{Device: settings.Device, splitAt: splitAt, between: between}
		return build(env, settings)
	}
}

// A reading from just before a reset comes with evidence from just after it. If
// it were kept, the following poll would be measured from it.
func TestReadingsFromBeforeAResetInMidPollAreDropped(t *testing.T) {
	// Each reset changes the evidence in a way of its own. The counters are set to
	// zero only by the last, so that every reading before it is a misleading one.
	resets := map[string]struct {
		port     agent.Port
		evidence string
		reset    func(r *rig, remaining int)
	}{
		"cleared": {
			port:     wakingPort(),
			evidence: ifCounterDiscontinuityTime,
			reset: func(r *rig, remaining int) {
				if remaining == 0 {
					r.Clear(1)
				}
				r.Set(ifCounterDiscontinuityTime+".1", agent.Fixed(time.Duration(remaining+1)*time.Second))
			},
		},
		"rebooted": {
			port:     noDiscontinuityTime(wakingPort()),
			evidence: sysUpTime,
			reset: func(r *rig, remaining int) {
				if remaining == 0 {
					r.Reboot()
				}
				r.SetUptime(time.Duration(remaining+1) * time.Minute)
			},
		},
	}

	// After one reset, the poll reads again and loses only the interval before it.
	// After a reset in every attempt it has nothing to store, and loses the next too.
	wantByResets := map[int]string{1: "U 1000 1000", maxAttempts: "U U 1000"}

	for _, monitorName := range []string{"ports", "one value"} {
		for resetName, c := range resets {
			for count, want := range wantByResets {
				t.Run(fmt.Sprintf("%s, %s %d times", monitorName, resetName, count), func(t *testing.T) {
					t.Parallel()

					monitor := counterMonitors[monitorName]
					r := newRig(t, c.port)
					monitor.use(r)

					remaining := 0
					r.splitGets(c.evidence, func() {
						if remaining > 0 {
							remaining--
							c.reset(r, remaining)
						}
					})

					r.poll()

					remaining = count
					if err := r.try(); err != nil && count < maxAttempts {
						t.Fatal(err)
					}

					r.polls(2)
					r.want(monitor.file, "rx", want)
				})
			}
		}
	}
}

func TestADiscontinuityTimeCountsAgainOnceItHoldsStill(t *testing.T) {
	r := newRig(t, port(1, "a", 0, 1000))
	oid := ifCounterDiscontinuityTime + ".1"

	r.Set(oid, func(now time.Time) any { return time.Hour + now.Sub(epoch) })
	r.polls(4)

	r.Set(oid, agent.Fixed(time.Minute))
	r.polls(2)

	r.Set(oid, agent.Fixed(2*time.Minute))
	r.polls(2)

	r.wantRx("a", "U U 1000 1000 1000 U 1000")
}
