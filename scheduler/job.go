package scheduler

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
)

// The bounds of the timeout of a job that sets none.
const (
	minDefaultTimeout = 10 * time.Second
	maxDefaultTimeout = time.Hour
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
	// CatchUp makes the latest missed run late, rather than never. A run is
	// missed when the process is down or the machine asleep at its due time.
	CatchUp bool
	// AtStart adds a run when the scheduler first learns of the job.
	AtStart bool
	// InTurn lets the run of AtStart wait. Of many such jobs, 25 start each
	// second; one whose regular run comes first gets no extra run.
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
	timeout := j.timeout(due)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, timeoutError(timeout))
	defer cancel()

	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal error: %v", fault)
		}
	}()

	err = j.Run(ctx, due)

	// A job often returns a bare "context canceled". Say why it was cancelled.
	cause := context.Cause(ctx)
	if err != nil && cause != nil && !errors.Is(err, cause) {
		return fmt.Errorf("%w: %w", cause, err)
	}

	return err
}

// timeout returns how long the run for a due time may take.
func (j Job) timeout(due time.Time) time.Duration {
	if j.Timeout > 0 {
		return j.Timeout
	}

	return min(max(j.period(due), minDefaultTimeout), maxDefaultTimeout)
}

// period returns the time between the next two runs.
func (j Job) period(now time.Time) time.Duration {
	next := j.Schedule.Next(now)
	return j.Schedule.Next(next).Sub(next)
}

// timeoutError is the cause with which a run is cancelled when its time is up.
type timeoutError time.Duration

func (e timeoutError) Error() string {
	return "timed out after " + duration.Format(time.Duration(e))
}

func (timeoutError) Unwrap() error { return context.DeadlineExceeded }
