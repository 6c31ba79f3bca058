// Package script runs rondo's Lua scripts. A [Runtime] loads each into an
// interpreter of its own. Loading runs the top of the script, which is the code
// outside its functions. That declares jobs, which the caller hands to a
// scheduler. One execution of a job is a run.
//
// The jobs of one script share its variables. A lock for each script lets one run
// at a time execute Lua. A run releases the lock while it waits for the network
// or the disk, so a slow device does not hold up the script's other jobs.
//
// To read the code, start with runtime.go, script.go and job.go. Most other files
// hold the bindings of one Lua module: Go functions that convert their arguments,
// call another package, and convert the result. state.go is a short example.
// binder.go, call.go and input.go have what bindings are made of, and the folder
// defs describes them for editors.
package script

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/dryrun"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/rrd"
)

// Options are the surroundings of scripts. The zero value works: databases are
// plain files in the working folder, and output is discarded.
type Options struct {
	// DataDir is the data folder, where the relative names of databases, graphs
	// and reports start. It is made if it is missing. Empty means the working folder.
	DataDir string

	Zone *time.Location   // of cron lines and dates; nil means local
	Now  func() time.Time // nil means time.Now
	Log  *slog.Logger     // nil discards

	// The standard files of scripts. Nil reads as empty, and discards.
	Stdin          io.Reader
	Stdout, Stderr io.Writer

	// OnRead, unless nil, is told of each file of Lua that the top of a script
	// is about to read, the script itself included. The file need not exist.
	OnRead func(script, path string)

	// OnDevicesChanged, unless nil, is called when an inventory has changed what
	// Script.DeviceJobs returns. It must not block.
	OnDevicesChanged func()

	// DryRun asks for no lasting effect: scripts read their sources, but say
	// what they would send or write instead of doing so.
	DryRun bool

	// The rest are of internal types, for rondo's own commands. Other programs
	// leave them nil.
	Store   store.Store    // nil means plain files in DataDir, which is otherwise ignored
	State   *state.Store   // nil keeps values in memory, until the Runtime is closed
	Config  *config.Config // nil means the defaults
	Catalog *catalog.Live  // nil makes one of Store and State
}

// Runtime is what scripts have in common, also from one reload to the next.
type Runtime struct {
	options Options // with the defaults filled in
	fakes   *fakes  // nil except in a test of a script

	maxGrowth int64 // the limit of a run's memory, which our tests lower

	openErr  error         // why the data folder cannot be used; Load returns it
	dryStore *dryrun.Store // the Store, if New made it for a dry run

	keepsState bool // the caller gave a State, and a Config with its data folder

	mu     sync.Mutex
	shared map[any]any // by a nil pointer to the value's type; see shared
}

// New returns a Runtime, which must be closed after its scripts.
func New(options Options) *Runtime {
	keepsState := options.State != nil && options.Config != nil

	options.Zone = cmp.Or(options.Zone, time.Local)
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	options.Stdin = cmp.Or[io.Reader](options.Stdin, strings.NewReader(""))
	options.Stdout = secret.RedactWriter(cmp.Or(options.Stdout, io.Discard))
	options.Stderr = secret.RedactWriter(cmp.Or(options.Stderr, io.Discard))
	options.State = cmp.Or(options.State, state.Memory())
	options.Config = cmp.Or(options.Config, config.Default())

	if options.Now == nil {
		options.Now = time.Now
	}

	r := &Runtime{options: options, maxGrowth: maxGrowth, keepsState: keepsState, shared: map[any]any{}}
	if options.Store == nil {
		r.openErr = r.usePlainFiles()
	}

	if options.Catalog == nil {
		r.options.Catalog = catalog.New(catalog.Options{
			Store:    r.options.Store,
			State:    options.State,
			Now:      options.Now,
			Monitors: monitor.Summarize,
			Alerts:   alert.Firing,
		})
	}

	return r
}

// usePlainFiles sets the Store to the files in the data folder. A dry run gets
// scratch copies of them, and leaves the folder as it is.
func (r *Runtime) usePlainFiles() error {
	dir := cmp.Or(r.options.DataDir, ".")
	files := store.NewDir(dir, rrd.Options{})
	r.options.Store = files

	if !r.options.DryRun {
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return fmt.Errorf("making the data folder: %w", err)
		}

		return nil
	}

	copies, err := dryrun.New(files, rrd.Options{}, r.options.Stdout)
	if err != nil {
		return fmt.Errorf("making the scratch folder of a dry run: %w", err)
	}

	r.dryStore = copies
	r.options.Store = copies

	return nil
}

// Close releases what scripts shared, such as sockets.
func (r *Runtime) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()

	var err error
	for _, value := range r.shared {
		if closer, ok := value.(io.Closer); ok {
			err = errors.Join(err, closer.Close())
		}
	}

	clear(r.shared)

	if r.dryStore != nil {
		err = errors.Join(err, r.dryStore.Close())
	}

	return err
}

// shared returns the runtime's one value of type T, which create makes on first
// use; create must not call shared. The value outlives reloads and serves all
// scripts at once. If it is an io.Closer, it is closed with the runtime.
func shared[T any](r *Runtime, create func() T) T {
	r.mu.Lock()
	defer r.mu.Unlock()

	key := (*T)(nil)
	if _, ok := r.shared[key]; !ok {
		r.shared[key] = create()
	}

	return r.shared[key].(T)
}
