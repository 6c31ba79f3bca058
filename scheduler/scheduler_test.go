package scheduler

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// rig runs a scheduler in a synctest bubble, where sleeping takes no real time
// and the clock starts at midnight on 1 January 2000.
type rig struct {
	*Scheduler
	t    *testing.T
	skew atomic.Int64 // of the wall clock
	stop func()

	mu     sync.Mutex
	ran    []string
	logged strings.Builder
	saved  map[string]time.Time
}

func inRig(t *testing.T, limit int, test func(r *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, saved: map[string]time.Time{}}
		r.start(limit)
		defer func() { r.stop() }()
		test(r)
	})
}

func (r *rig) start(limit int) {
	now := func() time.Time { return time.Now().Add(time.Duration(r.skew.Load())) }
	r.Scheduler = New(Options{Limit: limit, Ledger: r, Log: slog.New(slog.NewTextHandler(r, nil)), Now: now})
	ctx, cancel := context.WithCancel(r.t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.Run(ctx) })
	r.stop = func() { cancel(); running.Wait() }
}

func (r *rig) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.logged.Write(p)
}

func (r *rig) Load(job string) (time.Time, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.saved[job], nil
}

func (r *rig) Save(job string, due time.Time) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.saved[job] = due
	return nil
}

// job notes each of its due times, and then does work, if any.
func (r *rig) job(name, spec string, work func(context.Context) error) Job {
	return Job{
		Name:     name,
		Schedule: mustParse(r.t, spec, time.UTC),
		Run: func(ctx context.Context, due time.Time) error {
			r.mu.Lock()
			r.ran = append(r.ran, due.UTC().Format("2/15:04:05"))
			r.mu.Unlock()

			if work == nil {
				return nil
			}

			return work(ctx)
		},
	}
}

func (r *rig) set(jobs ...Job) <-chan struct{} {
	retired, err := r.Set(jobs)
	if err != nil {
		r.t.Fatal(err)
	}

	return retired
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// expect checks the due times that ran since it was last called.
func (r *rig) expect(want string) {
	r.t.Helper()
	synctest.Wait()

	r.mu.Lock()
	defer r.mu.Unlock()

	if got := strings.Join(r.ran, " "); got != want {
		r.t.Errorf("ran %q, want %q", got, want)
	}

	r.ran = nil
}

func (r *rig) expectLogged(text string, times int) {
	r.t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()

	if got := strings.Count(r.logged.String(), text); got != times {
		r.t.Errorf("%q was logged %d times, want %d:\n%s", text, got, times, &r.logged)
	}
}

func (r *rig) expectCounts(index int, runs, failures, skipped int64) {
	r.t.Helper()
	if s := r.Status()[index]; s.Runs != runs || s.Failures != failures || s.Skipped != skipped {
		r.t.Errorf("%s: %d runs, %d failures, %d skipped; want %d, %d, %d", s.Name, s.Runs, s.Failures, s.Skipped, runs, failures, skipped)
	}
}

func taking(d time.Duration) func(context.Context) error {
	return func(ctx context.Context) error {
		select {
		case <-time.After(d):
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func TestJobDoesNotOverlapItself(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		slow := r.job("slow", "10s", taking(25*time.Second))
		slow.Timeout = time.Minute
		r.set(slow)
		pass(69 * time.Second)
		r.expect("1/00:00:10 1/00:00:40")
		r.expectCounts(0, 2, 0, 4)
		r.expectLogged("previous run has not finished", 1)

		if took := r.Status()[0].LastSuccess.Duration; took != 25*time.Second {
			t.Errorf("the run took %s", took)
		}
	})
}

func TestBadJobsStopNoOther(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		release := make(chan struct{})
		defer close(release)

		late := r.job("c late", "1m", taking(time.Hour))
		late.Timeout = 5 * time.Second

		r.set(r.job("a good", "1m", nil), r.job("b panics", "1m", func(context.Context) error { panic("oops") }), late,
			r.job("d hangs", "1m", func(context.Context) error { <-release; return nil }))

		pass(30*time.Minute + 10*time.Second)
		r.expectCounts(0, 30, 0, 0)
		r.expectCounts(1, 30, 30, 0)
		r.expectCounts(2, 30, 30, 0)
		r.expectCounts(3, 1, 1, 29)
		status := r.Status()

		for i, want := range []string{"<nil>", "internal error: oops", "timed out after 5s", "timed out after 1m and does not stop"} {
			if got := fmt.Sprint(status[i].Err()); !strings.HasPrefix(got, want) {
				t.Errorf("%s: %s, want %s", status[i].Name, got, want)
			}
		}

		if !errors.Is(status[2].Err(), context.DeadlineExceeded) || len(status[0].Recent) != keptResults {
			t.Errorf("status: %+v", status)
		}
	})
}

