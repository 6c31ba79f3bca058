package script

import (
	"context"
	"slices"
	"strconv"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/scheduler"
)

// monitorOptions takes the options that all monitors have, and more.
func monitorOptions(in input, more ...string) options {
	common := []string{"name", "title", "device", "every", "heartbeat", "keep", "health", "site", "tags", "parent"}
	return in.options(slices.Concat(common, deviceOptions, more)...)
}

// monitorSettings reads the options that all monitors have. Whether a monitor
// stores its device's health by default depends on its kind.
func (m *snmpModule) monitorSettings(o options, healthByDefault bool) (monitor.Env, monitor.Settings) {
	settings := monitor.Settings{
		Name:      o.get("name").text(),
		Title:     o.optionalText("title"),
		Every:     o.get("every").or("5m").duration(),
		Heartbeat: o.get("heartbeat").or(0).duration(),
		Keep:      o.optionalText("keep"),
		Tags:      o.get("tags").tags(),
		Parent:    o.optionalText("parent"),
		Health:    o.get("health").or(healthByDefault).boolean(),
	}

	// The device is either given whole, or by the options of snmp.device.
	firstDeviceOption := slices.IndexFunc(deviceOptions, o.has)
	hasDeviceOptions := firstDeviceOption >= 0

	switch {
	case o.has("device") && hasDeviceOptions:
		o.get(deviceOptions[firstDeviceOption]).fail("belongs in snmp.device{} when there is a device")
	case o.has("device"):
		settings.Device = o.get("device").snmpDevice()
	case hasDeviceOptions:
		settings.Device = m.device(o)
	}

	scriptEnv := o.c.script.env
	env := monitor.Env{
		Store: scriptEnv.Store,
		State: scriptEnv.State,
		Now:   scriptEnv.Now,
		Log:   scriptEnv.Log.With("job", settings.Name),
	}

	return env, settings
}

func (in input) snmpDevice() monitor.Device {
	device, ok := unwrap[monitor.Device](in.LValue)
	if !ok {
		in.expected("what snmp.device returns")
	}

	return device
}

// poller is a monitor of any kind.
type poller interface {
	Poll(ctx context.Context) error
}

// declareMonitor declares the job that polls a monitor.
func declareMonitor(o options, env monitor.Env, settings monitor.Settings, build func(monitor.Env) (poller, error)) {
	o.c.declare(monitorJob(o, env, settings, build), nil)
}

// monitorJob returns the job that polls a monitor.
//
// In a cluster, the job may move to another node and back, and what the monitor
// remembers is then out of date. So it is built anew in each ownership epoch, and
// continues from the databases and the saved state, as after a restart.
func monitorJob(
	o options, env monitor.Env, settings monitor.Settings, build func(monitor.Env) (poller, error),
) scheduler.Job {
	current, err := build(env)
	o.c.check(err)

	cluster, distributed := env.Store.(store.Distributed)
	var currentEpoch uint64 // the one that current was built in

	poll := func(ctx context.Context, _ time.Time) error {
		if !distributed {
			return current.Poll(ctx)
		}

		files := cluster.ForJob(settings.Name)
		if files.Epoch() != currentEpoch {
			env.Store = files.FailFast()

			fresh, err := build(env)
			if err != nil {
				return err
			}

			current = fresh
			currentEpoch = files.Epoch()
		}

		return current.Poll(ctx)
	}

	return scheduler.Job{
		Name:     settings.Name,
		Schedule: pollSchedule(settings),
		AtStart:  true,
		InTurn:   true,
		Site:     o.optionalText("site"),
		Run:      poll,
	}
}

// pollSchedule spreads monitors over whole seconds, or over twenty places in a
// short interval. Polls that start together share their wake-ups and their
// commit of the journal, which are otherwise a quarter of what they cost.
func pollSchedule(settings monitor.Settings) scheduler.Interval {
	const places = 20
	interval := scheduler.Spread(settings.Every, settings.Name)
	interval.Offset = interval.Offset.Truncate(min(time.Second, settings.Every/places))
	return interval
}

func (m *snmpModule) monitorInterfaces(c *call) int {
	o := interfacesOptions(c.arg(1))

	var selector monitor.Selector
	if o.has("select") {
		hook := o.get("select").function()
		selector = c.script.portSelector(func() lua.LValue { return hook })
	}

	c.declare(m.interfacesJob(o, selector), nil)

	return 0
}

// interfacesOptions takes the options of monitor.interfaces.
func interfacesOptions(in input) options {
	return monitorOptions(in, "select", "errors", "discards", "packets")
}

// interfacesJob returns the job that polls a device's ports. A nil selector
// chooses those that are polled by default.
func (m *snmpModule) interfacesJob(o options, selector monitor.Selector) scheduler.Job {
	env, settings := m.monitorSettings(o, true)
	if settings.Device == nil {
		o.get("host").expected("a name or an address")
	}

	extras := monitor.Extras{
		Errors:   o.flag("errors"),
		Discards: o.flag("discards"),
		Packets:  o.flag("packets"),
	}

	return monitorJob(o, env, settings, func(env monitor.Env) (poller, error) {
		return monitor.NewInterfaces(env, settings, extras, selector)
	})
}

// portSelector asks the script's select function about each port. It gets that
// function from hook, while it holds the script's lock.
func (s *Script) portSelector(hook func() lua.LValue) monitor.Selector {
	return func(ctx context.Context, ports []monitor.Port) ([]bool, error) {
		var chosen []bool
		err := s.enter(ctx, func(c *call) {
			for _, port := range ports {
				answer := c.invoke(hook(), c.value(portFields(port)))
				chosen = append(chosen, lua.LVAsBool(answer))
			}
		})

		return chosen, err
	}
}

func portFields(port monitor.Port) fields {
	index, _ := strconv.Atoi(port.Index) // zero for one of several parts

	return fields{
		"name":       port.Label(),
		"descr":      port.Descr,
		"alias":      port.Alias,
		"mac":        port.MAC,
		"index":      index,
		"type":       port.Type,
		"speed":      port.Speed,
		"up":         port.Up,
		"loopback":   port.Loopback(),
		"physical":   port.Physical(),
		"counted":    port.Counted(),
		"index_text": port.Index,
	}
}
