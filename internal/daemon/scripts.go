package daemon

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script"
)

// loadLimit is how long the top of a script may take, except under RunOnce.
const loadLimit = 2 * time.Minute

// ScriptStatus is what is known of one script.
type ScriptStatus struct {
	Path   string
	Loaded time.Time // when the version that runs was loaded; zero if none runs
	Err    error     // why the file as it is now does not load, or nil
}

// slot is a script's place in the daemon, from one version to the next.
type slot struct {
	ScriptStatus
	script  *script.Script // nil if no version has loaded
	tried   time.Time
	files   stamps // what the last attempt read
	seen    stamps // those files at the last look
	clashed bool   // the last attempt named a job as another script does
	gone    bool   // no pattern matched it at the last look
}

// Scripts returns a snapshot of the scripts, sorted by path.
func (d *Daemon) Scripts() []ScriptStatus {
	d.mu.Lock()
	defer d.mu.Unlock()

	var all []ScriptStatus
	for _, path := range slices.Sorted(maps.Keys(d.scripts)) {
		if s := d.scripts[path]; !s.tried.IsZero() {
			all = append(all, s.ScriptStatus)
		}
	}

	return all
}

func loadInTime(ctx context.Context, runtime *script.Runtime, path string) (*script.Script, error) {
	tooLong := fmt.Errorf("the top of the script did not end within %s; work belongs in a job", duration.Format(loadLimit))
	ctx, cancel := context.WithTimeoutCause(ctx, loadLimit, tooLong)
	defer cancel()
	return runtime.Load(ctx, path)
}

func (d *Daemon) loadAll(ctx context.Context) error {
	paths := d.Config.ScriptFiles()
	if len(paths) == 0 {
		if d.Config.RRDCached.Listen == "" {
			d.log.Warn("no scripts to run: name them on the command line or in rondo.toml, or start with rondo init")
		}
		return nil
	}

	d.update(ctx, paths, nil)
	var failures []error
	for _, path := range paths {
		if err := d.scripts[path].Err; err != nil {
			failures = append(failures, err)
		}
	}

	if ctx.Err() != nil {
		return ctx.Err()
	}
	if len(failures) == len(paths) {
		return errors.Join(failures...)
	}

	for _, path := range paths {
		d.report(d.scripts[path], nil)
	}

	return nil
}

// update loads some scripts and drops others, and gives the scheduler the
// outcome in one step. A job can therefore move between two scripts that change
// together. A script that fails to load keeps the version that it had.
func (d *Daemon) update(ctx context.Context, load, drop []string) {
	fresh := map[string]*script.Script{}
	for _, path := range load {
		d.reading = stamps{}
		loaded, err := loadInTime(ctx, d.runtime, path)

		d.mu.Lock()
		s := d.slotFor(path)
		s.clashed = false
		s.Err = err
		s.tried = time.Now()
		s.files = d.reading
		s.seen = d.reading
		d.mu.Unlock()

		if err == nil {
			fresh[path] = loaded
		}
	}

	d.mu.Lock()
	defer d.mu.Unlock()

	var old []*script.Script
	for _, path := range drop {
		old = append(old, d.scripts[path].script)
		delete(d.scripts, path)
	}

	d.refuseClashes(fresh)

	for path, loaded := range fresh {
		s := d.scripts[path]
		old = append(old, s.script)
		s.script = loaded
		s.Loaded = time.Now()
	}

	d.publish(old)
}

func (d *Daemon) slotFor(path string) *slot {
	if d.scripts[path] == nil {
		d.scripts[path] = &slot{ScriptStatus: ScriptStatus{Path: path}}
	}
	return d.scripts[path]
}

// refuseClashes takes out of fresh the scripts that name a job as another does.
// Each refusal brings an old version back, which may clash in its turn.
func (d *Daemon) refuseClashes(fresh map[string]*script.Script) {
	names := jobNames{}
	for path, s := range d.scripts {
		if fresh[path] == nil && s.script != nil {
			_ = names.add(s.script.Jobs()) // they have been running together
		}
	}

	for _, path := range slices.Sorted(maps.Keys(fresh)) {
		if err := names.add(fresh[path].Jobs()); err != nil {
			d.scripts[path].Err = err
			d.scripts[path].clashed = true
			fresh[path].Close()
			delete(fresh, path)
			d.refuseClashes(fresh)

			return
		}
	}
}

// jobNames has the place where each job was declared.
type jobNames map[string]string

func (names jobNames) add(jobs []scheduler.Job) error {
	for _, job := range jobs {
		if other, taken := names[job.Name]; taken {
			return fmt.Errorf("%s: there is already a job named %q, at %s", job.Source, job.Name, other)
		}
		names[job.Name] = job.Source
	}

	return nil
}

// publish hands all jobs to the scheduler, and closes the old scripts once their
// last runs have ended. This is the one place that decides which jobs run here.
func (d *Daemon) publish(old []*script.Script) {
	var jobs []scheduler.Job
	for _, path := range slices.Sorted(maps.Keys(d.scripts)) {
		if s := d.scripts[path]; s.script != nil {
			jobs = append(jobs, s.script.Jobs()...)
		}
	}

	retired, err := d.setJobs(jobs)
	if err != nil {
		d.log.Error("cannot schedule the jobs", "error", err)
		return
	}

	d.retiring.Go(func() {
		<-retired

		for _, s := range old {
			if s != nil {
				s.Close()
			}
		}
	})
}

// retireAll does not wait long for a run that hangs; its script stays open.
func (d *Daemon) retireAll() {
	d.update(context.Background(), nil, slices.Collect(maps.Keys(d.scripts)))
	closed := make(chan struct{})
	go func() {
		d.retiring.Wait()
		close(closed)
	}()

	select {
	case <-closed:
	case <-time.After(time.Second / 2):
	}
}

// report logs how an attempt to load went, unless it failed as it had before.
func (d *Daemon) report(s *slot, before error) {
	switch {
	case s.Err == nil:
		d.log.Info("script loaded", "script", s.Path, "jobs", len(s.script.Jobs()))
	case before != nil && before.Error() == s.Err.Error():
	case s.script != nil:
		d.log.Error("script not reloaded; its old version keeps running", "script", s.Path, "error", s.Err)
	default:
		d.log.Error("script not loaded", "script", s.Path, "error", s.Err)
	}
}
