package script

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

// fakeAgents are the devices of one test, by host.
type fakeAgents struct{ byHost sync.Map }

func (s *Script) fakeAgents() *sync.Map {
	return &shared(s.runtime, func() *fakeAgents { return &fakeAgents{} }).byHost
}

// fakeAgent is a device as fake.snmp has described it. The script's lock guards it.
type fakeAgent struct {
	dead    bool // it does not reply
	started time.Time
	objects map[string]func(c *call) snmp.Value // by OID
	order   []string                            // the OIDs, as a walk meets them

	// counters are kept by port and direction, so that they count on when a test
	// describes the ports again.
	counters map[string]*fakeCounter
}

// fakeCounter counts at a steady rate.
type fakeCounter struct {
	count uint64 // at the time since
	since time.Time
	rate  float64 // per second
}

func (f *fakeCounter) at(now time.Time) uint64 {
	return f.count + uint64(math.Round(f.rate*now.Sub(f.since).Seconds()))
}

// fake is fake.snmp(host, objects). False in place of objects silences the device.
func (m *snmpModule) fake(c *call) int {
	const sysUpTime = "1.3.6.1.2.1.1.3.0"

	fresh := &fakeAgent{started: c.now().Add(-24 * time.Hour), counters: map[string]*fakeCounter{}}
	stored, _ := c.script.fakeAgents().LoadOrStore(c.arg(1).text(), fresh)
	agent := stored.(*fakeAgent)

	agent.dead = c.Get(2) == lua.LFalse
	if agent.dead {
		return 0
	}

	agent.objects = map[string]func(*call) snmp.Value{sysUpTime: agent.uptime}

	for name, in := range c.arg(2).entries() {
		if name == "ports" {
			m.fakePorts(agent, in)
		} else {
			agent.set(m.resolve(in, name), in)
		}
	}

	agent.order = slices.SortedFunc(maps.Keys(agent.objects), inWalkOrder)

	return 0
}

func (a *fakeAgent) uptime(c *call) snmp.Value {
	const tick = 10 * time.Millisecond

	ticks := uint32(c.now().Sub(a.started) / tick)

	return snmp.ParseValue(snmp.TimeTicks, fmt.Sprint(ticks))
}

// set gives an OID a value, or a function that is called with the time at each read.
func (a *fakeAgent) set(oid string, in input) {
	if hook, ok := in.LValue.(*lua.LFunction); ok {
		a.objects[oid] = func(c *call) snmp.Value {
			return fakeValue(input{LValue: c.invoke(hook, c.value(c.now())), c: c, path: in.path})
		}
		return
	}

	value := fakeValue(in)
	a.objects[oid] = func(*call) snmp.Value { return value }
}

// fakeValue picks the SNMP type that suits a Lua value.
func fakeValue(in input) snmp.Value {
	if count, ok := toCounter(in.LValue); ok {
		return snmp.ParseValue(snmp.Counter64, fmt.Sprint(count))
	}

	if text, ok := in.LValue.(lua.LString); ok {
		return snmp.ParseValue(snmp.OctetString, string(text))
	}

	text := in.reading().String()
	if whole := snmp.ParseValue(snmp.Integer, text); whole.Type != snmp.Missing {
		return whole
	}

	return snmp.ParseValue(snmp.Float, text)
}

// fakePorts fills the interface tables from a list of ports.
func (m *snmpModule) fakePorts(agent *fakeAgent, in input) {
	// Values of ifType and ifOperStatus.
	const (
		ethernet = 6
		up       = 1
		down     = 2
	)

	c := in.c
	set := func(name string, value any) {
		agent.set(m.resolve(in, name), input{LValue: c.value(value), c: c})
	}

	ports := in.list()
	set("ifNumber.0", len(ports))

	namesakes := map[string]int{} // how many ports so far have each name

	for i, port := range ports {
		o := port.options("name", "descr", "alias", "index", "type", "speed", "up", "rx", "tx")
		name := o.get("name").text()
		index := fmt.Sprint(".", o.get("index").or(i+1).integer(0, math.MaxInt32))
		namesakes[name]++

		status := down
		if o.get("up").or(true).boolean() {
			status = up
		}

		set("ifName"+index, name)
		set("ifDescr"+index, o.get("descr").or(name).text())
		set("ifAlias"+index, o.optionalText("alias"))
		set("ifType"+index, o.get("type").or(ethernet).number())
		set("ifHighSpeed"+index, math.Round(o.get("speed").or(1e9).number()/1e6)) // in Mbit/s
		set("ifOperStatus"+index, status)

		for option, direction := range map[string]string{"rx": "In", "tx": "Out"} {
			rate := max(0, o.get(option).or(0).finite())
			octets := agent.setRate(fmt.Sprintln(name, namesakes[name], option), c.now(), rate)

			agent.objects[m.resolve(in, "ifHC"+direction+"Octets"+index)] = func(c *call) snmp.Value {
				return snmp.ParseValue(snmp.Counter64, fmt.Sprint(octets.at(c.now())))
			}
			agent.objects[m.resolve(in, "if"+direction+"Octets"+index)] = func(c *call) snmp.Value {
				return snmp.ParseValue(snmp.Counter32, fmt.Sprint(uint32(octets.at(c.now()))))
			}
		}
	}
}

// setRate has a counter go on at another rate from now, and returns it.
func (a *fakeAgent) setRate(name string, now time.Time, rate float64) *fakeCounter {
	counter := &fakeCounter{since: now, rate: rate}
	if old := a.counters[name]; old != nil {
		counter.count = old.at(now)
	}

	a.counters[name] = counter

	return counter
}

// inWalkOrder compares OIDs number by number, so that 1.9 comes before 1.10.
func inWalkOrder(a, b string) int {
	return slices.CompareFunc(strings.Split(a, "."), strings.Split(b, "."), func(x, y string) int {
		m, _ := strconv.ParseInt(x, 10, 64)
		n, _ := strconv.ParseInt(y, 10, 64)

		return cmp.Compare(m, n)
	})
}

// after returns the OID that follows oid in a walk, or "" at the end.
func (a *fakeAgent) after(oid string) string {
	for _, other := range a.order {
		if inWalkOrder(other, oid) > 0 {
			return other
		}
	}

	return ""
}
