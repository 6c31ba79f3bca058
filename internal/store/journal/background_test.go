package journal

import (
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

// runningSite starts the goroutines of a site, on the clock of a synctest bubble.
func runningSite(t *testing.T, flush time.Duration) *site {
	s := newSite(t)
	s.options.Flush = flush
	s.options.Now = time.Now
	s.startBackground()
	t.Cleanup(s.stopBackground)

	return s
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func TestASampleIsWrittenWithinMilliseconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := runningSite(t, 0)
		s.put("a.rrd", 10, 1)
		pass(4 * time.Millisecond)
		s.holds(s.files, "a.rrd", "NaN NaN NaN NaN")
		pass(time.Millisecond)
		s.holds(s.files, "a.rrd", "1 NaN NaN NaN")
		s.logged("ERROR", 0)
	})
}

func TestAHeldSampleIsCommittedWithinHalfASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := runningSite(t, time.Minute)
		s.put("a.rrd", 10, 1)
		commit := s.lookUp(s.Path("a.rrd")).commits.newest

		pass(499 * time.Millisecond)
		wantEqual(t, "committed early", s.wal.isCommitted(commit), false)
		pass(time.Millisecond)
		wantEqual(t, "committed", s.wal.isCommitted(commit), true)

		pass(time.Minute)
		s.holds(s.files, "a.rrd", "1 NaN NaN NaN")
	})
}

func TestCheckpointsComeHourlyOrAfterTwelveFlushes(t *testing.T) {
	for flush, interval := range map[time.Duration]time.Duration{0: time.Hour, 10 * time.Minute: 2 * time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			s := runningSite(t, flush)

			for _, second := range []int{10, 20} {
				s.put("a.rrd", second, 1)
				pass(interval - time.Second)
				wantEqual(t, "segments before", len(s.segments()), 1)
				pass(time.Second)
				wantEqual(t, "segments after", len(s.segments()), 0)
			}
		})
	}
}

// stuckDisk cannot force databases to the disk while it is stuck.
type stuckDisk struct {
	disk
	stuck *atomic.Bool
}

func (d stuckDisk) syncFiles(files []location) error {
	if d.stuck.Load() {
		return syscall.EIO
	}

	return d.disk.syncFiles(files)
}

func TestAFailedCheckpointKeepsTheJournalAndIsRetried(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var stuck atomic.Bool
		stuck.Store(true)

		s := newSite(t)
		s.disk = stuckDisk{disk: s.disk, stuck: &stuck}
		s.put("a.rrd", 10, 1)
		old := s.segments()[0]
		s.startBackground()
		defer s.stopBackground()

		s.background.checkpointDue.raise()
		pass(2 * time.Second)
		wantEqual(t, "the problem", s.Health().Problem, syscall.EIO.Error())

		// A request does not hurry the retry.
		stuck.Store(false)
		s.background.checkpointDue.raise()
		pass(3 * time.Second)
		wantEqual(t, "the oldest segment", s.segments()[0], old)

		pass(time.Second)
		wantEqual(t, "segments", len(s.segments()), 0)
		wantEqual(t, "the problem", s.Health().Problem, "")
	})
}
