package scheduler

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"
)

// restart stops the scheduler, and starts another on the same ledger.
func (r *rig) restart(downFor time.Duration, jobs ...Job) {
	r.stop()
	time.Sleep(downFor)
	r.start(0)
	r.set(jobs...)
}

func catchingUp(job Job) Job {
	job.CatchUp = true
	return job
}

func failAfter(d time.Duration) func(context.Context) error {
	return func(ctx context.Context) error {
		return errors.Join(taking(d)(ctx), errors.New("no reply"))
	}
}

func TestTurningCatchUpOnCoversTheNextOutage(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		bill := r.job("bill", "0 6 * * *", nil)
		r.set(bill)
		pass(time.Hour)
		r.set(catchingUp(bill))

		r.restart(10*time.Hour, catchingUp(bill))
		r.expect("1/06:00:00")
	})
}

func TestTurningCatchUpOnAgainRepeatsNoRun(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		bill := r.job("bill", "0 6 * * *", nil)
		r.set(catchingUp(bill))
		r.set(bill)
		pass(7 * time.Hour)
		r.expect("1/06:00:00")

		r.set(catchingUp(bill))
		r.restart(time.Hour, catchingUp(bill))
		r.expect("")
	})
}

func TestAReloadKeepsAFailedRunForTheNextStart(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		bill := catchingUp(r.job("bill", "0 6 * * *", func(context.Context) error {
			return Retryable(errors.New("connection refused"))
		}))
		r.set(bill)
		pass(6*time.Hour + time.Minute)
		r.expect("1/06:00:00")

		r.set(bill)
		r.restart(time.Minute, bill)
		r.expect("1/06:00:00")
	})
}

func TestOnlyScheduledRunsWithCatchUpAreSaved(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		refused := func(context.Context) error { return Retryable(errors.New("connection refused")) }
		atStart := catchingUp(r.job("at start", "0 6 * * *", refused))
		atStart.AtStart = true

		r.set(atStart, r.job("plain", "0 1 * * *", refused))
		pass(2 * time.Hour)
		r.expect("1/00:00:00 1/01:00:00") // and neither is tried again

		if saved, _ := r.Load("plain"); !saved.IsZero() {
			t.Errorf("the ledger has %s for a job without CatchUp", saved)
		}
	})
}

func TestARunThatFinishesAfterTheStopIsNotRepeated(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		bill := catchingUp(r.job("bill", "0 6 * * *", func(ctx context.Context) error {
			<-ctx.Done()
			return nil
		}))
		r.set(bill)
		pass(6 * time.Hour)

		r.restart(time.Hour, bill)
		r.expect("1/06:00:00")
	})
}

func TestRunsMissedWhileDownCountAsSkipped(t *testing.T) {
	for spec, skipped := range map[string]int64{"0 6 * * *": 2, "* * * * *": 1000, "1m": 3*24*60 - 1} {
		inRig(t, 0, func(r *rig) {
			job := catchingUp(r.job("job", spec, nil))
			r.set(job)
			r.restart(72*time.Hour, job)
			pass(0)
			r.expectCounts(0, 1, 0, skipped)
		})
	}
}

func TestARetryIsDroppedWhenItIsNoLongerWanted(t *testing.T) {
	for name, c := range map[string]struct {
		reload func(r *rig, bill Job)
		want   string
	}{
		"unchanged":  {reload: func(r *rig, bill Job) { r.set(catchingUp(bill)) }, want: "1/06:00:00"},
		"removed":    {reload: func(r *rig, _ Job) { r.set() }},
		"turned off": {reload: func(r *rig, bill Job) { r.set(bill) }},
		"stopped":    {reload: func(r *rig, _ Job) { r.stop() }},
		"a later run is near": {reload: func(r *rig, _ Job) {
			r.set(catchingUp(r.job("bill", "5 7 * * *", nil)))
		}},
		"a later run was made": {want: "1/06:02:00", reload: func(r *rig, _ Job) {
			r.set(catchingUp(r.job("bill", "2 6 * * *", nil)))
		}},
		"a later run is under way": {want: "1/06:02:00", reload: func(r *rig, _ Job) {
			r.set(catchingUp(r.job("bill", "2 6 * * *", taking(30*time.Minute))))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			inRig(t, 0, func(r *rig) {
				bill := r.job("bill", "0 6 * * *", func(context.Context) error { return Retryable(errors.New("refused")) })
				r.set(catchingUp(bill))
				pass(6*time.Hour + time.Minute)
				r.expect("1/06:00:00")

				c.reload(r, bill)
				pass(5 * time.Minute)
				r.expect(c.want)
				r.expectLogged("trying a failed run again", strings.Count(c.want, "06:00:00"))
			})
		})
	}
}

