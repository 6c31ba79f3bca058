package command

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/rrd"
)

var (
	histories    = flag.Int("histories", 120, "random histories that are compared with RRDtool")
	firstHistory = flag.Int("first-history", 0, "seed of the first of them")
)

// arena has three copies of a database: one that only RRDtool updates, one that
// only we do, and one on which the two take turns.
type arena struct {
	theirDir, ourDir, sharedDir              string
	theirs, ours, theirsShared, oursOnShared program
	compared, identical                      int
}

func TestHistoriesAgreeWithRRDtool(t *testing.T) {
	a := &arena{theirDir: t.TempDir(), ourDir: t.TempDir(), sharedDir: t.TempDir()}
	compat := rrd.Options{Compat: true}
	a.theirs, a.ours = rrdtoolIn(t, a.theirDir), rondoIn(t, a.ourDir, compat)
	a.theirsShared, a.oursOnShared = rrdtoolIn(t, a.sharedDir), rondoIn(t, a.sharedDir, compat)
	failures := 0

	for seed := *firstHistory; seed < *firstHistory+*histories && failures < 3; seed++ {
		h := newHistory(uint64(seed))
		if problem := a.play(t, h); problem != "" {
			t.Errorf("history %d: %s\n%s", seed, h.create("a.rrd"), problem)
			failures++
		}
	}

	t.Logf("%d histories: %d outputs agree, %d of them to the last character", *histories, a.compared, a.identical)
}

func (a *arena) play(t *testing.T, h *history) string {
	if problem := a.create(t, h); problem != "" {
		return problem
	}

	for rest := h.samples; len(rest) > 0; {
		// RRDtool smooths seasons at the end of a command, so its results depend on the batches.
		count := min(len(rest), 1+h.IntN(9))
		if h.period > 0 {
			count = 1
		}

		update := "update a.rrd " + strings.Join(rest[:count], " ")
		for _, p := range []program{a.theirs, a.ours, pick(h.Rand, a.theirsShared, a.oursOnShared)} {
			p.must(t, "%s", update)
		}

		rest = rest[count:]

		if h.IntN(40) == 0 || *histories == 1 {
			if problem := a.compare(t, h, "dump a.rrd"); problem != "" {
				return "after " + update + "\n" + problem
			}
		}
	}

	return a.compare(t, h, "dump a.rrd", "info a.rrd", "lastupdate a.rrd", "first a.rrd", h.fetch("a.rrd"), h.fetch("a.rrd"), h.fetch("a.rrd"))
}

// create compares new files, and then copies one, since rings start at random rows.
func (a *arena) create(t *testing.T, h *history) string {
	a.theirs.must(t, "%s", h.create("a.rrd"))
	a.ours.must(t, "%s", h.create("a.rrd"))

	// The row at which seasons are smoothed follows from the name, which differs here.
	describe := func(p program) string { return randomRow.ReplaceAllString(p.must(t, "info a.rrd"), "") }
	if difference := firstDifference(describe(a.ours), describe(a.theirs), 0); difference != "" {
		return "info of the new file, " + difference
	}

	copyDatabase(t, "a.rrd", pick(h.Rand, a.theirDir, a.ourDir), a.theirDir, a.ourDir, a.sharedDir)

	return ""
}

func (a *arena) compare(t *testing.T, h *history, lines ...string) string {
	noise := 1e-11
	if h.period > 0 {
		noise = 1e-9
	}

	for _, line := range lines {
		want := a.theirs.must(t, "%s", line)
		for who, p := range map[string]program{"our file": a.ours, "the shared file": a.oursOnShared, "the shared file, read by RRDtool": a.theirsShared} {
			got := p.must(t, "%s", line)
			if difference := firstDifference(got, want, noise); difference != "" {
				return fmt.Sprintf("%s of %s, %s", line, who, difference)
			}

			a.compared++

			if got == want {
				a.identical++
			}
		}
	}

	return ""
}
