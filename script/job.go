package script

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// jobInfo is what the context of a run knows of its job.
type jobInfo struct {
	name string
	zone *time.Location
}

type jobKey struct{}

// jobOf returns the job that ctx belongs to. The top of a script belongs to none.
func jobOf(ctx context.Context) (job jobInfo, inJob bool) {
	job, inJob = ctx.Value(jobKey{}).(jobInfo)

	return job, inJob
}

// zone returns the time zone of the job that ctx belongs to.
func (s *Script) zone(ctx context.Context) *time.Location {
	if job, inJob := jobOf(ctx); inJob {
		return job.zone
	}

	return s.env.Zone
}

// store returns the store as the job that ctx belongs to sees it.
func (s *Script) store(ctx context.Context) store.Store {
	cluster, distributed := s.env.Store.(store.Distributed)
	job, inJob := jobOf(ctx)
	if distributed && inJob {
		return cluster.ForJob(job.name)
	}

	return s.env.Store
}

// logger returns a logger that names the job that ctx belongs to, or else the script.
func (s *Script) logger(ctx context.Context) *slog.Logger {
	if job, inJob := jobOf(ctx); inJob {
		return s.env.Log.With("job", job.name)
	}

	return s.env.Log.With("script", s.path)
}

// declare adds a job to the script. Its Run is called without the script's lock,
// and so must use Script.enter to reach Lua. A nil zone is the runtime's.
func (c *call) declare(job scheduler.Job, zone *time.Location) {
	s := c.script
	if !s.loading {
		c.check(errors.New("jobs are declared at the top of a script, not from within another job"))
	}
	if job.Name == "" {
		c.fail("the name is empty")
	}

	if where, taken := s.declaredAt[job.Name]; taken {
		c.fail("there is already a job named %q, at %s", job.Name, where)
	}

	job = s.asOwnJob(job, zone)
	job.Source = lua51.Where(c.LState)
	s.declaredAt[job.Name] = job.Source
	s.jobs = append(s.jobs, job)
}

// asOwnJob returns a job whose runs know their job and zone, and hide secrets in
// their errors. A nil zone is the runtime's.
func (s *Script) asOwnJob(job scheduler.Job, zone *time.Location) scheduler.Job {
	if zone == nil {
		zone = s.env.Zone
	}

	run := job.Run
	info := jobInfo{name: job.Name, zone: zone}
	job.Run = func(ctx context.Context, due time.Time) error {
		ctx = context.WithValue(ctx, jobKey{}, info)

		return secret.RedactError(run(ctx, due.In(zone)))
	}

	return job
}
