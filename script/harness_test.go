package script

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
)

// harness runs snippets of Lua in a real interpreter, on an empty data folder
// and a clock that stands still. Its options may be changed before the first.
type harness struct {
	t       testing.TB
	options Options
	dir     string       // the data folder
	globals fields       // set in each script before it runs
	stdout  lockedBuffer // what scripts printed
	logged  lockedBuffer // what they logged
	now     time.Time    // what the clock says
	runtime func() *Runtime
}

func newHarness(t testing.TB) *harness {
	h := &harness{t: t, dir: t.TempDir(), globals: fields{}, now: time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)}
	h.options = Options{
		Zone:   time.UTC,
		Now:    func() time.Time { return h.now },
		Log:    slog.New(slog.NewTextHandler(&h.logged, &slog.HandlerOptions{Level: slog.LevelDebug})),
		Stdout: &h.stdout,
		Store:  store.NewDir(h.dir, rrd.Options{}),
		State:  state.Memory(),
		Config: config.Default(),
	}

	h.options.Config.Data = h.dir

	h.runtime = sync.OnceValue(func() *Runtime {
		runtime := New(h.options)
		t.Cleanup(func() { runtime.Close() })
		return runtime
	})

	return h
}

// tryLoad runs source as the top of a new script named test.lua.
func (h *harness) tryLoad(source string) (*Script, error) {
	s := h.runtime().newScript("test.lua")
	h.t.Cleanup(s.Close)
	c := &call{LState: s.lua, script: s}

	for name, value := range h.globals {
		s.lua.SetGlobal(name, c.value(value))
	}

	return s, s.load(h.t.Context(), source, nil)
}

// load is tryLoad for a script that must not fail.
func (h *harness) load(source string) *Script {
	h.t.Helper()

	s, err := h.tryLoad(source)
	if err != nil {
		h.t.Fatal(err)
	}

	return s
}

// runJobs runs each job of s once, at the clock's time; none may fail.
func (h *harness) runJobs(s *Script) {
	h.t.Helper()

	for _, job := range s.Jobs() {
		if err := job.Run(h.t.Context(), h.options.Now()); err != nil {
			h.t.Fatalf("job %s: %v", job.Name, err)
		}
	}
}

// run runs source and then its jobs, and returns what they printed, without
// the last line end.
func (h *harness) run(source string) string {
	h.t.Helper()
	before := len(h.stdout.String())
	h.runJobs(h.load(source))
	return strings.TrimSuffix(h.stdout.String()[before:], "\n")
}

// prints checks what run returns.
func (h *harness) prints(source, want string) {
	h.t.Helper()
	if got := h.run(source); got != want {
		h.t.Errorf("%s\nprinted %q\n   want %q", source, got, want)
	}
}

// fails checks that the top of source raises an error that contains want.
func (h *harness) fails(source, want string) {
	h.t.Helper()
	if _, err := h.tryLoad(source); err == nil || !strings.Contains(err.Error(), want) {
		h.t.Errorf("%s\nfailed with %v\n       want %s", source, err, want)
	}
}

// write puts a file in the data folder and returns its path.
func (h *harness) write(name, content string) string {
	h.t.Helper()
	path := filepath.Join(h.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		h.t.Fatal(err)
	}

	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		h.t.Fatal(err)
	}

	return path
}

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}
