package alert

import (
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/rrd"
)

func TestStaleWaitsForHeldPolls(t *testing.T) {
	for _, file := range []string{"core1/1.rrd", "core1/*.rrd"} {
		f := newFleet(t)
		f.add("core1", "", 1)

		a := f.alert("Gaps", `{}`, Condition{Rule: Rule{Stale: 12 * time.Minute}})
		a.File = file
		f.step(a)
		f.step(a)
		f.edit("core1", func(m *catalog.Monitor) { m.Files[0].Held = true })

		told := a.Channels[0].(*inbox)
		pollWithoutStoring := func() {
			f.now = f.now.Add(fleetStep)
			f.update("core1.health.rrd", rrd.Int(1), rrd.Float(0.1))
			f.must(f.look(a))
		}

		for range catalog.MaxHeldSteps {
			pollWithoutStoring()
			told.expect(t)
		}

		// No poll is held for this long, so the monitor must have stopped.
		pollWithoutStoring()
		pollWithoutStoring()

		if len(told.messages) != 1 {
			t.Errorf("%s: told %q", file, told.messages)
		}
	}
}
