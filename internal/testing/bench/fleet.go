package main

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/rrd"
)

const (
	// deviceLatency is how long a simulated device takes to answer.
	deviceLatency = 5 * time.Millisecond

	// routerModels is how many different routers there are; the devices take turns
	// at them. That keeps the simulation small. Neighbouring devices still differ,
	// so a sample in the wrong device's file is noticed.
	routerModels = 7
)

// fleet is a set of simulated devices on loopback, with steady traffic on every port.
type fleet struct {
	agents []*agent.Agent // one for each device
	ports  int            // on each device
	since  time.Time      // when all counters were zero
}

func newFleet(devices, ports int, latency time.Duration, clock func() time.Time) *fleet {
	f := &fleet{ports: ports, since: clock().Add(-24 * time.Hour)}

	var routers [routerModels]*agent.Router
	for model := range routers {
		routers[model] = f.newRouter(model, clock)
	}

	for device := range devices {
		a := must(agent.Listen("127.0.0.1:0", routers[device%routerModels]))
		a.SetFaults(agent.Faults{Delay: latency})
		f.agents = append(f.agents, a)
	}

	return f
}

func (f *fleet) newRouter(model int, clock func() time.Time) *agent.Router {
	ports := make([]agent.Port, f.ports)
	for i := range ports {
		rx, tx := portRates(model, i)
		ports[i] = agent.Port{
			Index: i + 1,
			Name:  portName(i),
			Descr: fmt.Sprint("TenGigabitEthernet0/", i+1),
			Alias: fmt.Sprint("Customer ", i+1),
			Speed: 10e9,
			MAC:   "\x00\x00\x5e\x00\x53" + string(rune(i)),
			In:    agent.Steady(0, f.since, uint64(rx)),
			Out:   agent.Steady(0, f.since, uint64(tx)),
		}
	}

	return agent.NewRouter("simulated", clock, ports...)
}

func (f *fleet) close() {
	for _, a := range f.agents {
		a.Close()
	}
}

func deviceName(device int) string { return fmt.Sprint("device", device) }
func portName(port int) string     { return fmt.Sprint("eth", port+1) }

func portFile(device, port int) string { return deviceName(device) + "/" + portName(port) + ".rrd" }

// portRates returns the octets a second of a port.
func portRates(device, port int) (rx, tx float64) {
	rx = float64((1 + device%routerModels) * (1 + port) * 1e6)
	return rx, rx / 4
}

// script returns the Lua that monitors every device. All options but every and
// keep have their defaults.
func (f *fleet) script(every time.Duration, keep string) string {
	var text strings.Builder
	text.WriteString("local devices = {\n")

	for device, a := range f.agents {
		fmt.Fprintf(&text, "  %s = %q,\n", deviceName(device), a.Addr())
	}

	fmt.Fprintf(&text, `}
for name, host in pairs(devices) do
  monitor.interfaces{ name = name, host = host, community = %q, every = %.0f, keep = %q }
end
`, agent.Community, every.Seconds(), keep)

	return text.String()
}

// checkFile fails unless a port's file has the port's rates, with no gap, between
// from and to, and ends with the counters that the port had at its last update.
func (f *fleet) checkFile(path string, device, port int, from, to time.Time) {
	// collectd stores whole seconds, so a sample's time may be a second or so off.
	// Amounts may therefore be wrong by the traffic of this many seconds.
	const toleranceSeconds = 2

	file := must(rrd.Open(path, rrd.Options{}))
	defer file.Close()

	info := file.Info()
	series := must(file.Fetch(rrd.Query{
		CF:   rrd.Average,
		From: from.Truncate(info.Step),
		To:   to.Truncate(info.Step),
	}))

	rx, tx := portRates(device, port)
	for source, rate := range []float64{rx, tx} {
		name := series.Names[source]

		// This is false for NaN, so an unknown row or counter fails too.
		closeEnough := func(got, want float64) bool {
			return math.Abs(got-want) < toleranceSeconds*rate
		}

		total := 0.0
		for row := range series.Len() {
			total += series.Row(row)[source] * info.Step.Seconds()
		}

		wantTotal := rate * float64(series.Len()) * info.Step.Seconds()
		if series.Len() == 0 || !closeEnough(total, wantTotal) {
			failf("%s: %s is %v, and the device's rate %v", path, name, series.Column(name), rate)
		}

		counter := info.LastValues[source]
		wantCounter := rate * info.LastUpdate.Sub(f.since).Seconds()
		if !closeEnough(counter.Float(), wantCounter) {
			failf("%s: %s ends with %v, and the device's counter was %.0f", path, name, counter, wantCounter)
		}
	}
}
