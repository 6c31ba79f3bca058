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

const (
	// loadTimeout is how long the top of a script may take, except under RunOnce.
	loadTimeout = 2 * time.Minute
	// unloadTimeout is how long Close waits for runs that have not ended.
	unloadTimeout = time.Second / 2
)

// ScriptStatus is what is known of one script.
type ScriptStatus struct {
	Path   string
	Loaded time.Time // when the version that runs was loaded; zero if none runs
	Err    error     // why the file as it is now does not load, or nil
}

// scriptEntry is what the daemon keeps of a script from one version to the next.
type scriptEntry struct {
	ScriptStatus
	running *script.Script // nil if no version has loaded

	// The last attempt to load it.
	triedAt    time.Time
	triedFiles fileVersions // the script, and all that its top read
	nameClash  bool         // it failed because another script has a job of the same name

	// The last scan.
	scannedFiles fileVersions
	missing      bool // no pattern matched the script
}

// Scripts returns a snapshot of the scripts, sorted by path.
func (d *Daemon) Scripts() []ScriptStatus {
	d.mu.Lock()
	defer d.mu.Unlock()

	var all []ScriptStatus

	for _, path := range slices.Sorted(maps.Keys(d.scripts)) {
		if entry := d.scripts[path]; !entry.triedAt.IsZero() {
			all = append(all, entry.ScriptStatus)
		}
	}

	return all
}

func (d *Daemon) entryLocked(path string) *scriptEntry {
	if d.scripts[path] == nil {
		d.scripts[path] = &scriptEntry{ScriptStatus: ScriptStatus{Path: path}}
	}

	return d.scripts[path]
}

func loadWithTimeout(ctx context.Context, runtime *script.Runtime, path string) (*script.Script, error) {
	tooLong := fmt.Errorf("the top of the script did not end within %s; work belongs in a job",
		duration.Format(loadTimeout))

	ctx, cancel := context.WithTimeoutCause(ctx, loadTimeout, tooLong)
	defer cancel()

	return runtime.Load(ctx, path)
}

// loadAll loads the scripts at the start. It fails only if all of them do.
func (d *Daemon) loadAll(ctx context.Context) error {
	paths := d.Config.ScriptFiles()
	if len(paths) == 0 {
		// A daemon that only stands in for rrdcached needs no scripts.
		if d.Config.RRDCached.Listen == "" {
			d.log.Warn("no scripts to run: name them on the command line or in rondo.toml, or start with rondo init")
		}

		return nil
	}

	d.replaceScripts(ctx, paths, nil)

	if ctx.Err() != nil {
		return ctx.Err()
	}

	var failures []error

	for _, path := range paths {
		if err := d.scripts[path].Err; err != nil {
			failures = append(failures, err)
		}
	}

	if len(failures) == len(paths) {
		return errors.Join(failures...)
	}

	for _, path := range paths {
		d.logAttempt(d.scripts[path], nil)
	}

	return nil
}

// replaceScripts loads some scripts and drops others, and gives the scheduler the
// outcome in one step. A job can therefore move between two scripts that change
// together. A script that fails to load keeps the version that it had.
func (d *Daemon) replaceScripts(ctx context.Context, load, drop []string) {
	newVersions := map[string]*script.Script{}

	for _, path := range load {
		if loaded := d.tryLoad(ctx, path); loaded != nil {
			newVersions[path] = loaded
		}
	}

	d.mu.Lock()
	defer d.mu.Unlock()

	var oldVersions []*script.Script

	for _, path := range drop {
		oldVersions = append(oldVersions, d.scripts[path].running)
		delete(d.scripts, path)
	}

	d.refuseNameClashesLocked(newVersions)

	for path, loaded := range newVersions {
		entry := d.scripts[path]
		oldVersions = append(oldVersions, entry.running)
		entry.running = loaded
		entry.Loaded = time.Now()
	}

	d.scheduleLocked(newVersions, oldVersions)
}

// tryLoad loads a script, and notes the attempt in its entry. It returns nil if
// that fails.
func (d *Daemon) tryLoad(ctx context.Context, path string) *script.Script {
	d.filesRead = fileVersions{}
	loaded, err := loadWithTimeout(ctx, d.runtime, path)

	d.mu.Lock()
	defer d.mu.Unlock()

	entry := d.entryLocked(path)
	entry.Err = err
	entry.triedAt = time.Now()
	entry.triedFiles = d.filesRead
	entry.scannedFiles = d.filesRead
	entry.nameClash = false

	if err != nil {
		return nil
	}

	return loaded
}

// refuseNameClashesLocked takes out of newVersions those that name a job as another
// script does. Each refusal brings an old version back, which may clash in its turn.
func (d *Daemon) refuseNameClashesLocked(newVersions map[string]*script.Script) {
	for {
		path, clash := d.findNameClash(newVersions)
		if clash == nil {
			return
		}

		d.scripts[path].Err = clash
		d.scripts[path].nameClash = true

		newVersions[path].Close()
		delete(newVersions, path)
	}
}

// findNameClash returns the first of newVersions that has a job whose name is taken.
func (d *Daemon) findNameClash(newVersions map[string]*script.Script) (path string, clash error) {
	names := jobNames{}

	for path, entry := range d.scripts {
		if entry.running != nil && newVersions[path] == nil {
			_ = names.add(entry.running.Jobs()) // these have been running together
		}
	}

	for _, path := range slices.Sorted(maps.Keys(newVersions)) {
		if err := names.add(newVersions[path].Jobs()); err != nil {
			return path, err
		}
	}

	return "", nil
}

// jobNames has the place where each job was declared, by the job's name.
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

// scheduleLocked hands the jobs of all scripts to the scheduler, and closes the
// old versions once their last runs have ended. Some of those may be nil.
func (d *Daemon) scheduleLocked(newVersions map[string]*script.Script, oldVersions []*script.Script) {
	retired, jobsErr := d.setJobs(d.jobsLocked())
	readersRetired, readersErr := d.scheduleReadersLocked(newVersions)

	if err := errors.Join(jobsErr, readersErr); err != nil {
		d.log.Error("cannot schedule the jobs", "error", err)
		return
	}

	d.retiring.Go(func() {
		<-retired
		<-readersRetired

		for _, old := range oldVersions {
			if old != nil {
				old.Close()
			}
		}
	})
}

// unloadAll drops all scripts. One with a run that hangs stays open.
func (d *Daemon) unloadAll() {
	d.replaceScripts(context.Background(), nil, slices.Collect(maps.Keys(d.scripts)))

	closed := make(chan struct{})

	go func() {
		d.retiring.Wait()
		close(closed)
	}()

	select {
	case <-closed:
	case <-time.After(unloadTimeout):
	}
}

// logAttempt logs how an attempt to load went, unless it failed as a known error says.
func (d *Daemon) logAttempt(entry *scriptEntry, known error) {
	if entry.Err == nil {
		d.log.Info("script loaded", "script", entry.Path, "jobs", len(entry.running.Jobs()))
		return
	}

	if known != nil && known.Error() == entry.Err.Error() {
		return
	}

	message := "script not loaded"
	if entry.running != nil {
		message = "script not reloaded; its old version keeps running"
	}

	d.log.Error(message, "script", entry.Path, "error", entry.Err)
}
