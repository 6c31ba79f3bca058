package script

import (
	"fmt"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/monitor"
)

const deviceClass = "snmp.Device"

func init() {
	register(func(b *binder) {
		m := &snmpModule{
			devices:   map[string]monitor.Device{},
			explained: map[missingValue]bool{},
			mibPaths:  slices.Clone(b.script.env.Config.SNMP.MIBs),
		}

		b.function("snmp.device", m.newDevice)
		b.function("snmp.oid", func(c *call) int { return c.result(m.oid(c.arg(1))) })
		b.function("snmp.load_mibs", m.loadMIBs)
		b.function(deviceClass+":get", func(c *call) int { return m.get(c, c.snmpValue) })
		b.function(deviceClass+":raw", func(c *call) int { return m.get(c, rawValue) })
		b.function(deviceClass+":number", m.number)
		b.function(deviceClass+":next", m.next)
		b.function(deviceClass+":walk", m.walk)
		b.function(deviceClass+":table", m.table)
		b.function(deviceClass+":__tostring", func(c *call) int {
			return c.result(self[monitor.Device](c).String())
		})
		b.function("monitor.interfaces", m.monitorInterfaces)
		b.function("monitor.values", m.monitorValues)
		b.function("inventory", m.declareInventory)
		b.forTests("fake.snmp", m.fake)
	})
}

// snmpModule holds one script's devices and MIBs.
type snmpModule struct {
	// devices has each device by its settings. A job that calls snmp.device in every
	// run gets the same one back, with what was learnt of it, such as its v3 engine.
	devices  map[string]monitor.Device
	mibPaths []string
	mib      *snmp.MIB // nil until a name is needed

	explained map[missingValue]bool // what has been logged
}

var deviceOptions = []string{
	"host", "version", "community", "user", "auth", "auth_password", "priv", "priv_password",
	"auth_key", "priv_key", "context", "context_engine_id",
	"source", "any_sender", "timeout", "retries", "max_values", "bulk",
}

func (m *snmpModule) newDevice(c *call) int {
	return c.result(c.object(deviceClass, m.device(c.arg(1).options(deviceOptions...))))
}

// device returns the device that the deviceOptions describe.
func (m *snmpModule) device(o options) monitor.Device {
	const maxCached = 10_000

	config := deviceConfig(o)
	key := fmt.Sprintf("%#v", config)
	if device, ok := m.devices[key]; ok {
		return device
	}

	s := o.c.script
	config.Now = s.env.Now

	// A test makes the real device too, so that it meets the same errors.
	var device monitor.Device
	device, err := snmp.New(config)
	o.c.check(err)

	if s.underTest() {
		device = &fakeDevice{script: s, host: config.Host}
	}

	if len(m.devices) >= maxCached {
		clear(m.devices)
	}

	m.devices[key] = device

	return device
}

func deviceConfig(o options) snmp.Config {
	hidden := func(name string) string { return o.get(name).or("").secret().Reveal() }

	config := snmp.Config{
		Host:            o.get("host").text(),
		Version:         o.optionalText("version"),
		Community:       o.get("community").or("public").secret().Reveal(),
		User:            hidden("user"),
		Auth:            o.optionalText("auth"),
		AuthPassword:    hidden("auth_password"),
		Priv:            o.optionalText("priv"),
		PrivPassword:    hidden("priv_password"),
		AuthKey:         hidden("auth_key"),
		PrivKey:         hidden("priv_key"),
		Context:         o.optionalText("context"),
		ContextEngineID: o.optionalText("context_engine_id"),
		Source:          o.optionalText("source"),
		AnySender:       o.flag("any_sender"),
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

func (m *snmpModule) loadMIBs(c *call) int {
	paths := slices.Clone(m.mibPaths)
	for _, arg := range c.argsFrom(1) {
		path := c.script.resolvePath(arg.text())
		if !slices.Contains(paths, path) {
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

// resolve turns a name such as "sysName.0" into numbers. An error is about in.
func (m *snmpModule) resolve(in input, name string) string {
	if m.mib == nil && len(m.mibPaths) > 0 {
		mib, err := snmp.LoadMIB(m.mibPaths...)
		in.c.check(err)
		m.mib = mib
	}

	// A nil MIB knows the built-in names.
	oid, err := m.mib.Resolve(name)
	in.check(err)

	return oid
}

// oidTable takes a table of OIDs, and returns their keys as well.
func (m *snmpModule) oidTable(in input) (keys []lua.LValue, oids []string) {
	for key, value := range pairs(in.table()) {
		keys = append(keys, key)
		oids = append(oids, m.oid(in.child(key.String(), value)))
	}

	return keys, oids
}
