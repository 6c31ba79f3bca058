package catalog_test

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
)

// BenchmarkSelect selects among 100,000 ports of 2,000 devices.
func BenchmarkSelect(b *testing.B) {
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}

	data := b.TempDir()
	files := store.NewDir(data, rrd.Options{})
	monitors := makeDevices(b, files, must)

	saved, err := state.Open(data)
	must(err)
	must(saved.Set("any", 0))

	defer saved.Close()

	options := catalog.Options{
		Store:    files,
		State:    saved,
		File:     store.CatalogFile(data),
		Monitors: func(*state.Store, []*catalog.Monitor) ([]*catalog.Monitor, error) { return monitors, nil },
	}

	live := catalog.New(options)
	must(live.Fill(b.Context()))
	must(live.Save(b.Context()))

	run := func(name, text string, want int, before func(round int)) {
		where, err := catalog.ParseSelector(text)
		must(err)

		b.Run(name, func(b *testing.B) {
			_, _ = live.Select(b.Context(), where)
			start := cpuTime()

			for round := 0; b.Loop(); round++ {
				before(round)

				if entries, err := live.Select(b.Context(), where); len(entries) != want {
					b.Fatal(len(entries), err)
				}
			}

			b.ReportMetric((cpuTime()-start).Seconds()*1000/float64(b.N), "cpu-ms/op")
		})
	}

	nothing := func(int) {}
	run("exact", `{kind="port", site="s7"}`, 10_000, nothing)
	run("all", `{kind="port"}`, 100_000, nothing)
	run("wildcard", `{alias=~"Cust: .*7"}`, 10_000, nothing)
	run("regexp", `{alias=~"(?i)cust: [0-9]*7"}`, 10_000, nothing)
	run("no match", `{alias="Cust 77777"}`, 0, nothing)

	run("after a monitor changed", `{site="s7"}`, 10_000, func(round int) {
		changed := *monitors[0]
		changed.Unreachable = !changed.Unreachable
		monitors = append([]*catalog.Monitor{&changed}, monitors[1:]...)
		must(saved.Set(catalog.MonitorPrefix+changed.Name, changed.Unreachable))
	})

	run("after a new file", `{site="s7"}`, 10_000, func(round int) {
		must(os.Link(files.Path("sw0/0.rrd"), files.Path(fmt.Sprintf("sw0/new%d.rrd", round))))
	})

	run("in a new process", `{site="s7"}`, 10_000, func(int) { live = catalog.New(options) })
}

// cpuTime returns what the process has used, which a busy machine hardly changes.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for bad arguments

	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// makeDevices makes one database for each device, and links for its other ports.
func makeDevices(b *testing.B, files *store.Dir, must func(error)) []*catalog.Monitor {
	const devices, ports = 2000, 50

	schema := rrd.Schema{
		Step:     time.Minute,
		Sources:  []rrd.Source{{Name: "rx", Type: rrd.Counter}, {Name: "tx", Type: rrd.Counter}},
		Archives: []rrd.Archive{{CF: rrd.Average, Rows: 10}},
	}
	longAgo := time.Now().Add(-time.Hour)

	var monitors []*catalog.Monitor

	for device := range devices {
		name := fmt.Sprintf("sw%d", device)
		monitor := &catalog.Monitor{Name: name, Ports: true, Tags: map[string]string{"site": fmt.Sprintf("s%d", device%10)}}
		must(files.Ensure(b.Context(), name+"/0.rrd", schema, longAgo))

		for port := range ports {
			file := catalog.MonitoredFile{
				Path:   fmt.Sprintf("%s/%d.rrd", name, port),
				Label:  fmt.Sprintf("Gi1/%d", port),
				Descr:  fmt.Sprintf("GigabitEthernet1/%d", port),
				Alias:  fmt.Sprintf("Cust: %d", device*ports+port),
				Polled: true,
			}
			monitor.Files = append(monitor.Files, file)

			if port > 0 {
				must(os.Link(files.Path(name+"/0.rrd"), files.Path(file.Path)))
			}
		}

		must(os.Chtimes(files.Path(name), longAgo, longAgo))
		monitors = append(monitors, monitor)
	}

	must(os.Mkdir(filepath.Dir(store.CatalogFile(files.Path("."))), 0o755))
	must(os.Chtimes(files.Path("."), longAgo, longAgo))

	return monitors
}
