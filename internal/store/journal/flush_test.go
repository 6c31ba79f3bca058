package journal

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

func TestHealthAndQueueCountWhatIsHeld(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	s.put("a.rrd", 20, 2)
	s.put("b.rrd", 10, 3)
	check(t, s.Flush(t.Context(), "b.rrd"))

	wantEqual(t, "the queue", fmt.Sprint(s.Queue()), "map[a.rrd:2]")
	wantEqual(t, "the last pending sample", fmt.Sprint(s.Pending("a.rrd")[1].Values), "[U 2]")
	wantEqual(t, "samples of an unknown file", len(s.Pending("none.rrd")), 0)

	segment, err := os.Stat(s.wal.path(s.segments()[0]))
	check(t, err)

	wantEqual(t, "health", s.Health(), Health{
		Accepted:     3,
		Written:      1,
		Writes:       1,
		Flushes:      1,
		Files:        2,
		Queued:       2,
		PendingBytes: 2 * sampleSize,
		JournalBytes: segment.Size(),
		SegmentBytes: segment.Size(),
		Checkpoints:  1,
	})
}

func TestCatchUpWritesOnlyWhatIsNotHeld(t *testing.T) {
	for flush, want := range map[time.Duration]string{0: "1 NaN NaN NaN", time.Minute: "NaN NaN NaN NaN"} {
		s := newSite(t)
		s.options.Flush = flush
		s.put("a.rrd", 10, 1)
		s.now = s.now.Add(time.Hour)
		s.CatchUp()
		s.holds(s.files, "a.rrd", want)
	}
}

func TestAFileOutsideTheDataFolderIsNotHeld(t *testing.T) {
	s := newSite(t)
	outside := filepath.Join(t.TempDir(), "outside.rrd")
	check(t, s.Ensure(t.Context(), outside, schemaWith(), at(0)))

	s.put("a.rrd", 10, 1)
	wantEqual(t, "requests for a commit", len(s.background.commitDue), 0)
	s.put(outside, 10, 1)
	wantEqual(t, "requests for a commit", len(s.background.commitDue), 1)

	s.later(0)
	s.holds(s.files, outside, "1 NaN NaN NaN")

	s.put(outside, 20, 2)
	s.restart()
	s.holds(s.files, outside, "1 2 NaN NaN")
}

func TestFlushAllGoesOnAfterAFault(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	s.put("b.rrd", 10, 2)

	s.refuse = syscall.EACCES
	wantError(t, s.FlushAll(t.Context()), "a.rrd")
	s.holds(s.files, "b.rrd", "2 NaN NaN NaN")

	s.refuse = syscall.ENOENT
	check(t, s.FlushAll(t.Context()))

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	wantError(t, s.FlushAll(cancelled), "canceled")
}

func TestASuspendedFileIsWrittenOnceItIsResumed(t *testing.T) {
	s := newSite(t)
	wantError(t, s.Suspend("none.rrd", true), "No such file")
	check(t, s.Suspend("none.rrd", false))

	s.put("a.rrd", 10, 1)
	check(t, s.Suspend("a.rrd", true))
	s.later(time.Hour)
	check(t, s.Flush(t.Context(), "a.rrd"))
	check(t, s.checkpoint())
	s.put("a.rrd", 20, 2)
	s.holds(s.files, "a.rrd", "NaN NaN NaN NaN")
	s.later(time.Hour)

	check(t, s.Suspend("a.rrd", false))
	s.later(time.Hour)
	s.holds(s.files, "a.rrd", "1 2 NaN NaN")
}

func TestForgottenSamplesDoNotComeBackAfterACrash(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	check(t, s.Flush(t.Context(), "a.rrd"))
	s.put("a.rrd", 20, 2)

	for name, want := range map[string]bool{"a.rrd": true, "b.rrd": false} {
		known, err := s.Forget(name)
		check(t, err)
		wantEqual(t, name+" is known", known, want)
	}

	s.restart()
	s.holds(s.files, "a.rrd", "1 NaN NaN NaN")
}

func TestAJournalHasOneUserAtATime(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)

	running, err := Open(s.dir, Options{Flush: time.Hour})
	check(t, err)
	check(t, running.Update(t.Context(), "a.rrd", gauge(20, 2)))

	if err := Recover(s.dir, Options{}); !errors.Is(err, rrd.ErrLocked) {
		t.Errorf("recovering beside a daemon gives %v", err)
	}

	running.SuspendAll()
	check(t, running.Close())
	check(t, running.Close())
	s.holds(s.files, "a.rrd", "1 2 NaN NaN")
	wantError(t, running.Update(t.Context(), "a.rrd", gauge(30, 3)), "closed")
	wantError(t, running.Commit(), "closed")
}

func TestRecoverLeavesAFolderWithoutAJournalAlone(t *testing.T) {
	dir := t.TempDir()
	check(t, Recover(dir, Options{}))

	entries, err := os.ReadDir(dir)
	check(t, err)
	wantEqual(t, "files made", len(entries), 0)
}
