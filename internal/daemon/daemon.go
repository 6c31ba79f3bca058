// Package daemon joins scripts, scheduler, store and web server: for good in
// [Daemon], and for a single pass in [RunOnce] and [Check].
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/internal/cluster"
	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script"
)

// Options are what scripts run with.
type Options struct {
	Config         *config.Config
	Log            *slog.Logger
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

func (o Options) forScripts(files store.Store, saved *state.Store) script.Options {
	return script.Options{
		Zone:   o.Config.Zone,
		Log:    o.Log,
		Stdin:  o.Stdin,
		Stdout: o.Stdout,
		Stderr: o.Stderr,
		Store:  files,
		State:  saved,
		Config: o.Config,
	}
}

// openData makes the data folder if need be, and opens it for a single pass.
func openData(dir string) (store.Store, *state.Store, error) {
	options, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return nil, nil, err
	}

	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, nil, fmt.Errorf("making the data folder: %w", err)
	}

	saved, err := state.Open(dir)
	return local.New(dir, options), saved, err
}

// Daemon runs the configured scripts until it is stopped.
type Daemon struct {
	// For the pages to read from.
	Config *config.Config
	Store  store.Store
	State  *state.Store
	Node   *cluster.Node // nil without a [cluster] table

	shared store.Store // Store, or the cluster's
	log    *slog.Logger
	lock   *os.File
	storage
	runtime   *script.Runtime
	scheduler *scheduler.Scheduler
	reload    chan struct{}
	retiring  sync.WaitGroup // old versions of scripts whose last runs go on

	mu      sync.Mutex // guards scripts against Scripts; one goroutine changes them
	scripts map[string]*slot
	reading stamps // the files of the script that is being loaded
}

// Open claims the data folder and loads the scripts. A broken script is logged
// and tried again later, so that it does not keep the others from their work;
// but if none loads, Open fails.
func Open(ctx context.Context, options Options) (_ *Daemon, err error) {
	d := &Daemon{
		Config:  options.Config,
		log:     cmp.Or(options.Log, slog.New(slog.DiscardHandler)),
		reload:  make(chan struct{}, 1),
		scripts: map[string]*slot{},
	}

	if err := d.openFolder(ctx); err != nil {
		return nil, errors.Join(err, d.closeFolder())
	}

	forScripts := options.forScripts(d.shared, d.State)
	forScripts.OnRead = func(_, path string) { d.reading[path] = stampOf(path) }
	d.runtime = script.New(forScripts)

	if err := d.loadAll(ctx); err != nil {
		_ = d.Close()
		return nil, err
	}

	return d, nil
}

func (d *Daemon) openFolder(ctx context.Context) (err error) {
	d.lock, err = claim(d.Config.Data)
	if err != nil {
		return err
	}

	d.State, err = state.Open(d.Config.Data)
	if err != nil {
		return err
	}

	return d.openStore(ctx)
}

func (d *Daemon) closeFolder() (err error) {
	err = d.closeStore()
	if d.State != nil {
		err = errors.Join(err, d.State.Close())
	}
	if d.lock != nil {
		d.lock.Close()
	}

	return err
}

// claim keeps a second daemon out, which would poll everything twice.
func claim(data string) (*os.File, error) {
	path := store.LockFile(data)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, fmt.Errorf("making the data folder: %w", err)
	}

	lock, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE, 0o644)
	if err != nil {
		return nil, err
	}

	err = syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if err == nil {
		return lock, nil
	}

	lock.Close()

	if errors.Is(err, syscall.EWOULDBLOCK) {
		return nil, fmt.Errorf("another rondo is already serving the data folder %s", data)
	}

	return nil, &fs.PathError{Op: "locking", Path: path, Err: err}
}

// Jobs returns a snapshot of the jobs, sorted by name.
func (d *Daemon) Jobs() []scheduler.Status {
	if d.Node != nil {
		return d.Node.Jobs()
	}
	return d.scheduler.Status()
}

// Reload has all scripts loaded again soon, changed or not.
func (d *Daemon) Reload() {
	select {
	case d.reload <- struct{}{}:
	default:
	}
}

// Serve runs the jobs, follows changes to the scripts and answers on listener,
// until ctx ends. It may be called once.
func (d *Daemon) Serve(ctx context.Context, listener net.Listener, pages http.Handler) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	server := &http.Server{
		Handler:           pages,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       time.Minute,
		WriteTimeout:      2 * time.Minute,
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          slog.NewLogLogger(d.log.Handler(), slog.LevelWarn),
	}

	var parts sync.WaitGroup
	parts.Go(func() { d.scheduler.Run(ctx) })
	parts.Go(func() { d.watch(ctx) })

	if d.Node != nil {
		parts.Go(func() { d.Node.Run(ctx) })
	}

	parts.Go(func() {
		<-ctx.Done()
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()

		if server.Shutdown(grace) != nil {
			server.Close()
		}
	})

	err := server.Serve(listener)
	stop()
	parts.Wait()

	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}

	return fmt.Errorf("serving the pages: %w", err)
}

// Close releases the scripts and the data folder, after Serve has returned.
func (d *Daemon) Close() error {
	d.retireAll()
	return errors.Join(d.runtime.Close(), d.closeFolder())
}

// ledger keeps how far the jobs with catch_up have come.
type ledger struct{ saved *state.Store }

func (l ledger) Load(job string) (due time.Time, err error) {
	_, err = l.saved.Get("job/"+job, &due)
	return due, err
}

func (l ledger) Save(job string, due time.Time) error { return l.saved.Set("job/"+job, due.UTC()) }
