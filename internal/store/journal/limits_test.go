package journal

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

func wantError(t testing.TB, err error, text string) {
	t.Helper()

	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

func wantEqual[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()

	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

// sampleSize is the bytes of one sample of site.put with a value of one digit.
const sampleSize = 12

func TestAFileWithTooMuchPendingIsWrittenEarly(t *testing.T) {
	s := newSite(t)
	s.limits.pendingPerFile = sampleSize

	s.put("a.rrd", 10, 1)
	s.put("a.rrd", 20, 2)
	s.holds(s.files, "a.rrd", "NaN NaN NaN NaN")

	s.put("a.rrd", 30, 3)
	s.holds(s.files, "a.rrd", "1 2 NaN NaN")
	s.holds(s.Store, "a.rrd", "1 2 3 NaN")

	check(t, s.Suspend("a.rrd", true))
	s.put("a.rrd", 40, 4)
	wantError(t, s.Update(t.Context(), "a.rrd", gauge(50, 5)), "is suspended")
	s.holds(s.files, "a.rrd", "1 2 NaN NaN")
}

func TestAnOversizedUpdateIsRefusedWhole(t *testing.T) {
	s := newSite(t)
	s.limits.update = 2 * sampleSize

	batch := gauge(10, 1)
	batch.Samples = append(batch.Samples, gauge(20, 2).Samples...)
	wantError(t, s.Update(t.Context(), "a.rrd", batch), "more than the limit")

	s.put("a.rrd", 10, 7)
	s.holds(s.Store, "a.rrd", "7 NaN NaN NaN")
}

func TestFullMemoryIsFreedByACheckpointOrElseRefuses(t *testing.T) {
	s := newSite(t)
	s.limits.pending = 2 * sampleSize

	for second := 10; second <= 30; second += 10 {
		s.put("a.rrd", second, 1)
	}

	s.holds(s.files, "a.rrd", "NaN NaN NaN NaN")
	s.put("a.rrd", 40, 2)
	s.holds(s.files, "a.rrd", "1 1 1 NaN")

	s.SuspendAll()
	s.put("b.rrd", 10, 1)
	s.put("b.rrd", 20, 1)
	before := s.Health().Checkpoints

	for range 3 {
		wantError(t, s.Update(t.Context(), "b.rrd", gauge(30, 1)), "wait for files that are suspended")
	}

	wantEqual(t, "checkpoints for three refusals", s.Health().Checkpoints-before, 1)

	s.ResumeAll()
	s.later(time.Hour)
	s.put("b.rrd", 30, 3)
	s.holds(s.Store, "b.rrd", "1 1 3 NaN")
}

func TestALargeJournalAsksForACheckpointAndAFullOneRunsIt(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	before := s.Health().Checkpoints

	for i, c := range []struct {
		limit       func(size int64) int64
		requests    int
		checkpoints int64
	}{
		{limit: func(size int64) int64 { return size }},
		{limit: func(size int64) int64 { return size - 1 }, requests: 1},
		{limit: func(size int64) int64 { return size/2 - 1 }, requests: 1, checkpoints: 1},
	} {
		s.limits.segment = c.limit(s.Health().SegmentBytes)
		s.put("a.rrd", 20+10*i, 1)
		wantEqual(t, "requests", len(s.background.checkpointDue), c.requests)
		wantEqual(t, "checkpoints", s.Health().Checkpoints-before, c.checkpoints)
	}
}

func TestSamplesWaitAWeekForALostFile(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	s.put("a.rrd", 20, 2)
	check(t, os.Remove(s.Path("a.rrd")))
	s.later(time.Hour)

	s.later(7 * 24 * time.Hour)
	check(t, s.checkpoint())
	wantEqual(t, "samples after a week", len(s.Pending("a.rrd")), 2)

	s.later(time.Second)
	check(t, s.checkpoint())

	if h := s.Health(); h.LeftOut != 2 || h.Files != 0 || h.Troubled != 0 || h.PendingBytes != 0 || len(s.segments()) > 0 {
		t.Errorf("%+v, segments %v", h, s.segments())
	}
}

func TestALockIsLoggedAfterAMinuteAndSoIsItsEnd(t *testing.T) {
	s := newSite(t)
	s.options.Flush = 0
	s.put("a.rrd", 10, 1)

	reader, err := rrd.Open(s.Path("a.rrd"), rrd.Options{})
	check(t, err)

	s.later(0)
	s.later(time.Minute)
	s.logged("ERROR", 0)
	s.later(time.Second)
	s.logged("ERROR", 1)

	reader.Close()
	s.later(4 * time.Second)
	s.holds(s.files, "a.rrd", "NaN NaN NaN NaN")
	s.later(time.Second)
	s.holds(s.files, "a.rrd", "1 NaN NaN NaN")
	s.logged("INFO", 1)
}

func TestWithLockingOffALockedFileIsWritten(t *testing.T) {
	s := newSite(t)
	s.options.RRD.Locking = rrd.LockNone
	s.put("a.rrd", 10, 1)

	reader, err := rrd.Open(s.Path("a.rrd"), rrd.Options{})
	check(t, err)
	defer reader.Close()

	s.later(time.Hour)
	s.holds(s.files, "a.rrd", "1 NaN NaN NaN")
}
