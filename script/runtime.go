// Package script runs rondo's Lua scripts. A [Runtime] loads each into an
// interpreter of its own; the top of a script runs once and declares jobs, which
// the caller hands to a scheduler.
//
// The jobs of one script share its variables. They take turns to run Lua, and
// give up their turn while they wait for the network or the disk.
//
// Each Lua module is one thin binding file here, with its LuaLS definitions in
// defs. state.go is a short one to start from; call.go and input.go have what
// bindings are made of.
package script

import (
	"cmp"
	"errors"
	"io"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// Options are the surroundings of scripts. Those of an internal type are for
// rondo's own commands; other programs leave them nil.
type Options struct {
	Zone *time.Location   // of cron lines and dates; nil means local
	Now  func() time.Time // nil means time.Now
	Log  *slog.Logger     // nil discards
	// The standard files of scripts. Nil reads as empty, and discards.
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// OnRead, unless nil, is told of each file of Lua that the top of a script
	// is about to read, the script itself included. The file need not exist.
	OnRead func(script, path string)
	// DryRun asks for no lasting effect: scripts read their sources, but say
	// what they would send or write instead of doing so.
	DryRun bool

	Store  store.Store
	State  *state.Store   // nil keeps values in memory
	Config *config.Config // nil means the defaults
}

// Runtime is what scripts have in common, also from one reload to the next.
type Runtime struct {
	options Options
	fakes   *fakes // nil except in a test of a script

	mu     sync.Mutex
	shared map[any]any
}

// New returns a Runtime, which must be closed after its scripts.
func New(options Options) *Runtime {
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

	return &Runtime{options: options, shared: map[any]any{}}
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
