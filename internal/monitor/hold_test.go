package monitor

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/agent"
)

func TestHeldPollsAreStoredWhenNoMoreFollow(t *testing.T) {
	ends := map[string]func(*rig){
		"the port is removed": func(r *rig) { r.Remove(1) },
		"the device is down":  func(r *rig) { r.agent.Close() },
	}

	for _, monitor := range []string{"ports", "rows"} {
		for name, end := range ends {
			t.Run(monitor+", "+name, func(t *testing.T) {
				withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
					r, file := newRxRig(t, monitor, 64, stepwise(1e9, []uint64{1000, 1000, 1000, 500, 500}))
					r.Add(port(2, "b", 1e9, 1000))
					r.polls(5)

					if r.record().Files[0].Held == nil {
						t.Fatal("the dip is not held")
					}

					end(r)

					for range maxHeldPolls + 1 {
						restart(r)()
						_ = r.try() // a device that is down fails the job
					}

					r.want(file, "rx", "1000 1000 1000 500"+strings.Repeat(" U", maxHeldPolls+1))
				})
			})
		}
	}
}

func TestAFailedPollDoesNotVouchForARowThatMayHaveDied(t *testing.T) {
	r := newRig(t, ofType(typeTunnel, port(7, "tun0", 5, 1000)))
	r.polls(2)
	r.poll(func() {
		recreated := ofType(typeTunnel, port(8, "tun0", 0, 1000))
		recreated.In = agent.Steady(0, r.now(), 1000)

		r.freeze(7, false)
		r.Add(recreated)
	})
	r.poll()

	// Long enough for a held poll to be given up on.
	r.outage(maxHeldPolls + 1)
	r.polls(3)

	r.wantRx("tun0", "1000 1000"+strings.Repeat(" U", maxHeldPolls+3)+" 1000 1000")
}

func TestPollsWithoutAReadingConfirmNothing(t *testing.T) {
	for _, name := range []string{"stale", "too high"} {
		for _, monitor := range []string{"value", "rows", "input"} {
			for _, badPolls := range []int{maxHeldPolls - 1, maxHeldPolls} {
				t.Run(fmt.Sprint(name, ", ", monitor, ", ", badPolls), func(t *testing.T) {
					t.Parallel()

					var l liar

					// At this rate the counter overtakes the lie while it cannot be read.
					r, file := newRxRig(t, monitor, 64, l.about(agent.Steady(1e9, epoch, 50000)))
					r.polls(3)

					l.set(lies[name])
					r.poll(r.failOn(ifHCInOctets + ".1"))

					for range badPolls {
						_ = r.try() // a bad object may fail the job
					}

					l.set(nil)
					r.failOn()()
					r.polls(3)

					r.want(file, "rx", "50000 50000"+strings.Repeat(" U", badPolls+2)+" 50000 50000")
				})
			}
		}
	}
}

func TestARateFromADoubtfulReadingAcrossAnOutageIsNoPeak(t *testing.T) {
	history := counter{Last: 1 << 31, Known: true, Width: bits64, Peak: 1000, HasPeak: true}
	history.observe(integerReading(1<<32, bits64), interval{length: 4 * every, missedPoll: true})

	if history.Peak != 1000 {
		t.Errorf("the peak is %g", history.Peak)
	}
}