func TestFailureIsLoggedOnce(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		count := 0
		r.set(r.job("poll", "1m", func(context.Context) error {
			count++
			if count > 10 {
				return nil
			}

			return fmt.Errorf("no reply on port %d", 999*count)
		}))

		pass(time.Hour)
		r.expectLogged("job failed", 1)
		r.expectLogged("job works again", 1)
	})
}

func TestDeadHostsDoNotStarveHealthyJobs(t *testing.T) {
	inRig(t, 10, func(r *rig) {
		var active, most atomic.Int64
		jobs := []Job{r.job("a healthy", "10s", nil)}
		for i := range 200 {
			jobs = append(jobs, r.job(fmt.Sprint("dead", i), "10s", func(ctx context.Context) error {
				r.mu.Lock()
				most.Store(max(most.Load(), active.Add(1)))
				r.mu.Unlock()
				defer active.Add(-1)

				return errors.Join(taking(8*time.Second)(ctx), errors.New("no reply"))
			}))
		}

		r.set(jobs...)
		pass(5 * time.Minute) // each has been found dead
		before := r.Status()
		pass(10 * time.Minute)
		after := r.Status()
		r.expectCounts(0, before[0].Runs+60, 0, before[0].Skipped)

		for _, run := range after[0].Recent {
			if !run.Start.Equal(run.Due) {
				t.Errorf("the healthy run due at %s started at %s", run.Due, run.Start)
			}
		}

		for i := range after {
			if after[i].Runs == before[i].Runs {
				t.Errorf("%s got no chance to recover", after[i].Name)
			}
		}

		if most.Load() != 10 {
			t.Errorf("%d runs at once, want the limit of 10", most.Load())
		}
	})
}

func TestClockJumpsAhead(t *testing.T) {
	for _, c := range []struct {
		spec    string
		catchUp bool
		jump    time.Duration
		want    string
		skipped int64
	}{
		{"1m", false, time.Hour, "1/01:00:00", 59},
		{"1s", false, 20 * 365 * 24 * time.Hour, "27/00:00:01", 20 * 365 * 24 * 3600},
		{"0 6 * * *", false, 7 * time.Hour, "1/06:00:00", 0},
		{"0 6 * * *", false, 12 * time.Hour, "", 1},
		{"0 6 * * *", true, 60 * time.Hour, "3/06:00:00", 2},
	} {
		inRig(t, 0, func(r *rig) {
			job := r.job("job", c.spec, nil)
			job.CatchUp = c.catchUp
			r.set(job)
			synctest.Wait()
			r.skew.Store(int64(c.jump))
			pass(time.Second)
			r.expect(c.want)
			r.expectCounts(0, int64(len(strings.Fields(c.want))), 0, c.skipped)
		})
	}
}

func TestClockIsSetBack(t *testing.T) {
	for _, c := range []struct {
		spec        string
		back, after time.Duration
		want        string
	}{
		{"1m", 50 * time.Second, 2 * time.Minute, "1/01:01:00"},
		{"1m", 10 * time.Minute, 2 * time.Minute, "1/00:51:00 1/00:52:00"},
		{"0 1 * * *", 50 * time.Minute, 25 * time.Hour, "2/01:00:00"},
	} {
		inRig(t, 0, func(r *rig) {
			r.set(r.job("job", c.spec, nil))
			pass(time.Hour + 10*time.Second)
			r.ran = nil
			r.skew.Store(-int64(c.back))
			pass(c.after)
			r.expect(c.want)
		})
	}
}

func TestCatchUp(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		bill := r.job("bill", "0 6 * * *", taking(time.Minute))
		bill.CatchUp = true

		r.set(bill)
		r.expect("") // a new job has missed no run
		r.restart(60*time.Hour, bill)
		r.expect("3/06:00:00")
		r.restart(time.Second, bill) // which cuts the run short
		pass(time.Hour)
		r.expect("3/06:00:00")
		r.restart(time.Hour, bill)
		r.expect("")
		r.skew.Store(-int64(9 * time.Hour))
		r.restart(0, bill)
		pass(2 * time.Hour)
		r.expect("") // six o'clock came round again
	})
}