type brokenLedger struct{}

func (brokenLedger) Load(string) (time.Time, error) { return time.Time{}, errors.New("disk error") }
func (brokenLedger) Save(string, time.Time) error   { return errors.New("disk error") }

func TestJobsRunWithABrokenLedgerOrNone(t *testing.T) {
	for ledger, errorsOfEachKind := range map[Ledger]int{brokenLedger{}: 1, nil: 0} {
		inRig(t, 0, func(r *rig) {
			s := New(Options{Ledger: ledger, Log: slog.New(slog.NewTextHandler(r, nil))})
			if _, err := s.Set([]Job{catchingUp(r.job("bill", "1m", nil))}); err != nil {
				t.Fatal(err)
			}

			ctx, cancel := context.WithTimeout(context.Background(), 90*time.Second)
			defer cancel()
			s.Run(ctx)

			r.expect("1/00:01:00")
			r.expectLogged("cannot tell whether a run was missed", errorsOfEachKind)
			r.expectLogged("cannot record a run", errorsOfEachKind)
		})
	}
}

func TestAQueuedRunIsReplacedByALaterOneOrRemoved(t *testing.T) {
	inRig(t, 1, func(r *rig) {
		slow := r.job("a slow", "1 0 * * *", taking(150*time.Second))
		removed := r.job("b removed", "10 1 0 * * *", nil)
		poll := r.job("c poll", "20 1-3 * * * *", nil)

		r.set(slow, removed, poll)
		pass(2 * time.Minute)
		if status := r.Status(); !status[0].Running || status[1].Running {
			t.Errorf("only the slow job should be running: %+v", status)
		}

		r.set(slow, poll)
		pass(2 * time.Minute)
		r.expect("1/00:01:00 1/00:03:20")
		r.expectCounts(1, 1, 0, 2)
		r.expectLogged("too many jobs", 1)
	})
}

func TestFailingJobsGetHalfTheLimitAndOnePlaceAhead(t *testing.T) {
	inRig(t, 4, func(r *rig) {
		var jobs []Job
		for i := range 4 {
			jobs = append(jobs,
				r.job(fmt.Sprint("dead", i), "1m", failAfter(10*time.Second)),
				r.job(fmt.Sprint("live", i), "3 * * * *", taking(10*time.Second)))
		}
		r.set(jobs...)

		expectRunning := func(after time.Duration, wantDead, wantLive int) {
			t.Helper()
			pass(after)

			count := map[string]int{}
			for _, status := range r.Status() {
				if status.Running {
					count[status.Name[:4]]++
				}
			}

			if count["dead"] != wantDead || count["live"] != wantLive {
				t.Errorf("running: %v, want %d dead and %d live", count, wantDead, wantLive)
			}
		}

		expectRunning(time.Minute, 4, 0) // they are not known to be dead yet
		expectRunning(time.Minute, 2, 0)
		expectRunning(time.Minute, 1, 3)
	})
}

func TestWithALimitOfOneHealthyJobsGoFirst(t *testing.T) {
	inRig(t, 1, func(r *rig) {
		r.set(r.job("dead", "1m", failAfter(time.Second)), r.job("live", "2 * * * *", taking(time.Second)))
		pass(2 * time.Minute)

		if status := r.Status(); status[0].Running || !status[1].Running {
			t.Errorf("the healthy job should be running: %+v", status)
		}
	})
}

func TestHowLateARunMayBe(t *testing.T) {
	for _, c := range []struct {
		spec     string
		now      time.Duration // since midnight, after the jump
		want     string
		warnings int
	}{
		{spec: "90s", now: 150 * time.Second, want: "1/00:01:30"},
		{spec: "90s", now: 151 * time.Second, warnings: 1},
		{spec: "1h", now: 90 * time.Minute, want: "1/01:00:00", warnings: 1},
		{spec: "1h", now: 91 * time.Minute, warnings: 1},
		{spec: "1h", now: 59 * time.Minute},
	} {
		inRig(t, 0, func(r *rig) {
			r.set(r.job("job", c.spec, nil))
			pass(0)
			r.skew.Store(int64(c.now - time.Second))
			pass(time.Second)

			r.expect(c.want)
			r.expectLogged("the clock jumped ahead", c.warnings)
		})
	}
}

