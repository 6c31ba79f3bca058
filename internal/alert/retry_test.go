package alert

import (
	"context"
	"errors"
	"log/slog"
	"testing"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// A call that fails may have got the recovery through, as PagerDuty takes one series at a time.
func TestFiringAgainAfterAFailedRecoveryIsTold(t *testing.T) {
	f, a := startedFleet(t)
	told := a.Channels[0].(*inbox)

	f.load["core1/1.rrd"] = busy
	f.step(a, firstFires)

	// Between two looks, nobody has heard of the recovery.
	f.load["core1/1.rrd"] = quiet
	f.pollAll()
	f.load["core1/1.rrd"] = busy
	f.step(a)

	told.broken = true
	f.load["core1/1.rrd"] = quiet
	f.pollAll()

	if f.look(a) == nil {
		t.Fatal("the channel did not fail")
	}

	a.Close()

	told.broken = false
	f.load["core1/1.rrd"] = busy
	f.step(a, firstFires)
	f.step(a)
}

func TestSpikeInHeldPollsOutlastsARestart(t *testing.T) {
	f, a := startedFleet(t)
	told := a.Channels[0].(*inbox)
	polled := f.now

	// The alert looks while four polls are held, and just before the fifth.
	f.now = polled.Add(5*fleetStep - 1)
	f.must(f.look(a))
	a.Close()

	f.now = polled
	for _, load := range [][2]float64{busy, quiet, quiet, quiet, quiet} {
		f.load["core1/1.rrd"] = load
		f.pollAll()
	}

	f.must(f.look(a))

	if told.changes != 2 {
		t.Fatalf("told %q", told.messages)
	}

	told.messages = nil

	for range 12 {
		a.Close()
		f.step(a)
	}
}

// unreachable is a store that does not answer.
type unreachable struct{ store.Reader }

func (unreachable) Info(context.Context, string) (*rrd.Info, error) { return nil, store.ErrUnreachable }

func TestSpikeIsNotToldAgainAfterAnOutageOfTheStore(t *testing.T) {
	f, a := startedFleet(t)

	f.load["core1/1.rrd"] = busy
	f.step(a, firstFires)
	f.load["core1/1.rrd"] = quiet
	f.step(a, firstRecovers+"10m")
	a.Close()

	for range 12 {
		f.pollAll()

		env := Env{Reader: unreachable{}, State: f.saved, Catalog: f.live, Log: slog.New(slog.DiscardHandler), Now: f.now}
		if err := a.Look(t.Context(), env); !errors.Is(err, store.ErrUnreachable) {
			t.Fatalf("got %v", err)
		}
	}

	f.step(a)
}
