// Package scheduler runs jobs on cron lines and intervals. It knows nothing of
// what the jobs do.
//
// A job never overlaps itself, every run has a deadline, and a job that fails,
// panics or hangs stops no other. Start with [Parse], [Job] and [New].
package scheduler

import (
	"context"
	"time"
)

// Job is work to do on a schedule.
type Job struct {
	// Name identifies the job, also from one start or reload to the next.
	Name     string
	Schedule Schedule
	// Run does the work that was due at the given time. It should return soon
	// after ctx ends.
	Run func(ctx context.Context, due time.Time) error
	// Timeout limits a run. Zero means the time from one run to the next, but
	// at least ten seconds and at most an hour.
	Timeout time.Duration
	// CatchUp has the latest run that was missed, because the process was down
	// or the machine asleep, happen late rather than never.
	CatchUp bool
	// AtStart adds a run when the scheduler first learns of the job.
	AtStart bool
	// Source says where the job was declared, such as "poll.lua:12".
	Source string
}

// Deadline returns how long the run due at the given time may take.
func (j Job) timeout(due time.Time) time.Duration {
	if j.Timeout > 0 {
		return j.Timeout
	}
	next := j.Schedule.Next(due)
	return min(max(j.Schedule.Next(next).Sub(next), 10*time.Second), time.Hour)
}
