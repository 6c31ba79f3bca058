package script

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/monitor"
)

const deviceClass = "snmp.Device"

func init() {
	register(func(b *binder) {
		m := &snmpModule{devices: map[string]monitor.Device{}, mibPaths: slices.Clone(b.script.env.Config.SNMP.MIBs)}
		b.function("snmp.device", m.newDevice)
		b.function("snmp.oid", func(c *call) int { return c.result(m.oid(c.arg(1))) })
		b.function("snmp.load_mibs", m.loadMIBs)
		b.function(deviceClass+":get", func(c *call) int { return m.get(c, c.snmpValue) })
		b.function(deviceClass+":raw", func(c *call) int { return m.get(c, rawValue) })
		b.function(deviceClass+":next", m.next)
		b.function(deviceClass+":walk", m.walk)
		b.function(deviceClass+":table", m.table)
		b.function(deviceClass+":__tostring", func(c *call) int { return c.result(self[monitor.Device](c).String()) })
		b.function("monitor.interfaces", m.monitorInterfaces)
		b.function("monitor.values", m.monitorValues)
		b.forTests("fake.snmp", m.fake)
	})
}

// snmpModule is one script's devices and names.
type snmpModule struct {
	// devices lets a job that makes its device anew each run keep what was learnt of it.
	devices  map[string]monitor.Device
	mibPaths []string
	mib      *snmp.MIB // nil until a name is needed
}

var deviceOptions = []string{
	"host", "version", "community", "user", "auth", "auth_password", "priv", "priv_password", "context",
	"context_engine_id", "source", "any_sender", "timeout", "retries", "max_values", "bulk",
}

func (m *snmpModule) newDevice(c *call) int {
	return c.result(c.object(deviceClass, m.device(c.arg(1).options(deviceOptions...))))
}

func (m *snmpModule) device(o options) monitor.Device {
	const maxCached = 10_000

	c, config := o.c, deviceConfig(o)
	key := fmt.Sprintf("%#v", config)
	if m.devices[key] == nil {
		config.Now = c.script.env.Now
		device, err := snmp.New(config)
		c.check(err)

		if len(m.devices) >= maxCached {
			clear(m.devices)
		}

		m.devices[key] = device
		if c.script.runtime.fakes != nil {
			m.devices[key] = &fakeDevice{script: c.script, host: config.Host}
		}
	}

	return m.devices[key]
}

func deviceConfig(o options) snmp.Config {
	text := func(name string) string { return o.get(name).or("").text() }
	hidden := func(name string) string { return o.get(name).or("").secret().Reveal() }
	config := snmp.Config{
		Host:            o.get("host").text(),
		Version:         text("version"),
		Community:       o.get("community").or("public").secret().Reveal(),
		User:            hidden("user"),
		Auth:            text("auth"),
		AuthPassword:    hidden("auth_password"),
		Priv:            text("priv"),
		PrivPassword:    hidden("priv_password"),
		Context:         text("context"),
		ContextEngineID: text("context_engine_id"),
		Source:          text("source"),
		AnySender:       o.get("any_sender").or(false).boolean(),
		Timeout:         o.get("timeout").or(2).duration(),
		Attempts:        1 + o.get("retries").or(2).integer(0, 20),
		MaxValues:       o.get("max_values").or(40).integer(1, 120),
		NoBulk:          !o.get("bulk").or(true).boolean(),
	}
	if config.Timeout == 0 {
		o.get("timeout").fail("must be longer than zero")
	}

	return config
}

// beside resolves a path against the script's folder.
func (s *Script) beside(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(s.path), path)
}

func (m *snmpModule) loadMIBs(c *call) int {
	paths := slices.Clone(m.mibPaths)
	for i := range max(1, c.GetTop()) {
		if path := c.script.beside(c.arg(i + 1).text()); !slices.Contains(paths, path) {
			paths = append(paths, path)
		}
	}

	if len(paths) > len(m.mibPaths) {
		mib, err := snmp.LoadMIB(paths...)
		c.check(err)
		m.mib = mib
		m.mibPaths = paths
	}

	return 0
}