func TestWhichJobsRepeatAfterTheClockIsSetBack(t *testing.T) {
	for catchUp, want := range map[bool]string{false: "1/01:00:00 1/01:00:00", true: "1/01:00:00"} {
		inRig(t, 0, func(r *rig) {
			job := r.job("job", "1h", nil)
			job.CatchUp = catchUp
			r.set(job)
			pass(61 * time.Minute)

			r.skew.Store(-int64(10*time.Minute + time.Second))
			pass(20 * time.Minute)
			r.expect(want)
			r.expectLogged("by=10m0s", 1)
		})
	}
}

func TestAReloadAfterASmallStepBackRepeatsNothing(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		job := r.job("job", "1m", nil)
		r.set(job)
		pass(70 * time.Second)

		r.skew.Store(-int64(smallStep + time.Second)) // the next tick is a second away
		pass(time.Second)
		r.set(job)
		pass(time.Minute)
		r.expect("1/00:01:00")
	})
}

// onlyAt is a schedule that ends.
type onlyAt time.Time

func (onlyAt) String() string { return "once" }

func (o onlyAt) Next(after time.Time) time.Time {
	if after.Before(time.Time(o)) {
		return time.Time(o)
	}
	return time.Time{}
}

func TestAScheduleThatEnds(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		job := catchingUp(r.job("job", "1m", nil))
		job.Schedule = onlyAt(time.Now().Add(time.Minute))
		r.set(job)
		r.restart(time.Hour, job)
		r.expect("1/00:01:00")

		r.restart(time.Hour, job)
		pass(time.Minute)
		r.expect("")

		job.Schedule = onlyAt(time.Now().Add(time.Minute))
		r.set(job)
		pass(time.Hour)
		r.expect("1/02:02:00")
	})
}

func TestALastingFailureIsLoggedTwiceADay(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		r.set(r.job("poll", "1h", failAfter(0)))
		pass(12*time.Hour + time.Minute)
		r.expectLogged("job failed", 1)
		pass(time.Hour)
		r.expectLogged("job failed", 2)
	})
}

func TestRetiredWaitsForRunsOfEarlierReloads(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		r.set(r.job("slow", "1m", taking(30*time.Second)))
		pass(time.Minute)

		began := time.Now()
		r.set()
		<-r.set()

		if waited := time.Since(began); waited != 30*time.Second {
			t.Errorf("retired was closed after %s", waited)
		}
	})
}

func TestSetNamesWhatIsWrongWithAJob(t *testing.T) {
	every := Interval{Every: time.Minute}
	work := func(context.Context, time.Time) error { return nil }
	from := func(source string) Job { return Job{Name: "a", Schedule: every, Run: work, Source: source} }

	for _, c := range []struct {
		jobs []Job
		want string
	}{
		{jobs: []Job{{Schedule: every, Run: work}}, want: "needs a name"},
		{jobs: []Job{{Name: "a", Run: work}}, want: "needs a name"},
		{jobs: []Job{{Name: "a", Schedule: every}}, want: "needs a name"},
		{jobs: []Job{from(""), from("")}, want: `there are two jobs named "a"`},
		{jobs: []Job{from("x.lua:1"), from("y.lua:2")}, want: `y.lua:2: there is already a job named "a", at x.lua:1`},
	} {
		if _, err := New(Options{}).Set(c.jobs); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestDefaultTimeout(t *testing.T) {
	for spec, want := range map[string]string{"1s": "10s", "5m": "5m", "@daily": "1h"} {
		inRig(t, 0, func(r *rig) {
			job := r.job("job", spec, func(ctx context.Context) error {
				<-ctx.Done()
				return context.Cause(ctx)
			})

			if err := job.Once(context.Background(), time.Now()); fmt.Sprint(err) != "timed out after "+want {
				t.Errorf("%s: got %v, want a timeout of %s", spec, err, want)
			}
		})
	}
}

func TestRetryableKeepsTheError(t *testing.T) {
	refused := errors.New("refused")
	if Retryable(nil) != nil || IsRetryable(refused) || !errors.Is(Retryable(refused), refused) {
		t.Error("Retryable must mark an error and change nothing else")
	}
}
