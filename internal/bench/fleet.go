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
	ports  int // of each
}

func newFleet(devices, ports int, delay time.Duration, clock func() time.Time) *fleet {
	f := &fleet{ports: ports}
	var routers [models]*agent.Router
	since := clock().Add(-24 * time.Hour)
	for model := range routers {
		list := make([]agent.Port, ports)
		for i := range list {
			rx, tx := rates(model, i)
			list[i] = agent.Port{
				Index: i + 1, Name: portName(i), Descr: fmt.Sprint("TenGigabitEthernet0/", i+1), Alias: fmt.Sprint("Customer ", i+1),
				Speed: 10e9, MAC: "\x00\x00\x5e\x00\x53" + string(rune(i)),
				In: agent.Steady(0, since, uint64(rx)), Out: agent.Steady(0, since, uint64(tx)),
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

// checkRates fails unless every row of a port's file in a period has the port's
// rates. The time that a reply takes blurs each row, but not their mean.
func checkRates(path string, device, port int, from, to time.Time) {
	const tolerance = 0.05
	file := must(rrd.Open(path, rrd.Options{}))
	defer file.Close()
	step := file.Info().Step
	series := must(file.Fetch(rrd.Query{CF: rrd.Average, From: from.Truncate(step), To: to.Truncate(step)}))
	rx, tx := rates(device, port)
	for source, want := range map[string]float64{"rx": rx, "tx": tx} {
		sum := 0.0
		for _, rate := range series.Column(source) {
			sum += rate
		}
		if !(math.Abs(sum/float64(series.Len())/want-1) < tolerance) {
			failf("%s: %s is %v, and the device's rate %v", path, source, series.Column(source), want)
		}
	}
}
