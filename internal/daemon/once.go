package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/dryrun"
	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script"
)

const (
	// inOrderFor is how long the jobs of a pass run one after the other, so that
	// a short script does the same every time. The rest then start together.
	inOrderFor = time.Second
	// maxConcurrentJobs is how many of those run at once.
	maxConcurrentJobs = 4096
)

// Pass says what RunOnce runs.
type Pass struct {
	Script string
	Args   []string
	Jobs   []string // none means all
	DryRun bool
}

// exitRequest is the error with which a script's call of os.exit ends it.
type exitRequest interface {
	ExitCode() int
}

// RunOnce runs the top of a script and then each of its jobs once. It returns
// the errors of all jobs that failed, or the status that the top gave to os.exit.
func RunOnce(ctx context.Context, options Options, pass Pass) (status int, err error) {
	runtime, err := openPassRuntime(options, pass.DryRun)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, runtime.close()) }()

	loaded, err := runtime.Load(ctx, pass.Script, pass.Args...)

	var exit exitRequest
	if errors.As(err, &exit) {
		return exit.ExitCode(), nil
	}
	if err != nil {
		return 0, err
	}
	defer loaded.Close()

	// The inventories are read first, whichever jobs are asked for: a device may be one.
	readers, others := splitJobs(loaded)
	readErr := runEach(ctx, readers)

	jobs, err := pass.selectJobs(slices.Concat(readers, loaded.DeviceJobs(), others))
	if err != nil {
		return 0, errors.Join(readErr, err)
	}

	jobs = slices.DeleteFunc(jobs, func(job scheduler.Job) bool { return loaded.IsInventory(job.Name) })

	return 0, errors.Join(readErr, runEach(ctx, jobs))
}

// Check loads the configured scripts as a dry run, and runs no job but to read their
// inventories. It returns the jobs of those that loaded, and the errors of the others.
func Check(ctx context.Context, options Options) (jobs []scheduler.Job, err error) {
	options.Stdout = io.Discard

	runtime, err := openPassRuntime(options, true)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, runtime.close()) }()

	var failures []error
	var devices []scheduler.Job

	names := jobNames{}

	for _, path := range options.Config.ScriptFiles() {
		loaded, err := loadWithTimeout(ctx, runtime.Runtime, path)
		if err != nil {
			failures = append(failures, err)
			continue
		}

		jobs = append(jobs, loaded.Jobs()...)
		failures = append(failures, names.add(loaded.Jobs()))

		readers, _ := splitJobs(loaded)
		failures = append(failures, runEach(ctx, readers))
		devices = append(devices, loaded.DeviceJobs()...)

		loaded.Close()
	}

	devices, clashes := names.addDevices(devices)

	return append(jobs, devices...), errors.Join(append(failures, clashes...)...)
}

// passRuntime is a runtime with the stores that were opened for it.
type passRuntime struct {
	*script.Runtime
	files store.Store
	saved *state.Store
}

func openPassRuntime(options Options, dryRun bool) (*passRuntime, error) {
	rrdOptions, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return nil, err
	}

	r := &passRuntime{}

	if dryRun {
		r.files, r.saved, err = openDryRun(options.Config.Data, rrdOptions, options.Stdout)
	} else {
		r.files, r.saved, err = openData(options.Config.Data, rrdOptions)
	}

	if err != nil {
		return nil, err
	}

	forScripts := options.forScripts(r.files, r.saved)
	forScripts.DryRun = dryRun
	r.Runtime = script.New(forScripts)

	return r, nil
}

func (r *passRuntime) close() error {
	if closer, ok := r.files.(io.Closer); ok {
		defer closer.Close()
	}

	return errors.Join(r.Close(), r.saved.Close())
}

// openData makes the data folder if need be, and opens it without a journal.
func openData(dir string, options rrd.Options) (store.Store, *state.Store, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, nil, fmt.Errorf("making the data folder: %w", err)
	}

	saved, err := state.Open(dir)
	if err != nil {
		return nil, nil, err
	}

	return local.New(dir, options), saved, nil
}

// openDryRun opens the data folder so that nothing in it changes. Writes are told to out.
func openDryRun(dir string, options rrd.Options, out io.Writer) (store.Store, *state.Store, error) {
	saved, err := state.Snapshot(dir)
	if err != nil {
		return nil, nil, err
	}

	files, err := dryrun.New(local.New(dir, options), options, out)
	if err != nil {
		return nil, nil, err
	}

	return files, saved, nil
}

// selectJobs returns those of a script's jobs that the pass names.
func (pass Pass) selectJobs(jobs []scheduler.Job) ([]scheduler.Job, error) {
	if len(pass.Jobs) == 0 {
		return jobs, nil
	}

	var names []string
	var selected []scheduler.Job

	for _, job := range jobs {
		names = append(names, job.Name)

		if slices.Contains(pass.Jobs, job.Name) {
			selected = append(selected, job)
		}
	}

	for _, name := range pass.Jobs {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("%s has no job %q%s", pass.Script, name, suggest.Hint(name, names))
		}
	}

	return selected, nil
}

// runEach runs each job once, and returns the errors of all that fail.
func runEach(ctx context.Context, jobs []scheduler.Job) error {
	inOrder, cancel := context.WithTimeout(ctx, inOrderFor)
	defer cancel()

	failures := make([]error, len(jobs))
	slots := make(chan struct{}, maxConcurrentJobs)

	var runs sync.WaitGroup

	for i, job := range jobs {
		if ctx.Err() != nil {
			failures[i] = context.Cause(ctx)
			break
		}

		slots <- struct{}{}
		ended := make(chan struct{})

		runs.Go(func() {
			if err := job.Once(ctx, time.Now()); err != nil {
				failures[i] = fmt.Errorf("job %s: %w", job.Name, err)
			}

			close(ended)
			<-slots
		})

		select {
		case <-ended:
		case <-inOrder.Done():
		}
	}

	runs.Wait()

	return errors.Join(failures...)
}
