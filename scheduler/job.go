// Package scheduler runs jobs on cron lines and intervals. It knows nothing of
// what the jobs do.
//
// A job never overlaps itself, every run has a deadline, and a job that fails,
// panics or hangs stops no other. Start with [Parse], [Job] and [New].
package scheduler

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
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
	// InTurn lets that run wait: where there are many such jobs, 25 start a
	// second, unless a regular run comes first.
	InTurn bool
	// Source says where the job was declared, such as "poll.lua:12".
	Source string
	// Site names the place that the job belongs to, for a caller that shares
	// jobs out among machines. A Scheduler runs every job that it is given.
	Site string
}

// Once runs the job now, under its timeout, as if it were due at the given
// time. A panic comes back as an error. The error of a run that ran out of time
// matches context.DeadlineExceeded.
func (j Job) Once(ctx context.Context, due time.Time) (err error) {
	limit := j.timeout(due)
	ctx, cancel := context.WithTimeoutCause(ctx, limit, timeoutError(limit))
	defer cancel()

	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal error: %v", fault)
		}
	}()

	err = j.Run(ctx, due)
	if cause := context.Cause(ctx); err != nil && cause != nil && !errors.Is(err, cause) {
		return fmt.Errorf("%w: %w", cause, err)
	}

	return err
}

func (j Job) timeout(due time.Time) time.Duration {
	if j.Timeout > 0 {
		return j.Timeout
	}
	return min(max(j.period(due), 10*time.Second), time.Hour)
}

// period returns the time between the next two runs.
func (j Job) period(now time.Time) time.Duration {
	next := j.Schedule.Next(now)
	return j.Schedule.Next(next).Sub(next)
}

type timeoutError time.Duration

func (e timeoutError) Error() string {
	return "timed out after " + duration.Format(time.Duration(e))
}

func (timeoutError) Unwrap() error { return context.DeadlineExceeded }
