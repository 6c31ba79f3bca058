package script

import (
	"context"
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

// fakeAgent is only used during its script's turn.
type fakeAgent struct {
	dead    bool
	started time.Time
	objects map[string]func(c *call) snmp.Value
	order   []string
	meters  map[string]*meter // by port and direction; they run on when the ports are given anew
}

// meter is a counter whose rate can be changed.
type meter struct {
	count uint64
	since time.Time
	rate  float64
}

func (m *meter) at(now time.Time) uint64 {
	return m.count + uint64(math.Round(m.rate*now.Sub(m.since).Seconds()))
}

func (m *snmpModule) fake(c *call) int {
	stored, _ := c.script.fakeAgents().LoadOrStore(c.arg(1).text(), &fakeAgent{started: c.now().Add(-24 * time.Hour), meters: map[string]*meter{}})
	a := stored.(*fakeAgent)
	a.dead = c.Get(2) == lua.LFalse
	if a.dead {
		return 0
	}

	a.objects = map[string]func(*call) snmp.Value{"1.3.6.1.2.1.1.3.0": func(c *call) snmp.Value {
		return snmp.ParseValue(snmp.TimeTicks, fmt.Sprint(uint32(c.now().Sub(a.started)/(10*time.Millisecond))))
	}}

	for name, in := range c.arg(2).entries() {
		if name == "ports" {
			m.fakePorts(a, in)
		} else {
			a.set(m.resolve(in, name), in)
		}
	}

	a.order = slices.SortedFunc(maps.Keys(a.objects), inWalkOrder)

	return 0
}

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

func (m *snmpModule) fakePorts(a *fakeAgent, in input) {
	ports := in.list()
	a.set(m.resolve(in, "ifNumber.0"), input{LValue: lua.LNumber(len(ports)), c: in.c})

	for i, port := range ports {
		o := port.options("name", "descr", "alias", "index", "type", "speed", "up", "rx", "tx")
		name := o.get("name").text()
		index := fmt.Sprint(".", o.get("index").or(i+1).integer(1, math.MaxInt32))
		status := map[bool]int{true: 1, false: 2}[o.get("up").or(true).boolean()]

		for column, value := range (fields{
			"ifName": name, "ifDescr": o.get("descr").or(name).text(), "ifAlias": o.get("alias").or("").text(),
			"ifType": o.get("type").or(6).number(), "ifHighSpeed": math.Round(o.get("speed").or(1e9).number() / 1e6), "ifOperStatus": status,
		}) {
			a.set(m.resolve(in, column+index), input{LValue: in.c.value(value), c: in.c})
		}

		for rate, direction := range map[string]string{"rx": "In", "tx": "Out"} {
			meter := a.meter(name+" "+rate, in.c.now(), max(0, o.get(rate).or(0).finite()))
			a.objects[m.resolve(in, "ifHC"+direction+"Octets"+index)] = func(c *call) snmp.Value {
				return snmp.ParseValue(snmp.Counter64, fmt.Sprint(meter.at(c.now())))
			}

			a.objects[m.resolve(in, "if"+direction+"Octets"+index)] = func(c *call) snmp.Value {
				return snmp.ParseValue(snmp.Counter32, fmt.Sprint(uint32(meter.at(c.now()))))
			}
		}
	}
}

func (a *fakeAgent) meter(name string, now time.Time, rate float64) *meter {
	next := &meter{since: now, rate: rate}
	if old := a.meters[name]; old != nil {
		next.count = old.at(now)
	}

	a.meters[name] = next

	return next
}

func inWalkOrder(a, b string) int {
	return slices.CompareFunc(strings.Split(a, "."), strings.Split(b, "."), func(x, y string) int {
		m, _ := strconv.ParseInt(x, 10, 64)
		n, _ := strconv.ParseInt(y, 10, 64)
		return int(min(max(m-n, -1), 1))
	})
}

// fakeDevice stands in for an snmp.Device in a test of a script.
type fakeDevice struct {
	script *Script
	host   string
}

func (d *fakeDevice) String() string { return d.host }

// read returns the values of the OIDs that pick chooses.
func (d *fakeDevice) read(ctx context.Context, pick func(a *fakeAgent) []string) (values []snmp.Value, err error) {
	stored, ok := d.script.fakeAgents().Load(d.host)
	if !ok {
		return nil, fmt.Errorf("%s: a test cannot reach the outside; stand in for the device with fake.snmp(%[1]q, {...})", d.host)
	}

	a := stored.(*fakeAgent)
	dead := false
	err = d.script.enter(ctx, func(c *call) {
		dead = a.dead
		if dead {
			return
		}

		for _, oid := range pick(a) {
			var value snmp.Value
			if object := a.objects[oid]; object != nil {
				value = object(c)
			}

			value.OID, value.Time = oid, c.now()
			values = append(values, value)
		}
	})

	if dead {
		return nil, fmt.Errorf("%s: %w", d.host, snmp.ErrNoReply)
	}

	return values, err
}

func (d *fakeDevice) Get(ctx context.Context, oids ...string) ([]snmp.Value, error) {
	return d.read(ctx, func(*fakeAgent) []string { return oids })
}

func (d *fakeDevice) Next(ctx context.Context, oids ...string) ([]snmp.Value, error) {
	return d.read(ctx, func(a *fakeAgent) (next []string) {
		for _, oid := range oids {
			at := slices.IndexFunc(a.order, func(other string) bool { return inWalkOrder(other, oid) > 0 })
			next = append(next, "")
			if at >= 0 {
				next[len(next)-1] = a.order[at]
			}
		}

		return next
	})
}

func (d *fakeDevice) Walk(ctx context.Context, root string) ([]snmp.Value, error) {
	values, err := d.read(ctx, func(a *fakeAgent) []string {
		return slices.DeleteFunc(slices.Clone(a.order), func(oid string) bool { return !strings.HasPrefix(oid+".", root+".") })
	})
	return slices.DeleteFunc(values, func(v snmp.Value) bool { return v.Type == snmp.Missing }), err
}

func (d *fakeDevice) Table(ctx context.Context, columns ...string) (rows []snmp.Row, err error) {
	cells := map[string][]snmp.Value{}
	for i, column := range columns {
		values, err := d.Walk(ctx, column)
		if err != nil {
			return nil, err
		}

		for _, value := range values {
			if index, below := strings.CutPrefix(value.OID, column+"."); below {
				if cells[index] == nil {
					cells[index] = make([]snmp.Value, len(columns))
				}
				cells[index][i] = value
			}
		}
	}

	for _, index := range slices.SortedFunc(maps.Keys(cells), inWalkOrder) {
		rows = append(rows, snmp.Row{Index: index, Values: cells[index]})
	}

	return rows, nil
}
