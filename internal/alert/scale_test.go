package alert

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
)

const manyPorts = 100_000

func TestStateOfManyFiringPortsFits(t *testing.T) {
	const clusterLimit = 900 << 10 // of one value, even if it did not compress

	records, err := loadRecords(state.Memory(), "Full")
	if err != nil {
		t.Fatal(err)
	}

	// Two shards stand for all: the ports are spread evenly, as is checked below.
	counts := map[uint32]int{}

	for i := range manyPorts {
		file := fmt.Sprintf("access-switch-%d.example.com/GigabitEthernet1_0_%d.rrd", i/50, i%50)
		counts[shardOf(file)]++

		if shardOf(file) >= 2 {
			continue
		}

		notice := Notice{Firing: true, Message: strings.Repeat("m", 300)}
		r := &record{State: State{File: file}, Fired: &notice, Tags: map[string]string{"all": strings.Repeat("t", 600)}}

		for range 9 {
			r.enqueue(notice, MaxChannels, 0)
		}

		records.put(r)
	}

	saved := state.Memory()
	if err := records.save(saved); err != nil {
		t.Fatal(err)
	}

	texts, _ := saved.Values(shardPrefix)
	perRecord := len(texts[records.key(0)]) / counts[0]

	if largest := perRecord * slices.Max(slices.Collect(maps.Values(counts))); largest == 0 || largest > clusterLimit {
		t.Errorf("the largest shard takes %d bytes", largest)
	}
}

func TestHistoryIsBounded(t *testing.T) {
	saved := state.Memory()

	for i := range 30 {
		if err := addToHistory(saved, "a", []PastEvent{{Time: time.Unix(int64(i), 0)}}, 10); err != nil {
			t.Fatal(err)
		}
	}

	if events, err := History(saved, ""); err != nil || len(events) != 10 || events[0].Time.Unix() != 29 {
		t.Errorf("got %v, %v", events, err)
	}
}

// twinStore pretends to have 100,000 files. Each is read from one of two real ones,
// at the real cost: one port in a hundred is busy, and the others are quiet.
type twinStore struct {
	*journal.Store
	names    []string
	observer store.Observer
}

func realName(name string) string {
	if strings.HasSuffix(name, "/100.rrd") {
		return "real/1.rrd"
	}

	return "real/2.rrd"
}

func (s *twinStore) Expand(context.Context, []string) ([]string, error)   { return s.names, nil }
func (s *twinStore) List(context.Context, string, bool) ([]string, error) { return s.names, nil }

func (s *twinStore) Info(ctx context.Context, name string) (*rrd.Info, error) {
	return s.Store.Info(ctx, realName(name))
}

func (s *twinStore) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	return s.Store.Fetch(ctx, realName(name), query)
}

func (s *twinStore) Observe(observer store.Observer) func() {
	s.observer = observer
	return func() {}
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)

	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkAlertOverManyPorts reports the CPU time that one alert adds to a sample:
// screening it, and its share of the five looks of an interval. 1,000 ports fire.
func BenchmarkAlertOverManyPorts(b *testing.B) {
	b.Run("steady", func(b *testing.B) { benchmarkManyPorts(b, false) })
	b.Run("flapping", func(b *testing.B) { benchmarkManyPorts(b, true) })
}

// With flapping, a link changes before every look, so the catalog has work to do too.
func benchmarkManyPorts(b *testing.B, flapping bool) {
	polled := newFleet(b)
	polled.add("real", "", 2)
	polled.load = map[string][2]float64{"real/1.rrd": busy, "real/2.rrd": quiet}

	twins := &twinStore{Store: polled.files.(*journal.Store)}
	f := fleetOn(b, twins)

	for device := range manyPorts / 100 {
		name := fmt.Sprint("sw", device)

		f.edit(name, func(m *catalog.Monitor) {
			*m = catalog.Monitor{Name: name, Ports: true, Factor: 8}

			for port := 1; port <= 100; port++ {
				path := fmt.Sprintf("%s/%d.rrd", name, port)
				m.Files = append(m.Files, catalog.MonitoredFile{Path: path, Speed: portSpeed, Up: true, Polled: true})
				twins.names = append(twins.names, path)
			}
		})
	}

	a := f.portIsFull()

	interval := func() {
		polled.pollAll()
		f.now = polled.now

		samples := map[string][]rrd.Sample{}
		for name, counters := range polled.counters {
			samples[name] = []rrd.Sample{{Time: f.now, Values: []rrd.Value{rrd.Uint(counters[0]), rrd.Uint(counters[1])}}}
		}

		for names := range slices.Chunk(twins.names, manyPorts/5) {
			for _, name := range names {
				if twins.observer != nil {
					twins.observer(name, "shape", samples[realName(name)])
				}
			}

			if flapping {
				f.edit("sw0", func(m *catalog.Monitor) { m.Files[0].Up = !m.Files[0].Up })
			}

			f.must(f.look(a))
			f.now = f.now.Add(time.Minute)
		}
	}

	start := cpuTime()

	for range 3 {
		interval()
	}

	warmUp := cpuTime() - start
	start = cpuTime()
	f.reads = 0

	for b.Loop() {
		interval()
	}

	b.ReportMetric(float64((cpuTime()-start).Microseconds())/float64(b.N*manyPorts), "cpu-µs/sample")
	b.ReportMetric(float64(f.reads)/float64(b.N), "reads/interval")
	b.ReportMetric(warmUp.Seconds(), "cpu-s/start")

	if told := a.Channels[0].(*inbox).changes; told != manyPorts/100 {
		b.Errorf("told of %d changes", told)
	}
}