// oid takes a name or numbers, and returns numbers.
func (m *snmpModule) oid(in input) string {
	if in.Type() == lua.LTNumber {
		in.expected("an OID in a string")
	}
	return m.resolve(in, in.text())
}

func (m *snmpModule) resolve(in input, name string) string {
	var err error
	if m.mib == nil && len(m.mibPaths) > 0 {
		m.mib, err = snmp.LoadMIB(m.mibPaths...)
		in.c.check(err)
	}

	oid, err := m.mib.Resolve(name)
	in.check(err)

	return oid
}

// oidTable takes a table of OIDs, and returns their keys as well.
func (m *snmpModule) oidTable(in input) (keys []lua.LValue, oids []string) {
	for key, value := range pairs(in.table()) {
		keys, oids = append(keys, key), append(oids, m.oid(in.child(key.String(), value)))
	}
	return keys, oids
}

func (c *call) snmpValue(v snmp.Value) lua.LValue {
	switch v.Type {
	case snmp.Missing:
		return lua.LNil
	case snmp.Counter64:
		count, _ := v.Uint()
		return c.counter(count)
	case snmp.OctetString, snmp.ObjectID, snmp.IPAddress:
		return lua.LString(v.String())
	}

	return lua.LNumber(v.Float())
}

func rawValue(v snmp.Value) lua.LValue {
	if v.Type == snmp.Missing {
		return lua.LNil
	}
	return lua.LString(v.Raw())
}

func (m *snmpModule) get(c *call, convert func(snmp.Value) lua.LValue) int {
	device := self[monitor.Device](c)
	byKey := c.Get(2).Type() == lua.LTTable
	var keys []lua.LValue
	var oids []string
	if byKey {
		keys, oids = m.oidTable(c.arg(2))
	} else {
		for i := 2; i <= max(2, c.GetTop()); i++ {
			oids = append(oids, m.oid(c.arg(i)))
		}
	}

	values := await(c, func(ctx context.Context) ([]snmp.Value, error) { return device.Get(ctx, oids...) })
	if !byKey {
		for _, value := range values {
			c.Push(convert(value))
		}
		return len(values)
	}

	table := c.CreateTable(0, len(keys))
	for i, key := range keys {
		table.RawSet(key, convert(values[i]))
	}

	return c.result(table)
}

func (m *snmpModule) next(c *call) int {
	device := self[monitor.Device](c)
	oid := m.oid(c.arg(2))

	value := await(c, func(ctx context.Context) ([]snmp.Value, error) { return device.Next(ctx, oid) })[0]
	if value.Type == snmp.Missing {
		return c.result(nil)
	}

	return c.result(c.snmpValue(value), value.OID)
}

func (m *snmpModule) walk(c *call) int {
	device := self[monitor.Device](c)
	root := m.oid(c.arg(2))
	values := await(c, func(ctx context.Context) ([]snmp.Value, error) { return device.Walk(ctx, root) })
	list := c.CreateTable(len(values), 0)

	for i, value := range values {
		index := strings.TrimPrefix(value.OID[len(root):], ".")
		list.RawSetInt(i+1, c.value(fields{"oid": value.OID, "index": index, "value": c.snmpValue(value)}))
	}

	return c.result(list)
}

func (m *snmpModule) table(c *call) int {
	device := self[monitor.Device](c)
	columns := c.arg(2)
	keys, oids := m.oidTable(columns)

	for i, key := range keys {
		if key.Type() == lua.LTNumber { // a column in a list goes by its own name
			keys[i] = columns.table().RawGet(key)
		} else if key.String() == "index" {
			columns.fail(`"index" is taken by each row's index; give the column another name`)
		}
	}

	rows := await(c, func(ctx context.Context) ([]snmp.Row, error) { return device.Table(ctx, oids...) })
	list := c.CreateTable(len(rows), 0)
	for n, row := range rows {
		cells := c.CreateTable(0, len(keys)+1)
		cells.RawSetString("index", lua.LString(row.Index))

		for i, key := range keys {
			cells.RawSet(key, c.snmpValue(row.Values[i]))
		}

		list.RawSetInt(n+1, cells)
	}

	return c.result(list)
}
