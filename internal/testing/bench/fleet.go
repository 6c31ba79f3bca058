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
	latency = 5 * time.Millisecond
	// Devices share this many routers, which keeps the simulation small and
	// still shows a sample that went to its neighbour's file.
	models = 7
)

// fleet is simulated devices on loopback, with steady traffic on every port.
type fleet struct {
	agents []*agent.Agent
	ports  int       // of each
	since  time.Time // when all counters were zero
}

func newFleet(devices, ports int, delay time.Duration, clock func() time.Time) *fleet {
	f := &fleet{ports: ports, since: clock().Add(-24 * time.Hour)}
	var routers [models]*agent.Router
	for model := range routers {
		list := make([]agent.Port, ports)
		for i := range list {
			rx, tx := rates(model, i)
			list[i] = agent.Port{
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

		routers[model] = agent.NewRouter("simulated", clock, list...)
	}

	for device := range devices {
		a := must(agent.Listen("127.0.0.1:0", routers[device%models]))
		a.SetFaults(agent.Faults{Delay: delay})
		f.agents = append(f.agents, a)
	}

	return f
}

func (f *fleet) close() {
	for _, a := range f.agents {
		a.Close()
	}
}

func deviceName(device int) string { return fmt.Sprint("device", device) }
func portName(port int) string     { return fmt.Sprint("eth", port+1) }

func portFile(device, port int) string { return deviceName(device) + "/" + portName(port) + ".rrd" }

// rates returns the octets a second of a port.
func rates(device, port int) (rx, tx float64) {
	rx = float64((1 + device%models) * (1 + port) * 1e6)
	return rx, rx / 4
}

// script monitors every device, with the defaults for all but interval and history.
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

// check fails unless a port's file ends with the counters that the port had at
// that time, and has no gap in a period. A time may be a second or so off, as
// collectd stores whole ones, and that also blurs the rates of short steps.
func (f *fleet) check(path string, device, port int, from, to time.Time) {
	const slack = 2 // seconds

	file := must(rrd.Open(path, rrd.Options{}))
	defer file.Close()

	info := file.Info()
	series := must(file.Fetch(rrd.Query{
		CF:   rrd.Average,
		From: from.Truncate(info.Step),
		To:   to.Truncate(info.Step),
	}))

	rx, tx := rates(device, port)
	for i, rate := range [...]float64{rx, tx} {
		counted := 0.0
		for row := range series.Len() {
			counted += series.Row(row)[i] * info.Step.Seconds()
		}

		if !(math.Abs(counted/rate-float64(series.Len())*info.Step.Seconds()) < slack) || series.Len() == 0 {
			failf("%s: %s is %v, and the device's rate %v", path, series.Names[i], series.Column(series.Names[i]), rate)
		}

		if want := rate * info.LastUpdate.Sub(f.since).Seconds(); !(math.Abs(info.LastValues[i].Float()-want) < slack*rate) {
			failf("%s: %s ends with %v, and the device's counter was %.0f", path, series.Names[i], info.LastValues[i], want)
		}
	}
}
