package monitor

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/store/state"
)

func switchPorts(count int) (ports []agent.Port) {
	for i := 1; i <= count; i++ {
		ports = append(ports, port(i, fmt.Sprint("Gi1/0/", i), 1e12, 1000))
	}
	return ports
}

func TestASteadyPollIsLean(t *testing.T) {
	r := newRig(t, switchPorts(48)...)
	r.polls(2)
	saved := func() int64 { return must(os.Stat(filepath.Join(r.dir, ".rondo", "state"))).Size() }
	before := saved()
	r.agent.TakeTraffic()
	r.polls(5)

	if got, want := r.agent.TakeTraffic(), (agent.Traffic{Requests: 5 * 7, Values: 5 * (48*5 + 2)}); got != want {
		t.Errorf("five polls asked %+v, want %+v", got, want)
	}

	if saved() != before {
		t.Error("steady polls saved state")
	}
}

func TestAwkwardAgentsGiveTheSameRates(t *testing.T) {
	for name, faults := range map[string]agent.Faults{
		"tooBig": {TooBigAbove: 3}, "no bulk": {RefuseBulk: true}, "unordered": {Disorder: true},
		"a broken alias": {FailFrom: ifAlias + ".2"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, switchPorts(3)...)
			r.agent.SetFaults(faults)
			r.polls(3)
			r.wantRx("Gi1_0_3", "1000 1000")
		})
	}
}

func TestACutOffTableLosesNoPort(t *testing.T) {
	r := newRig(t, switchPorts(3)...)
	r.poll(func() { r.Add(port(4, "new", 0, 7)) })
	r.agent.SetFaults(agent.Faults{LoopAt: ifDescr + ".2"})

	if err := r.try(); err == nil || !strings.Contains(err.Error(), "loops") {
		t.Errorf("got %v", err)
	}

	r.agent.SetFaults(agent.Faults{})
	r.polls(2)
	r.wantRx("Gi1_0_3", "1000 1000 1000")
	r.wantRx("new", "U U 7")
}

func TestOneBadFileHarmsNoOther(t *testing.T) {
	r := newRig(t, switchPorts(3)...)
	r.poll(func() {
		os.Remove(filepath.Join(r.dir, "dev", "Gi1_0_1.rrd"))
		if err := os.Truncate(filepath.Join(r.dir, "dev", "Gi1_0_2.rrd"), 100); err != nil {
			t.Fatal(err)
		}
	})

	for range 2 {
		if err := r.try(); err == nil || !strings.Contains(err.Error(), "Gi1_0_2.rrd") {
			t.Errorf("got %v", err)
		}
	}

	r.wantRx("Gi1_0_1", "U 1000")
	r.wantRx("Gi1_0_3", "1000 1000")
}

func TestAClockSetBackIsAnErrorThatHeals(t *testing.T) {
	r := newRig(t, switchPorts(1)...)
	r.polls(3)
	r.pass(-2 * every)

	if err := r.try(); err == nil || !strings.Contains(err.Error(), "ahead of the clock") {
		t.Errorf("got %v", err)
	}

	r.polls(3)

	if got := r.rates("dev/Gi1_0_1.rrd", "rx"); got != "1000 1000 1000 1000" {
		t.Errorf("got %s", got)
	}
}

func TestStoppingIsNotAnOutage(t *testing.T) {
	r := newRig(t, switchPorts(1)...)
	r.poll()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()

	if err := r.poller.Poll(ctx); !errors.Is(err, context.Canceled) || r.record().Unreachable {
		t.Errorf("got %v and the record %+v", err, r.record())
	}
}

// The record of version 1 must stay readable, and mean the same.
func TestASavedRecordOfVersion1(t *testing.T) {
	saved := state.Memory()

	record := map[string]any{
		"version": 1, "name": "core1", "title": "Core", "host": "192.0.2.1", "ports": true, "seconds": 300, "unit": "bit/s", "factor": 8,
		"files": []map[string]any{{"path": "core1/a.rrd", "index": "7", "name": "a", "alias": "Uplink", "speed": 1e9, "up": true}, {"index": "8"}},
	}

	if err := saved.Set("monitor/core1", record); err != nil {
		t.Fatal(err)
	}

	got := must(loadRecord(saved, "monitor/core1"))
	if f := got.Files[0]; len(must(Summarize(saved, nil))[0].Files) != 1 || got.Title != "Core" || got.Factor != 8 || f.Alias != "Uplink" || f.Index != "7" || !f.Up || f.Speed != 1e9 {
		t.Errorf("got %+v with %+v", got, f)
	}

	record["version"] = 2
	if err := saved.Set("monitor/core1", record); err != nil {
		t.Fatal(err)
	}

	if _, err := Summarize(saved, nil); err == nil || !strings.Contains(err.Error(), "later version") {
		t.Errorf("got %v", err)
	}
}

func TestSummariesShareOnlyWhatHasNotChanged(t *testing.T) {
	saved := state.Memory()
	save := func(name, alias string) {
		record := Record{Version: recordVersion, About: About{Name: name}, Files: []*File{{Path: "a.rrd", identity: identity{Alias: alias}}}}
		if err := saved.Set(keyPrefix+name, record); err != nil {
			t.Fatal(err)
		}
	}

	save("a", "old")
	save("b", "old")
	first := must(Summarize(saved, nil))
	save("b", "new")

	second := must(Summarize(saved, first))
	if second[0] != first[0] || second[1].Files[0].Alias != "new" || first[1].Files[0].Alias != "old" {
		t.Errorf("after %+v came %+v", first, second)
	}
}

// BenchmarkPoll includes the simulated agent, which runs in the same process.
func BenchmarkPoll(b *testing.B) {
	const ports = 48

	r := newRig(b, switchPorts(ports)...)
	r.poll()
	b.ReportAllocs()

	for b.Loop() {
		r.poll()
	}

	b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N)/ports, "µs/port")
}
