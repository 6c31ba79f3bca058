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
	common := []string{"name", "title", "device", "every", "heartbeat", "keep", "health", "site"}
	return in.options(slices.Concat(common, deviceOptions, more)...)
}

func (m *snmpModule) monitorSettings(o options, health bool) (monitor.Env, monitor.Settings) {
	env := o.c.script.env

	settings := monitor.Settings{
		Name:      o.get("name").text(),
		Title:     o.get("title").or("").text(),
		Every:     o.get("every").or("5m").duration(),
		Heartbeat: o.get("heartbeat").or(0).duration(),
		Keep:      o.get("keep").or("").text(),
		Health:    o.get("health").or(health).boolean(),
	}

	spelt := slices.IndexFunc(deviceOptions, o.has)
	switch {
	case o.has("device") && spelt >= 0:
		o.get(deviceOptions[spelt]).fail("belongs in snmp.device{} when there is a device")
	case o.has("device"):
		settings.Device = o.get("device").snmpDevice()
	case spelt >= 0:
		settings.Device = m.device(o)
	}

	return monitor.Env{
		Store: env.Store,
		State: env.State,
		Now:   env.Now,
		Log:   env.Log.With("job", settings.Name),
	}, settings
}

func (in input) snmpDevice() monitor.Device {
	device, ok := unwrap[monitor.Device](in.LValue)
	if !ok {
		in.expected("what snmp.device returns")
	}

	return device
}

type poller interface {
	Poll(ctx context.Context) error
}

// declareMonitor builds the monitor anew each time that its job comes to this
// node of a cluster. It then takes up from the databases and the saved state, as
// after a restart.
func declareMonitor(o options, env monitor.Env, settings monitor.Settings, build func(monitor.Env) (poller, error)) {
	current, err := build(env)
	o.c.check(err)

	cluster, distributed := env.Store.(store.Distributed)
	var builtIn uint64 // the epoch

	poll := func(ctx context.Context, _ time.Time) error {
		if !distributed {
			return current.Poll(ctx)
		}

		files := cluster.ForJob(settings.Name)
		if files.Epoch() != builtIn {
			env.Store = files.FailFast()

			fresh, err := build(env)
			if err != nil {
				return err
			}

			current = fresh
			builtIn = files.Epoch()
		}

		return current.Poll(ctx)
	}

	o.c.declare(scheduler.Job{
		Name:     settings.Name,
		Schedule: pollSchedule(settings),
		AtStart:  true,
		InTurn:   true,
		Site:     o.get("site").or("").text(),
		Run:      poll,
	}, nil)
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
	o := monitorOptions(c.arg(1), "select", "errors", "discards", "packets")
	env, settings := m.monitorSettings(o, true)
	if settings.Device == nil {
		o.get("host").expected("a name or an address")
	}

	wanted := func(name string) bool { return o.get(name).or(false).boolean() }
	extras := monitor.Extras{Errors: wanted("errors"), Discards: wanted("discards"), Packets: wanted("packets")}
	var selector monitor.Selector
	if o.has("select") {
		selector = c.script.portSelector(o.get("select").function())
	}

	declareMonitor(o, env, settings, func(env monitor.Env) (poller, error) { return monitor.NewInterfaces(env, settings, extras, selector) })

	return 0
}

func (s *Script) portSelector(hook *lua.LFunction) monitor.Selector {
	return func(ctx context.Context, ports []monitor.Port) (chosen []bool, err error) {
		err = s.enter(ctx, func(c *call) {
			for _, p := range ports {
				index, _ := strconv.Atoi(p.Index)
				chosen = append(chosen, lua.LVAsBool(c.invoke(hook, c.value(fields{
					"name": p.Label(), "descr": p.Descr, "alias": p.Alias, "mac": p.MAC, "index": index,
					"type": p.Type, "speed": p.Speed, "up": p.Up, "loopback": p.Loopback(),
				}))))
			}
		})

		return chosen, err
	}
}
