package monitor

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
)

const every = 5 * time.Minute

var epoch = time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)

// rig is a monitor that polls a simulated device over UDP, on a clock that the
// test moves. Polls fall on the ends of rows, so each row shows one interval.
type rig struct {
	*agent.Router
	t      testing.TB
	agent  *agent.Agent
	config snmp.Config
	clock  atomic.Int64
	dir    string
	env    Env
	logged bytes.Buffer
	build  func(Env, Settings) (poller, error)
	poller poller
	tags   map[string]string
}

type poller interface{ Poll(context.Context) error }

// port has rx at the given rate and tx at half of it.
func port(index int, name string, start, rate uint64) agent.Port {
	return agent.Port{
		Index: index,
		Name:  name,
		Descr: name,
		Speed: 100e6,
		In:    agent.Steady(start, epoch, rate),
		Out:   agent.Steady(start, epoch, rate/2),
	}
}

func newRig(t testing.TB, ports ...agent.Port) *rig {
	r := &rig{t: t, dir: t.TempDir()}
	r.clock.Store(epoch.UnixMicro())
	r.Router = agent.NewRouter("sim", r.now, ports...)
	r.serve(r.Router)
	r.env = Env{Store: store.NewDir(r.dir, rrd.Options{}), Now: r.now, Log: slog.New(slog.NewTextHandler(&r.logged, nil))}
	r.interfaces(Extras{}, nil)

	return r
}

func (r *rig) serve(device agent.Device) {
	a := must(agent.Listen("127.0.0.1:0", device))
	r.t.Cleanup(func() { a.Close() })
	r.agent = a
	r.config = snmp.Config{Host: a.Addr(), Community: agent.Community, Now: r.now}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (r *rig) interfaces(extras Extras, selector Selector) {
	r.build = func(env Env, s Settings) (poller, error) { return NewInterfaces(env, s, extras, selector) }
	r.restart()
}

func (r *rig) values(spec ValuesSpec) {
	r.build = func(env Env, s Settings) (poller, error) { return NewValues(env, s, spec) }
	r.restart()
}

func (r *rig) now() time.Time { return time.UnixMicro(r.clock.Load()) }

func (r *rig) pass(d time.Duration) { r.clock.Add(d.Microseconds()) }

// restart forgets all that is not on disk, as a restart of rondo does.
func (r *rig) restart() { r.poller = nil }

// try polls, and then lets an interval pass, with the events a third into it.
func (r *rig) try(events ...func()) error {
	if r.poller == nil {
		saved := must(state.Open(r.dir))
		r.t.Cleanup(func() { saved.Close() })
		r.env.State = saved
		settings := Settings{Name: "dev", Device: r.device(), Every: every, Keep: "5m:1d", Health: true, Tags: r.tags}
		r.poller = must(r.build(r.env, settings))
	}

	err := r.poller.Poll(r.t.Context())
	r.pass(every / 3)

	for _, event := range events {
		event()
	}

	r.pass(every - every/3)

	return err
}

func (r *rig) poll(events ...func()) {
	r.t.Helper()
	if err := r.try(events...); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) polls(n int) {
	r.t.Helper()
	for range n {
		r.poll()
	}
}

// outage fails n polls.
func (r *rig) outage(n int) {
	r.t.Helper()
	r.agent.Close()

	for range n {
		if err := r.try(); err == nil || !strings.Contains(err.Error(), r.config.Host+": no reply") {
			r.t.Fatalf("polling a dead device gave %v", err)
		}
	}

	a := must(agent.Listen(r.config.Host, r.Router))
	r.t.Cleanup(func() { a.Close() })
	r.agent = a
}

// rates returns a source's rate in each interval between the polls so far, with U for unknown.
func (r *rig) rates(file, source string) string {
	r.t.Helper()

	query := rrd.Query{CF: rrd.Average, From: epoch, To: r.now().Add(-every)}

	series, err := r.env.Store.Fetch(r.t.Context(), file, query)
	if err != nil {
		r.t.Fatalf("%v; there are %v", err, r.files())
	}

	var words []string
	for _, rate := range series.Column(source) {
		words = append(words, fmt.Sprintf("%.7g", rate))
		if math.IsNaN(rate) {
			words[len(words)-1] = "U"
		}
	}

	return strings.Join(words, " ")
}

func (r *rig) want(file, source, want string) {
	r.t.Helper()
	if got := r.rates(file, source); got != want {
		r.t.Errorf("%s %s is  %s\nwant %s\nlog:\n%s", file, source, got, want, &r.logged)
	}
}

func (r *rig) wantRx(name, want string) {
	r.t.Helper()
	r.want("dev/"+name+".rrd", "rx", want)
}

func (r *rig) files() (names []string) {
	entries, _ := os.ReadDir(filepath.Join(r.dir, "dev"))
	for _, entry := range entries {
		names = append(names, entry.Name())
	}

	return names
}

func (r *rig) record() *Record { return must(loadRecord(r.env.State, keyPrefix+"dev")) }

// fileOf returns the database that now follows an index.
func (r *rig) fileOf(index int) string {
	for _, f := range r.record().Files {
		if f.Index == fmt.Sprint(index) && !f.Gone {
			return f.Path
		}
	}

	return ""
}

// withAndWithoutRestarts runs a test twice. The second time, what it puts
// among its events restarts rondo.
func withAndWithoutRestarts(t *testing.T, test func(t *testing.T, restart func(*rig) func())) {
	t.Parallel()
	t.Run("running", func(t *testing.T) { test(t, func(*rig) func() { return func() {} }) })
	t.Run("restarted", func(t *testing.T) { test(t, func(r *rig) func() { return r.restart }) })
}

func (r *rig) device() Device { return must(snmp.New(r.config)) }
