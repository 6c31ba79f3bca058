package journal

import "time"

// An fsync is costly, so samples that arrive close together share one. This file
// decides how long a commit that has been asked for waits for more of them.
const (
	// groupWindow is the least wait. It lets the samples of one poll arrive.
	groupWindow = 5 * time.Millisecond
	// burstSamples or more within a groupWindow mean that a sender is not done yet.
	burstSamples = 50

	// A busy daemon commits once in each busyCommitInterval. A quiet one saves up
	// to maxSavedCommits that need not wait, so its files are written at once.
	busyCommitInterval = 100 * time.Millisecond
	maxSavedCommits    = 100
)

// waitForMoreSamples waits at least so long, and then for the end of a burst of
// samples, up to a busyCommitInterval in all. Writing the first files during the
// burst would slow its sender down, and cost more commits.
func (s *Store) waitForMoreSamples(atLeast time.Duration) {
	waited := max(0, atLeast-groupWindow)
	time.Sleep(waited)

	for {
		before := s.counts.accepted.Load()
		time.Sleep(groupWindow)
		waited += groupWindow

		arrived := s.counts.accepted.Load() - before
		if arrived < burstSamples || waited >= busyCommitInterval {
			return
		}
	}
}

// commitLimiter is a token bucket. It earns a commit in each busyCommitInterval.
type commitLimiter struct {
	spentUntil time.Time // the commits earned up to this time have been used
}

// delay uses up one commit, and returns how long that must wait to be earned.
func (l *commitLimiter) delay(now time.Time) time.Duration {
	if fullBucket := now.Add(-maxSavedCommits * busyCommitInterval); l.spentUntil.Before(fullBucket) {
		l.spentUntil = fullBucket
	}

	l.spentUntil = l.spentUntil.Add(busyCommitInterval)

	return max(0, l.spentUntil.Sub(now))
}
