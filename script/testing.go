package script

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/rrd"
)

// TestOptions say how [Test] runs a file.
type TestOptions struct {
	Zone    *time.Location         // nil means UTC, which is the same on every machine
	Match   func(name string) bool // nil runs every case
	Timeout time.Duration          // real time for one case; zero means a minute
	Config  *config.Config         // for rondo's own commands; nil means the defaults
}

// TestResult is the outcome of one case.
type TestResult struct {
	Name   string
	Err    error
	Output string // what it printed and logged
}

// Test runs the cases that a *_test.lua file declares. Each has an interpreter,
// an empty data folder and a simulated clock of its own, and the bindings answer
// it from its fakes. The error is for a file that does not load.
func Test(ctx context.Context, path string, options TestOptions) ([]TestResult, error) {
	options.Zone = cmp.Or(options.Zone, time.UTC)
	options.Timeout = cmp.Or(options.Timeout, time.Minute)

	// The file is loaded once to list its cases, and then once more for each.
	var cases []testCase
	_, err := withTester(ctx, path, options, func(_ context.Context, t *tester) error {
		cases = t.cases
		return nil
	})
	if err != nil {
		return nil, err
	}

	if len(cases) == 0 {
		return nil, fmt.Errorf(`%s has no case: write one as test("name", function() ... end)`, path)
	}

	var results []TestResult
	for i, declared := range cases {
		if ctx.Err() != nil {
			break
		}

		if options.Match != nil && !options.Match(declared.name) {
			continue
		}

		output, err := withTester(ctx, path, options, func(ctx context.Context, t *tester) error {
			return t.run(ctx, i)
		})
		results = append(results, TestResult{Name: declared.name, Err: err, Output: output})
	}

	return results, context.Cause(ctx)
}

type testCase struct {
	name  string
	body  *lua.LFunction
	start time.Time // of the simulated clock
}

// tester is one interpreter at work on a test file.
type tester struct {
	simulation
	script  *Script
	path    string // of the test file
	cases   []testCase
	running bool // a case, and not the top of the file
}

// withTester runs the top of a test file in fresh surroundings, and then calls use.
// It returns what both printed and logged.
func withTester(
	ctx context.Context, path string, options TestOptions, use func(context.Context, *tester) error,
) (output string, err error) {
	dir, err := os.MkdirTemp("", "rondo-test-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)

	tooLong := fmt.Errorf("the test took longer than %s", duration.Format(options.Timeout))
	ctx, cancel := context.WithTimeoutCause(ctx, options.Timeout, tooLong)
	defer cancel()

	t := &tester{path: path}
	t.setClock(time.Date(2026, 1, 1, 0, 0, 0, 0, options.Zone))

	var printed tailBuffer
	runtime := t.newRuntime(dir, options, &printed)
	defer runtime.Close()

	t.script = runtime.newScript(path)
	defer t.script.Close()

	err = t.load(ctx, path, nil)
	if err == nil {
		// Values that a case saves before test.load must be the script's.
		t.script.path = t.scriptUnderTest()
		err = use(ctx, t)
	}

	return printed.String(), err
}

func (t *tester) newRuntime(dir string, options TestOptions, printed *tailBuffer) *Runtime {
	settings := *cmp.Or(options.Config, config.Default())
	settings.Data = dir
	settings.Zone = options.Zone
	out := secret.RedactWriter(printed)

	// Log lines carry the simulated time.
	onClock := func(groups []string, attr slog.Attr) slog.Attr {
		if attr.Key == slog.TimeKey && attr.Value.Kind() == slog.KindTime && len(groups) == 0 {
			return slog.Time(attr.Key, t.now())
		}
		return attr
	}

	runtime := New(Options{
		Zone:   options.Zone,
		Now:    t.now,
		Stdout: out,
		Stderr: out,
		Log: slog.New(slog.NewTextHandler(out, &slog.HandlerOptions{
			Level:       slog.LevelDebug,
			ReplaceAttr: onClock,
		})),
		Store:  store.NewDir(dir, rrd.Options{}),
		Config: &settings,

		OnDevicesChanged: func() { t.setDevices(t.script.DeviceJobs()) },
	})

	runtime.fakes = &fakes{tester: t}

	return runtime
}

// scriptUnderTest returns the script that the test file is named after.
func (t *tester) scriptUnderTest() string {
	return strings.TrimSuffix(t.path, config.TestSuffix) + ".lua"
}

// load runs the top of a file in the test's interpreter, and plans its jobs.
// The caller must not hold the script's lock.
func (t *tester) load(ctx context.Context, path string, args []string) error {
	s := t.script
	source, err := s.readSource(path)
	if err != nil {
		return err
	}

	s.path = path
	s.loading = true
	known := len(s.jobs)

	if err := s.load(ctx, source, args); err != nil {
		return err
	}

	t.add(s.jobs[known:])

	return nil
}

func (t *tester) run(ctx context.Context, index int) error {
	if index >= len(t.cases) {
		return errors.New("the file declares other cases each time that it is read")
	}

	t.running = true
	t.setClock(t.cases[index].start)
	ended := false

	err := t.script.enter(ctx, func(c *call) {
		c.invoke(t.cases[index].body)
		ended = true
	})
	if err == nil && !ended {
		return errors.New("os.exit ended the case early")
	}

	return err
}

// tailBuffer keeps the end of what is written to it: a simulated month can log a lot.
type tailBuffer struct {
	text []byte
	cut  bool // the start has been dropped
}

const tailSize = 16 << 10

func (t *tailBuffer) Write(p []byte) (int, error) {
	t.text = append(t.text, p...)
	if len(t.text) > 2*tailSize {
		_, rest, _ := bytes.Cut(t.text[len(t.text)-tailSize:], []byte("\n"))
		t.text = append(t.text[:0], rest...)
		t.cut = true
	}

	return len(p), nil
}

func (t *tailBuffer) String() string {
	if t.cut {
		return "...\n" + string(t.text)
	}
	return string(t.text)
}
