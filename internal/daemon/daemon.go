package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/cluster"
	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script"
)

// Options are what scripts run with.
type Options struct {
	Config *config.Config
	Log    *slog.Logger
	Stdin  io.Reader
	Stdout io.Writer
	Stderr io.Writer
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

// Daemon runs the configured scripts until it is stopped.
type Daemon struct {
	// For the pages to read from.
	Config  *config.Config
	Store   store.Store // this machine's own files, also in a cluster
	State   *state.Store
	Catalog *catalog.Live
	Node    *cluster.Node // nil without a [cluster] table

	log        *slog.Logger
	folderLock *folderLock
	disk       *diskWatch
	journal    *journal.Store
	// scriptStore is what scripts and the rrdcached socket use: Store, or the cluster's.
	scriptStore store.Store
	stopSockets context.CancelFunc
	sockets     sync.WaitGroup

	runtime   *script.Runtime
	scheduler *scheduler.Scheduler
	reload    chan struct{}
	loaded    atomic.Bool    // the scripts have loaded once
	retiring  sync.WaitGroup // old versions of scripts whose last runs go on

	// See inventory.go.
	readers        *scheduler.Scheduler
	devicesChanged chan struct{}
	deviceClashes  map[string]bool // the errors that have been logged; mu guards it

	// One goroutine at a time loads scripts. It holds mu to change them, for the
	// sake of Scripts, and needs no lock to read them.
	mu        sync.Mutex
	scripts   map[string]*scriptEntry // by path
	filesRead fileVersions            // by the script that is being loaded
}

// Open locks the data folder and loads the scripts. A broken script is logged
// and tried again later, so that it does not keep the others from their work;
// but if none loads, Open fails.
func Open(ctx context.Context, options Options) (*Daemon, error) {
	disk := newDiskWatch(options.Config.Data, cmp.Or(options.Log, slog.New(slog.DiscardHandler)))
	options.Log = disk.logger()

	d := &Daemon{
		disk:    disk,
		Config:  options.Config,
		log:     options.Log,
		reload:  make(chan struct{}, 1),
		scripts: map[string]*scriptEntry{},

		readers:        scheduler.New(scheduler.Options{Log: options.Log}),
		devicesChanged: make(chan struct{}, 1),
	}

	if err := d.openFolder(ctx); err != nil {
		return nil, errors.Join(err, d.closeFolder())
	}

	d.Catalog = d.newCatalog()

	forScripts := options.forScripts(d.scriptStore, d.State)
	forScripts.Catalog = d.Catalog
	forScripts.OnRead = func(_, path string) { d.filesRead[path] = versionOf(path) }
	forScripts.OnDevicesChanged = d.noteDevicesChanged
	d.runtime = script.New(forScripts)

	if err := d.loadAll(ctx); err != nil {
		_ = d.Close()
		return nil, err
	}

	d.loaded.Store(true)

	return d, nil
}

// Jobs returns a snapshot of the jobs, sorted by name.
func (d *Daemon) Jobs() []scheduler.Status {
	jobs := d.readers.Status()

	if d.Node != nil {
		jobs = append(jobs, d.Node.Jobs()...)
	} else {
		jobs = append(jobs, d.scheduler.Status()...)
	}

	slices.SortFunc(jobs, func(a, b scheduler.Status) int { return cmp.Compare(a.Name, b.Name) })

	return jobs
}

// Reload has all scripts loaded again soon, changed or not.
func (d *Daemon) Reload() {
	select {
	case d.reload <- struct{}{}:
	default: // one is pending already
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

	var workers sync.WaitGroup

	workers.Go(func() { d.scheduler.Run(ctx) })
	workers.Go(func() { d.readers.Run(ctx) })
	workers.Go(func() { d.watch(ctx) })
	workers.Go(func() { d.disk.run(ctx) })
	workers.Go(func() { d.keepCatalog(ctx) })
	workers.Go(func() { d.tidyAlerts(ctx) })
	workers.Go(func() { shutDownWhenDone(ctx, server) })

	if d.Node != nil {
		workers.Go(func() { d.Node.Run(ctx) })
	}

	err := server.Serve(listener)

	stop()
	workers.Wait()
	d.saveCatalog()

	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}

	return fmt.Errorf("serving the pages: %w", err)
}

// shutDownWhenDone waits for ctx to end, and gives open requests a second to finish.
func shutDownWhenDone(ctx context.Context, server *http.Server) {
	<-ctx.Done()

	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()

	if err := server.Shutdown(grace); err != nil {
		server.Close()
	}
}

// Close releases the scripts and the data folder, after Serve has returned.
func (d *Daemon) Close() error {
	d.unloadAll()

	return errors.Join(d.runtime.Close(), d.closeFolder())
}

// ledger keeps the last due time of each job with catch_up in the state, so that
// runs which fall into a stop of the daemon are made up for.
type ledger struct{ saved *state.Store }

// ledgerKeyPrefix is a stored format, and a cluster reads these keys too.
const ledgerKeyPrefix = "job/"

func (l ledger) Load(job string) (time.Time, error) {
	var due time.Time
	_, err := l.saved.Get(ledgerKeyPrefix+job, &due)

	return due, err
}

func (l ledger) Save(job string, due time.Time) error {
	return l.saved.Set(ledgerKeyPrefix+job, due.UTC())
}
