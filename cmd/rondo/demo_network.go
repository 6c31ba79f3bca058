package main

import (
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
)

// newDemoNetwork returns the simulated devices that examples/demo.lua polls: core1
// and sw1 in Zurich, and edge1 in Geneva.
func newDemoNetwork(clock func() time.Time) []demoRouter {
	const (
		mega = 1e6
		giga = 1e9
	)

	core := newDemoRouter(clock)

	// The other devices borrow the rhythms of core1's ports.
	mixed := core.ports[0]
	homes := core.ports[1]
	office := core.ports[2]

	// Two ports are always over the limit of the demo's alert, with 93% and a little more.
	full := func(speed uint64, variation agent.Octets) agent.Octets {
		steady := agent.Steady(0, time.Unix(0, 0), speed/8*93/100)
		return func(t time.Time) uint64 { return steady(t) + variation(t) }
	}

	device := func(name string, ports ...agent.Port) demoRouter {
		for i := range ports {
			ports[i].Index = i + 1
			ports[i].Descr = ports[i].Name
		}

		return demoRouter{
			Router:   agent.NewRouter(name, clock, ports...),
			name:     name,
			variable: "RONDO_DEMO_" + strings.ToUpper(name),
			ports:    ports,
		}
	}

	access := device("sw1",
		agent.Port{Name: "Gi0/1", Alias: "Second floor", Speed: giga, In: part(office.In, 2), Out: part(office.Out, 2)},
		agent.Port{Name: "Fa0/2", Alias: "Cameras", Speed: 100 * mega, In: full(100*mega, part(office.Out, 150)), Out: part(office.In, 40)},
	)

	edge := device("edge1",
		agent.Port{Name: "Te0/1", Alias: "Transit Geneva", Speed: 10 * giga, In: part(homes.In, 2), Out: part(homes.Out, 2)},
		agent.Port{Name: "Gi0/2", Alias: "Storage replica", Speed: giga, In: part(mixed.Out, 20), Out: full(giga, part(mixed.In, 200))},
	)

	return []demoRouter{core, access, edge}
}

// part returns a fraction of some traffic.
func part(traffic agent.Octets, divisor uint64) agent.Octets {
	return func(t time.Time) uint64 { return traffic(t) / divisor }
}
