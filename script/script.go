package script

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"slices"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

const (
	maxScriptSize = 64 << 20
	maxGrowth     = 1 << 30 // of the heap, in one run
)

// Script is a loaded script.
type Script struct {
	runtime *Runtime
	env     *Options // the runtime's
	path    string
	lua     *lua.LState
	turn    chan struct{} // holds a token while the script runs Lua
	bound   []string      // the names of the Go functions it can call

	loading  bool
	jobs     []scheduler.Job
	declared map[string]string // where each job was, by name
	closers  []func()
	loaded   []func() error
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

func (r *Runtime) newScript(path string) *Script {
	s := &Script{
		runtime:  r,
		env:      &r.options,
		path:     path,
		turn:     make(chan struct{}, 1),
		declared: map[string]string{},
	}

	s.loading = true
	s.lua = lua51.NewState(s.host())

	for _, bind := range modules {
		bind(&binder{s})
	}

	return s
}

func (s *Script) host() lua51.Host {
	host := lua51.Host{
		BeforeCommand: func(ctx context.Context) {
			s.showSamples()
			noteSideEffect(ctx)
		},
		Stdin:      s.env.Stdin,
		Stdout:     s.env.Stdout,
		Stderr:     s.env.Stderr,
		Dir:        filepath.Dir(s.path),
		Now:        func(ctx context.Context) time.Time { return s.env.Now().In(s.zone(ctx)) },
		Wait:       s.withoutTurn,
		ReadSource: s.readSource,
		MaxGrowth:  maxGrowth,
	}
	if s.runtime.fakes != nil {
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

func (s *Script) load(ctx context.Context, source string, args []string) error {
	defer func() { s.loading = false }()

	chunk, err := lua51.Load(s.lua, source, s.path)
	if err != nil {
		return secret.RedactError(err)
	}

	arg := s.lua.CreateTable(len(args), 1)
	arg.RawSetInt(0, lua.LString(s.path))
	values := make([]lua.LValue, len(args))

	for i, text := range args {
		values[i] = lua.LString(text)
		arg.Append(values[i])
	}

	s.lua.SetGlobal("arg", arg)
	err = s.enter(ctx, func(c *call) { c.invoke(chunk, values...) })
	for _, hook := range s.loaded {
		if err == nil {
			err = hook()
		}
	}

	return err
}

// onLoaded has hook run once the top of the script has ended well.
func (s *Script) onLoaded(hook func() error) { s.loaded = append(s.loaded, hook) }

// Jobs returns the jobs that the script declared, in order.
func (s *Script) Jobs() []scheduler.Job { return slices.Clone(s.jobs) }

// Close releases what the script holds. None of its jobs may be running.
func (s *Script) Close() {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
	s.closers = nil
}

// onClose has cleanup run when the script is replaced or the process stops. It
// must be called during the script's turn.
func (s *Script) onClose(cleanup func()) { s.closers = append(s.closers, cleanup) }

// enter waits for the script's turn and runs body, which may use Lua values and
// invoke Lua functions. It returns what body raises. This is how a job written
// in Go calls a hook; within a binding it may only be used inside wait.
func (s *Script) enter(ctx context.Context, body func(c *call)) error {
	select {
	case s.turn <- struct{}{}:
	case <-ctx.Done():
		return fmt.Errorf("%s: another job kept the script busy: %w", s.path, context.Cause(ctx))
	}

	defer func() { <-s.turn }()

	_, err := lua51.Call(ctx, s.lua, s.lua.NewFunction(func(L *lua.LState) int {
		body(&call{LState: L, script: s})
		return 0
	}))

	if exit := (*lua51.Exit)(nil); errors.As(err, &exit) && exit.Code == 0 && !s.loading {
		return nil
	}

	return secret.RedactError(err)
}

// withoutTurn lets other runs use the interpreter while work blocks.
func (s *Script) withoutTurn(work func()) {
	<-s.turn
	// Even a run that has timed out needs the turn, to unwind its Lua stack.
	defer func() { s.turn <- struct{}{} }()
	work()
}

// running is what a context knows of the job that it belongs to.
type running struct {
	job  string
	zone *time.Location
}

type runningKey struct{}

// zone returns the time zone of the job that ctx belongs to.
func (s *Script) zone(ctx context.Context) *time.Location {
	if run, ok := ctx.Value(runningKey{}).(running); ok {
		return run.zone
	}
	return s.env.Zone
}

// store returns the store as the job that ctx belongs to sees it.
func (s *Script) store(ctx context.Context) store.Store {
	cluster, distributed := s.env.Store.(store.Distributed)
	run, inJob := ctx.Value(runningKey{}).(running)
	if distributed && inJob {
		return cluster.ForJob(run.job)
	}

	return s.env.Store
}

// logger returns a logger that names the job that ctx belongs to, or else the script.
func (s *Script) logger(ctx context.Context) *slog.Logger {
	if run, ok := ctx.Value(runningKey{}).(running); ok {
		return s.env.Log.With("job", run.job)
	}
	return s.env.Log.With("script", s.path)
}

// declare adds a job to the script. Its Run is called outside the script's
// turn. A nil zone is the runtime's.
func (c *call) declare(job scheduler.Job, zone *time.Location) {
	s := c.script
	if !s.loading {
		c.check(errors.New("jobs are declared at the top of a script, not from within another job"))
	}
	if job.Name == "" {
		c.fail("the name is empty")
	}

	if where, taken := s.declared[job.Name]; taken {
		c.fail("there is already a job named %q, at %s", job.Name, where)
	}

	if zone == nil {
		zone = s.env.Zone
	}

	run := job.Run
	this := running{job: job.Name, zone: zone}
	job.Run = func(ctx context.Context, due time.Time) error {
		return secret.RedactError(run(context.WithValue(ctx, runningKey{}, this), due.In(zone)))
	}

	job.Source = lua51.Where(c.LState)
	s.declared[job.Name] = job.Source
	s.jobs = append(s.jobs, job)
}
