package alert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
)

const (
	fleetStep = 5 * time.Minute
	portSpeed = 10e9 // bit/s
)

// fleet is simulated devices, whose polls go into a real store.
type fleet struct {
	t        testing.TB
	now      time.Time
	files    store.Store
	saved    *state.Store
	live     *catalog.Live
	monitors map[string]*catalog.Monitor
	changes  int
	load     map[string][2]float64 // by file, the shares of the speed that it receives and sends
	counters map[string][2]uint64
	reads    int
}

func newFleet(t testing.TB) *fleet {
	files, err := journal.Open(t.TempDir(), journal.Options{})
	if err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() { files.Close() })

	return fleetOn(t, files)
}

func fleetOn(t testing.TB, files store.Store) *fleet {
	f := &fleet{
		t:        t,
		now:      time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC),
		files:    files,
		saved:    state.Memory(),
		monitors: map[string]*catalog.Monitor{},
		load:     map[string][2]float64{},
		counters: map[string][2]uint64{},
	}
	f.live = catalog.New(catalog.Options{Store: files, State: f.saved, Monitors: f.summarize})

	return f
}

func (f *fleet) summarize(*state.Store, []*catalog.Monitor) ([]*catalog.Monitor, error) {
	byName := func(a, b *catalog.Monitor) int { return cmp.Compare(a.Name, b.Name) }
	return slices.SortedFunc(maps.Values(f.monitors), byName), nil
}

func (f *fleet) must(err error) {
	f.t.Helper()

	if err != nil {
		f.t.Fatal(err)
	}
}

// edit changes what a monitor says of itself.
func (f *fleet) edit(name string, change func(*catalog.Monitor)) {
	monitor := *cmp.Or(f.monitors[name], &catalog.Monitor{})
	monitor.Files = slices.Clone(monitor.Files)
	change(&monitor)

	f.monitors[name] = &monitor
	f.changes++
	f.must(f.saved.Set(catalog.MonitorPrefix+name, f.changes))
}

func fleetSchema(kind rrd.SourceType, first, second string) rrd.Schema {
	return rrd.Schema{
		Step:     fleetStep,
		Sources:  []rrd.Source{{Name: first, Type: kind}, {Name: second, Type: kind}},
		Archives: []rrd.Archive{{CF: rrd.Average, Steps: 1, Rows: 100, XFF: 0.5}},
	}
}

// add makes a device with the ports NAME/1.rrd and so on.
func (f *fleet) add(name, parent string, ports int) {
	start := f.now.Add(-time.Second)

	f.edit(name, func(m *catalog.Monitor) {
		*m = catalog.Monitor{Name: name, Parent: parent, Health: name + ".health.rrd", Ports: true, Unit: "bit/s", Factor: 8}
		f.must(f.files.Ensure(f.t.Context(), m.Health, fleetSchema(rrd.Gauge, "up", "seconds"), start))

		for i := 1; i <= ports; i++ {
			path := fmt.Sprintf("%s/%d.rrd", name, i)
			label := fmt.Sprint("Te0/", i)

			m.Files = append(m.Files, catalog.MonitoredFile{Path: path, Label: label, Speed: portSpeed, Up: true, Polled: true})
			f.must(f.files.Ensure(f.t.Context(), path, fleetSchema(rrd.Counter, "rx", "tx"), start))
		}
	})
}

func (f *fleet) update(file string, values ...rrd.Value) {
	f.must(f.files.Update(f.t.Context(), file, rrd.Batch{Samples: []rrd.Sample{{Time: f.now, Values: values}}}))
}

// poll stores one interval's traffic of a device, or that it has not answered.
func (f *fleet) poll(name string, answers bool) {
	monitor := f.monitors[name]
	if monitor.Unreachable == answers {
		f.edit(name, func(m *catalog.Monitor) { m.Unreachable = !answers })
	}

	if !answers {
		f.update(monitor.Health, rrd.Int(0), rrd.Value{})
		return
	}

	f.update(monitor.Health, rrd.Int(1), rrd.Float(0.1))

	for _, file := range monitor.Files {
		counters := f.counters[file.Path]
		for i, share := range f.load[file.Path] {
			counters[i] += uint64(share * portSpeed / 8 * fleetStep.Seconds())
		}

		f.counters[file.Path] = counters
		f.update(file.Path, rrd.Uint(counters[0]), rrd.Uint(counters[1]))
	}
}

// pollAll lets one interval pass, at whose end all devices answer.
func (f *fleet) pollAll() {
	f.now = f.now.Add(fleetStep)
	for name := range f.monitors {
		f.poll(name, true)
	}
}

func (f *fleet) Info(ctx context.Context, name string) (*rrd.Info, error) {
	f.reads++
	return f.files.Info(ctx, name)
}

func (f *fleet) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	return f.files.Fetch(ctx, name, query)
}

func (f *fleet) look(a *Alert) error {
	env := Env{Reader: f, State: f.saved, Catalog: f.live, Log: slog.New(slog.DiscardHandler), Now: f.now}
	return a.Look(f.t.Context(), env)
}

// step polls and looks, and checks what the alert's first channel is told.
func (f *fleet) step(a *Alert, want ...string) {
	f.t.Helper()

	f.pollAll()
	f.must(f.look(a))
	a.Channels[0].(*inbox).expect(f.t, want...)
}

func (f *fleet) alert(name, selector string, condition Condition) *Alert {
	where, err := catalog.ParseSelector(selector)
	f.must(err)

	condition.Rule.Name = name
	f.must(condition.Validate())

	return &Alert{Condition: condition, Where: where, Channels: []Channel{&inbox{}}}
}

func (f *fleet) amount(text string) Amount {
	amount, err := ParseAmount(text)
	f.must(err)

	return amount
}

func (f *fleet) portIsFull() *Alert {
	return f.alert("Full", `{kind="port"}`, Condition{Above: f.amount("90%")})
}

// inbox is a channel that keeps what it is told.
type inbox struct {
	broken    bool
	messages  []string
	changes   int
	refreshed func() []Change
}

func (in *inbox) Tell(ctx context.Context, change Change) error {
	return in.TellAll(ctx, Notification{Message: change.Message})
}

func (in *inbox) TellAll(_ context.Context, n Notification) error {
	if in.broken {
		return errors.New("the server is down")
	}

	in.messages = append(in.messages, n.Message)
	in.changes += len(n.Firing) + len(n.Recovered)

	return nil
}

func (in *inbox) Refresh(_ context.Context, firing func() []Change) error {
	in.refreshed = firing
	return nil
}

// expect checks and forgets the messages.
func (in *inbox) expect(t testing.TB, want ...string) {
	t.Helper()

	if !slices.Equal(in.messages, want) {
		t.Fatalf("told %q\nwant %q", in.messages, want)
	}

	in.messages = nil
}
