package journal

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

func TestValuesFollowTheirSources(t *testing.T) {
	// The samples were taken for the sources a, b and c, with the values 1, 2 and 3.
	for current, want := range map[string]string{
		"c b a":   "[a b c] [1 2 3]",
		"a x c":   "[a x c] [1 2 3]",
		"a c":     "[a c] [1 3]",
		"x a b c": "[a b c] [1 2 3]",
		"a x y c": "[a c] [1 3]",
		"b c x":   "[b c] [2 3]",
		"x":       "[] []",
	} {
		sample := rrd.Sample{Values: []rrd.Value{rrd.Text("1"), rrd.Text("2"), rrd.Text("3")}}
		batch := matchSources([]rrd.Sample{sample}, []string{"a", "b", "c"}, strings.Fields(current))
		wantEqual(t, current, fmt.Sprint(batch.Sources, batch.Samples[0].Values), want)
	}
}

func TestOvertakenSamplesAreCountedAndLogged(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	s.put("a.rrd", 20, 2)
	s.put("a.rrd", 30, 3)
	s.put("b.rrd", 20, 2)
	check(t, s.files.Update(t.Context(), "a.rrd", gauge(20, 9)))
	check(t, s.files.Update(t.Context(), "b.rrd", gauge(10, 9)))
	check(t, s.FlushAll(t.Context()))

	s.holds(s.files, "a.rrd", "9 9 3 NaN")
	s.holds(s.files, "b.rrd", "9 2 NaN NaN")
	s.logged("WARN", 1)
	wantEqual(t, "samples left out", s.Health().LeftOut, 2)
}

func TestAChangeOfModeNeedsNoNewBase(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	check(t, os.Chmod(s.Path("a.rrd"), 0o600))
	check(t, os.Link(s.Path("a.rrd"), s.Path("a.link")))
	s.put("a.rrd", 20, 2)

	wantEqual(t, "bases", s.lastBaseID.Load(), 1)
}

func TestAFileDeletedWithAllItsSamplesIsNoFault(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	check(t, s.Flush(t.Context(), "a.rrd"))
	check(t, os.Remove(s.Path("a.rrd")))
	s.restart()

	s.logged("ERROR", 0)
	wantEqual(t, "segments", len(s.segments()), 0)
}

// The other program's header is in the same inode, so only its content tells.
func TestASmallerFileWrittenInPlaceIsKept(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)

	small := rrd.Schema{
		Step:     10 * time.Second,
		Sources:  []rrd.Source{{Name: "g", Type: rrd.Gauge}},
		Archives: []rrd.Archive{{CF: rrd.Average, Rows: 5}},
	}
	check(t, s.Ensure(t.Context(), "small.rrd", small, at(0)))

	content, err := os.ReadFile(s.Path("small.rrd"))
	check(t, err)
	check(t, os.WriteFile(s.Path("a.rrd"), content, 0o644))

	s.restart()
	s.holds(s.files, "a.rrd", "1 NaN NaN NaN")
	s.logged("ERROR", 0)
}
