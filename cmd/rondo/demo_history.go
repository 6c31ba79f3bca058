package main

import (
	"context"
	"math"
	"path"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// These are as in examples/demo.lua.
const (
	demoStep        = 5 * time.Second
	demoKeep        = "5s:2h,5m:93d,1h:2y"
	demoSpan        = 400 * 24 * time.Hour
	demoTemperature = "core1/temperature.rrd"
	entPhySensor    = "1.3.6.1.2.1.99.1.1.1.4.1"
)

// demoRouter is a simulated device, and the past that it would have had.
type demoRouter struct {
	*agent.Router
	name     string
	variable string // of the environment, which tells the script its address
	ports    []agent.Port
}

// newDemoRouter returns core1, the first device of the demo.
func newDemoRouter(clock func() time.Time) demoRouter {
	ports := agent.DemoPorts()
	failed := clock().Add(-4 * time.Hour)

	// The port that is down had a little traffic until it failed.
	for i := range ports {
		if port := &ports[i]; port.Down {
			port.Alias = "Guest network"
			port.In = until(failed, ports[1].In, 20)
			port.Out = until(failed, ports[0].Out, 30)
		}
	}

	r := demoRouter{Router: agent.NewRouter("core1", clock, ports...), name: "core1", variable: "RONDO_DEMO_ROUTER", ports: ports}
	r.Set(entPhySensor, func(t time.Time) any { return int(math.Round(10 * inletTemperature(t))) })

	return r
}

// until returns a part of some traffic, which stops at a time.
func until(end time.Time, traffic agent.Octets, divisor uint64) agent.Octets {
	return func(t time.Time) uint64 {
		if t.After(end) {
			t = end
		}
		return traffic(t) / divisor
	}
}

// inletTemperature follows the day and the seasons, with some noise.
func inletTemperature(t time.Time) float64 {
	wave := func(period float64) float64 { return math.Sin(2 * math.Pi * float64(t.Unix()) / period) }

	daily := -2 * wave(86400)
	yearly := wave(365 * 86400)
	noise := 0.2*wave(7001) + 0.15*wave(2503) + 0.1*wave(1109) + 0.2*wave(290_003)

	return 23 + daily + yearly + noise
}

// pastPolls returns the times of the polls before now: as close as the
// finest archive that still holds them.
func pastPolls(now time.Time) (times []time.Time) {
	t := now.Add(-demoSpan).Truncate(time.Hour)
	for ; now.Sub(t) > 94*24*time.Hour; t = t.Add(time.Hour) {
		times = append(times, t)
	}

	for ; now.Sub(t) > 2*time.Hour+5*time.Minute; t = t.Add(5 * time.Minute) {
		times = append(times, t)
	}

	for ; t.Before(now); t = t.Add(demoStep) {
		times = append(times, t)
	}

	return times
}

// inOutage gives the day's and the week's graphs a gap each.
func inOutage(t, now time.Time) bool {
	age := now.Sub(t)
	today := age > 15*time.Hour && age < 15*time.Hour+35*time.Minute
	thisWeek := age > 100*time.Hour && age < 103*time.Hour

	return today || thisWeek
}

// writeHistory stores the simulated past. It writes the files directly, which is
// safe because the daemon's journal has no sample of them yet.
func (r demoRouter) writeHistory(ctx context.Context, dir string, now time.Time) error {
	files := store.NewDir(dir, rrd.Options{})
	times := pastPolls(now)
	samples := make([]rrd.Sample, len(times))
	values := make([]rrd.Value, 2*len(times))

	write := func(name string, sources int, read func(t time.Time, into []rrd.Value)) error {
		clear(values)

		for i, t := range times {
			samples[i] = rrd.Sample{Time: t, Values: values[2*i : 2*i+sources]}
			if !inOutage(t, now) {
				read(t, samples[i].Values)
			}
		}

		return files.Update(ctx, name, rrd.Batch{Samples: samples, SkipPast: true})
	}

	for _, port := range r.ports {
		if port.In == nil {
			continue
		}

		name := r.name + "/" + monitor.FileName(port.Name)
		if err := createPort(ctx, files, name, times[0]); err != nil {
			return err
		}

		readCounters := func(t time.Time, into []rrd.Value) {
			into[0] = rrd.Uint(port.In(t))
			into[1] = rrd.Uint(port.Out(t))
		}

		if err := write(name, 2, readCounters); err != nil {
			return err
		}
	}

	if r.name != path.Dir(demoTemperature) {
		return nil
	}

	return write(demoTemperature, 1, func(t time.Time, into []rrd.Value) { into[0] = rrd.Float(inletTemperature(t)) })
}

// createPort allows for the slow polls of the past. The monitor sets its own heartbeat at its first.
func createPort(ctx context.Context, files store.Store, name string, start time.Time) error {
	schema, err := monitor.PortSchema(demoStep, demoKeep)
	if err != nil {
		return err
	}

	for i := range schema.Sources {
		schema.Sources[i].Heartbeat = 2 * time.Hour
	}

	return files.Ensure(ctx, name, schema, start.Add(-time.Second))
}
