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
	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script"
)

const (
	// inOrderFor is how long the jobs of a pass run one after the other, so that
	// a short script does the same every time. The rest then start together.
	inOrderFor = time.Second
	maxAtOnce  = 4096
)

// Pass says what RunOnce runs.
type Pass struct {
	Script string
	Args   []string
	Jobs   []string // none means all
	DryRun bool
}

// RunOnce runs the top of a script and then each of its jobs once. It returns
// the errors of all jobs that failed, or the status that the top gave to os.exit.
func RunOnce(ctx context.Context, options Options, pass Pass) (status int, err error) {
	err = withRuntime(options, pass.DryRun, func(runtime *script.Runtime) error {
		loaded, err := runtime.Load(ctx, pass.Script, pass.Args...)
		var exit interface{ ExitCode() int }
		if errors.As(err, &exit) {
			status = exit.ExitCode()
			return nil
		}

		if err != nil {
			return err
		}
		defer loaded.Close()

		jobs, err := choose(loaded.Jobs(), pass)
		if err != nil {
			return err
		}

		return runEach(ctx, jobs)
	})

	return status, err
}

func withRuntime(options Options, dry bool, use func(*script.Runtime) error) error {
	open := openData
	if dry {
		open = func(dir string) (store.Store, *state.Store, error) { return openDry(dir, options.Stdout) }
	}

	files, saved, err := open(options.Config.Data)
	if err != nil {
		return err
	}

	if closer, ok := files.(io.Closer); ok {
		defer closer.Close()
	}

	forScripts := options.forScripts(files, saved)
	forScripts.DryRun = dry
	runtime := script.New(forScripts)

	return errors.Join(use(runtime), runtime.Close(), saved.Close())
}

func openDry(dir string, out io.Writer) (store.Store, *state.Store, error) {
	options, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return nil, nil, err
	}

	saved, err := state.Snapshot(dir)
	if err != nil {
		return nil, nil, err
	}

	files, err := dryrun.New(local.New(dir, options), options, out)
	return files, saved, err
}

func choose(jobs []scheduler.Job, pass Pass) ([]scheduler.Job, error) {
	if len(pass.Jobs) == 0 {
		return jobs, nil
	}

	names := make([]string, len(jobs))
	for i, job := range jobs {
		names[i] = job.Name
	}

	for _, name := range pass.Jobs {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("%s has no job %q%s", pass.Script, name, suggest.Hint(name, names))
		}
	}

	return slices.DeleteFunc(jobs, func(job scheduler.Job) bool { return !slices.Contains(pass.Jobs, job.Name) }), nil
}

func runEach(ctx context.Context, jobs []scheduler.Job) error {
	inOrder, cancel := context.WithTimeout(ctx, inOrderFor)
	defer cancel()

	failures := make([]error, len(jobs))
	room := make(chan struct{}, maxAtOnce)
	var runs sync.WaitGroup

	for i, job := range jobs {
		failures[i] = context.Cause(ctx)
		if failures[i] != nil {
			break
		}

		room <- struct{}{}
		ended := make(chan struct{})
		runs.Go(func() {
			if err := job.Once(ctx, time.Now()); err != nil {
				failures[i] = fmt.Errorf("job %s: %w", job.Name, err)
			}

			close(ended)
			<-room
		})

		select {
		case <-ended:
		case <-inOrder.Done():
		}
	}

	runs.Wait()

	return errors.Join(failures...)
}

// Check loads the configured scripts as a dry run, and runs no job. It returns
// the jobs of those that loaded, and the errors of the others.
func Check(ctx context.Context, options Options) (jobs []scheduler.Job, err error) {
	options.Stdout = io.Discard

	err = withRuntime(options, true, func(runtime *script.Runtime) (failures error) {
		names := jobNames{}
		for _, path := range options.Config.ScriptFiles() {
			loaded, err := loadInTime(ctx, runtime, path)
			if err == nil {
				jobs = append(jobs, loaded.Jobs()...)
				err = names.add(loaded.Jobs())
				loaded.Close()
			}

			failures = errors.Join(failures, err)
		}

		return failures
	})

	return jobs, err
}
