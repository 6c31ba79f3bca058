package script

import (
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

const alertScript = `
	rrd.create("a.rrd", { step = 60, keep = "1m:1h", sources = { { name = "x" }, { name = "y" } } })
	rrd.update("a.rrd", { x = value })
	alert{ name = "Hot", file = "a.rrd", source = "x", above = 30, hysteresis = "10%", notify = function(e)
		assert(not broken, "the mail server is down")
		print(e.name, e.firing, e.source, e.value, e.limit, e.time - e.since)
	end }`

func TestAlertAcrossRestarts(t *testing.T) {
	h := newHarness(t)
	for _, minute := range []struct {
		value  float64
		broken bool
		want   string
	}{
		{20, false, ""},
		{35, true, ""},
		{36, false, "Hot\ttrue\tx\t35\t30\t60\n"}, // what could not be delivered comes again
		{28, false, ""},
		{27, false, "Hot\tfalse\tx\t27\t30\t240\n"},
		{20, false, ""},
	} {
		saved, err := state.Open(h.dir)
		if err != nil {
			t.Fatal(err)
		}

		h.now, h.globals["value"], h.globals["broken"] = h.now.Add(time.Minute), minute.value, minute.broken
		restarted := newHarness(t)
		restarted.now = h.now
		restarted.globals = h.globals
		restarted.options.State = saved
		restarted.options.Store = h.options.Store
		err = restarted.load(alertScript).Jobs()[0].Run(t.Context(), h.now)
		if got := restarted.stdout.String(); got != minute.want || (err != nil) != minute.broken {
			t.Errorf("at %v: printed %q with %v, want %q", minute.value, got, err, minute.want)
		}

		saved.Close()
	}
}

func TestAlertRefusals(t *testing.T) {
	h := newHarness(t)
	for options, want := range map[string]string{
		``:                                     "give one condition",
		`above = 1, stale = 60`:                "give one condition",
		`above = 1, below = 2`:                 "every value would fire",
		`above = 2, below = 1, hysteresis = 2`: "nothing could recover",
		`above = 1, hysteresis = "ten"`:        `such as "10%"`,
		`above = 1, hysteresis = -1`:           "zero or more",
		`failures = true, hysteresis = 1`:      "goes with above or below",
		`abov = 1`:                             `did you mean "above"`,
	} {
		h.fails(`alert{ name = "a", file = "a.rrd", `+options+` }`, want)
	}

	h.run(alertScript)

	for options, want := range map[string]string{
		`file = "a.rrd", above = 1`:                     "must name one; choose from x, y",
		`file = "a.rrd", source = "z", stale = 60`:      `no source "z"`,
		`file = "a.rrd", source = "x", failures = true`: "no FAILURES archive",
	} {
		err := h.load(`alert{ name = "a", ` + options + ` }`).Jobs()[0].Run(t.Context(), h.now)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", options, err, want)
		}
	}
}

func TestAlertWaitsAWhileForItsFile(t *testing.T) {
	h := newHarness(t)
	s := h.load(`alert{ name = "a", file = "b.rrd", above = 1 }`)
	h.runJobs(s)

	if !strings.Contains(h.logged.String(), "file=b.rrd") {
		t.Errorf("logged %q", h.logged.String())
	}

	h.now = h.now.Add(16 * time.Minute)
	if err := s.Jobs()[0].Run(t.Context(), h.now); err == nil || !strings.Contains(err.Error(), "b.rrd") {
		t.Errorf("got %v", err)
	}
}