func TestCatchUpAfterAFailure(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		var down, mailed atomic.Bool
		bill := r.job("bill", "0 6 * * *", func(ctx context.Context) error {
			if !down.Load() {
				return nil
			}

			err := errors.New("connection refused")
			if mailed.Load() {
				return err
			}

			return Retryable(err)
		})

		bill.CatchUp = true

		times := func(n int, due string) string { return strings.TrimSpace(strings.Repeat(due+" ", n)) }
		down.Store(true)
		r.set(bill)
		pass(6*time.Hour + 21*time.Minute)
		r.expect(times(4, "1/06:00:00")) // at 06:00, 06:05, 06:10 and 06:20
		r.restart(0, bill)
		r.expect("1/06:00:00")
		down.Store(false)
		pass(3 * time.Hour)
		r.expect("1/06:00:00")
		r.restart(0, bill)
		r.expect("")

		down.Store(true)
		pass(44*time.Hour + 38*time.Minute) // to 05:59 on the 3rd
		r.expect(times(27, "2/06:00:00"))   // five by 06:40, then hourly from 07:20 to 04:20
		mailed.Store(true)
		pass(3 * time.Hour)
		r.restart(0, bill)
		r.expect("3/06:00:00")
	})
}

func TestReplacingJobsLosesAndRepeatsNothing(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		job := r.job("poll", "10s", taking(5*time.Second))
		job.AtStart = true

		for range 160 {
			r.set(job)
			time.Sleep(time.Second / 4) // Set races the tick at each due time
		}

		r.expect("1/00:00:00 1/00:00:10 1/00:00:20 1/00:00:30 1/00:00:40")
		retired := r.set()
		began := time.Now()
		<-retired

		if time.Since(began) != 5*time.Second {
			t.Errorf("the old run was retired after %s", time.Since(began))
		}

		pass(time.Minute)
		r.expect("")

		if len(r.Status())+len(r.entries) > 0 {
			t.Error("the removed job is still there")
		}
	})
}

func TestStopLetsShortRunsFinish(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		r.set(r.job("a short", "1m", taking(2*time.Second)), r.job("b long", "1m", taking(time.Hour)))
		pass(time.Minute)
		began := time.Now()
		r.stop()

		if time.Since(began) != finishGrace {
			t.Errorf("stopping took %s", time.Since(began))
		}

		r.expectCounts(0, 1, 0, 0)
		r.expectLogged("cut short", 1)
	})
}

func TestSetRefusesTwoJobsOfOneName(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		if _, err := r.Set([]Job{r.job("a", "1m", nil), r.job("a", "1h", nil)}); err == nil {
			t.Error("no error")
		}
	})
}

// The time for each job should be the same at every size.
func BenchmarkRuns(b *testing.B) {
	for _, count := range []int{200, 2000, 20000} {
		b.Run(fmt.Sprint(count, " jobs"), func(b *testing.B) {
			var clock atomic.Int64
			s := New(Options{Now: func() time.Time { return time.Unix(clock.Load(), 0) }})
			jobs := make([]Job, count)

			for i := range jobs {
				jobs[i] = Job{Name: fmt.Sprint(i), Schedule: Spread(time.Minute, fmt.Sprint(i)), Run: func(context.Context, time.Time) error { return nil }}
			}

			if _, err := s.Set(jobs); err != nil {
				b.Fatal(err)
			}

			s.runContext = b.Context()

			for b.Loop() {
				for range 60 {
					clock.Add(1)
					s.tick()
					s.generation.runs.Wait()
				}
			}

			b.ReportMetric(float64(b.Elapsed())/float64(b.N*count), "ns/run")
		})
	}
}

func TestManyRunsAtStartTakeTurns(t *testing.T) {
	inRig(t, 0, func(r *rig) {
		jobs := make([]Job, 400)
		for i := range jobs {
			jobs[i] = r.job(fmt.Sprint(i), "10s", nil)
			jobs[i].AtStart = true
			jobs[i].InTurn = true
		}

		expectRuns := func(after time.Duration, want int64) {
			t.Helper()

			pass(after)
			var runs int64
			for _, status := range r.Status() {
				runs += status.Runs + 1000*status.Skipped
			}

			if runs != want {
				t.Errorf("at %s there were %d runs, want %d", time.Now().UTC().Format(time.TimeOnly), runs, want)
			}
		}

		r.set(jobs...)
		expectRuns(0, 16)
		expectRuns(time.Second, 16+25)
		r.set(jobs...) // those still waiting keep their claim
		expectRuns(time.Second, 2*(16+25))
		const early = 16 + 8*25 - 1 // none in the last two seconds before the regular run

		expectRuns(7*time.Second, early)
		expectRuns(time.Second, early+400)
	})
}
