package script

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

const (
	maxScriptSize = 64 << 20 // bytes
	maxGrowth     = 1 << 30  // bytes that a script may take in one run; it may hold twice that
)

// Script is a loaded script.
type Script struct {
	runtime *Runtime
	env     *Options // the runtime's
	path    string
	bound   []string // the names of the Go functions it can call

	// lock holds a token while a run uses the interpreter or any Lua value. It is
	// a channel and not a mutex so that the wait for it can time out.
	lock chan struct{}
	lua  *lua.LState

	loading    bool // the top of the script is running
	jobs       []scheduler.Job
	declaredAt map[string]string // script and line of each job, by its name
	loadHooks  []func() error
	closers    []func()

	inventories []*inventory
}

// Load runs the top of the script at path, with args as its arguments. If that
// calls os.exit, the error has a method ExitCode() int.
func (r *Runtime) Load(ctx context.Context, path string, args ...string) (*Script, error) {
	if r.openErr != nil {
		return nil, r.openErr
	}

	s := r.newScript(path)

	source, err := s.readSource(path)
	if err == nil {
		err = s.load(ctx, source, args)
	}

	if err != nil {
		s.Close()
		return nil, err
	}

	return s, nil
}

// newScript returns a script with all modules bound, that has run nothing yet.
func (r *Runtime) newScript(path string) *Script {
	s := &Script{
		runtime:    r,
		env:        &r.options,
		path:       path,
		lock:       make(chan struct{}, 1),
		loading:    true,
		declaredAt: map[string]string{},
	}
	s.lua = lua51.NewState(s.host())

	for _, bind := range modules {
		bind(&binder{script: s})
	}

	return s
}

// host connects Lua's standard library to the script's surroundings.
func (s *Script) host() lua51.Host {
	host := lua51.Host{
		BeforeCommand: func(ctx context.Context) {
			s.flushSamples()
			noteSideEffect(ctx)
		},
		Stdin:      s.env.Stdin,
		Stdout:     s.env.Stdout,
		Stderr:     s.env.Stderr,
		Dir:        filepath.Dir(s.path),
		Now:        func(ctx context.Context) time.Time { return s.env.Now().In(s.zone(ctx)) },
		Wait:       s.withoutLock,
		ReadSource: s.readSource,
		MaxGrowth:  s.runtime.maxGrowth,
	}

	if s.underTest() {
		host.NoCommands = errors.New("a test cannot run a command; replace the function with fake.call")
	}

	return host
}

func (s *Script) readSource(path string) (string, error) {
	if s.loading && s.env.OnRead != nil {
		s.env.OnRead(s.path, path)
	}
	return textfile.Read(path, maxScriptSize)
}

// load runs source as the top of the script. As under lua5.1, it gets args both
// as "..." and in the global table arg.
func (s *Script) load(ctx context.Context, source string, args []string) error {
	defer func() { s.loading = false }()

	chunk, err := lua51.Load(s.lua, source, s.path)
	if err != nil {
		return secret.RedactError(err)
	}

	argTable := s.lua.CreateTable(len(args), 1)
	setItem(argTable, 0, lua.LString(s.path))
	values := make([]lua.LValue, len(args))

	for i, text := range args {
		values[i] = lua.LString(text)
		setItem(argTable, i+1, values[i])
	}

	s.lua.SetGlobal("arg", argTable)

	if err := s.enter(ctx, func(c *call) { c.invoke(chunk, values...) }); err != nil {
		return err
	}

	for _, hook := range s.loadHooks {
		if err := hook(); err != nil {
			return err
		}
	}

	return nil
}

// resolvePath makes a relative path start at the script's folder.
func (s *Script) resolvePath(path string) string {
	if filepath.IsAbs(path) {
		return path
	}

	return filepath.Join(filepath.Dir(s.path), path)
}

// onLoaded has hook run once the top of the script has ended well.
func (s *Script) onLoaded(hook func() error) { s.loadHooks = append(s.loadHooks, hook) }

// Jobs returns the jobs that the script declared, in order.
func (s *Script) Jobs() []scheduler.Job { return slices.Clone(s.jobs) }

// Close releases what the script holds. None of its jobs may be running.
func (s *Script) Close() {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
	s.closers = nil
}

// onClose has cleanup run when the script is replaced or the process stops. The
// caller must hold the script's lock.
func (s *Script) onClose(cleanup func()) { s.closers = append(s.closers, cleanup) }

// enter takes the script's lock and runs body, which may use Lua values and invoke
// Lua functions. It returns the error that body raises. This is how a job written
// in Go calls a function of the script. A binding holds the lock already, so it
// may use enter only inside call.wait.
func (s *Script) enter(ctx context.Context, body func(c *call)) error {
	select {
	case s.lock <- struct{}{}:
	case <-ctx.Done():
		return fmt.Errorf("%s: another job kept the script busy: %w", s.path, context.Cause(ctx))
	}

	defer func() { <-s.lock }()

	fn := s.lua.NewFunction(func(L *lua.LState) int {
		body(&call{LState: L, script: s})
		return 0
	})
	_, err := lua51.Call(ctx, s.lua, fn)

	// In a job, os.exit(0) is just an early return.
	exit, exited := errors.AsType[*lua51.Exit](err)
	if exited && exit.Code == 0 && !s.loading {
		return nil
	}

	return secret.RedactError(err)
}

// evaluate is Script.enter for a body that has a result.
func evaluate[T any](ctx context.Context, s *Script, body func(c *call) T) (T, error) {
	var result T
	err := s.enter(ctx, func(c *call) { result = body(c) })

	return result, err
}

// withoutLock lets other runs use the interpreter while work blocks.
func (s *Script) withoutLock(work func()) {
	<-s.lock

	// Even a run that has timed out needs the lock back, to unwind its Lua stack.
	defer func() { s.lock <- struct{}{} }()

	work()
}
