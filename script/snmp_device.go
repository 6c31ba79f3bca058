package script

import (
	"context"
	"math"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/monitor"
)

// This file has the methods of what snmp.device returns.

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

// number is device:number.
func (m *snmpModule) number(c *call) int {
	device := self[monitor.Device](c)

	return m.get(c, func(v snmp.Value) lua.LValue {
		const maxExact = 1 << 53 // in a Lua number

		if count, ok := v.Uint(); ok && (v.Type == snmp.Counter64 || count > maxExact) {
			return c.counter(count)
		}
		if x := v.Float(); !math.IsNaN(x) {
			return lua.LNumber(x)
		}

		if v.Type != snmp.Missing {
			v.Problem = "it is not a number; device:get shows what it is"
			m.explainBad(c, device, []snmp.Value{v})
		}

		return lua.LNil
	})
}

// get is device:get, device:raw and device:number, which differ in how they convert
// a value. Several OIDs give as many results; a table of OIDs gives a table with its keys.
func (m *snmpModule) get(c *call, convert func(snmp.Value) lua.LValue) int {
	device := self[monitor.Device](c)
	fetch := func(oids []string) []snmp.Value {
		values := await(c, func(ctx context.Context) ([]snmp.Value, error) { return device.Get(ctx, oids...) })
		m.explainBad(c, device, values)
		m.explainAbsent(c, device, values)

		return values
	}

	if c.Get(2).Type() == lua.LTTable {
		keys, oids := m.oidTable(c.arg(2))
		values := fetch(oids)

		table := c.newTable(len(keys))
		for i, key := range keys {
			c.RawSet(table, key, convert(values[i]))
		}

		return c.result(table)
	}

	var oids []string
	for _, arg := range c.argsFrom(2) {
		oids = append(oids, m.oid(arg))
	}

	values := fetch(oids)
	for _, value := range values {
		c.Push(convert(value))
	}

	return len(values)
}

func (m *snmpModule) next(c *call) int {
	device := self[monitor.Device](c)
	oid := m.oid(c.arg(2))

	values := await(c, func(ctx context.Context) ([]snmp.Value, error) { return device.Next(ctx, oid) })

	m.explainBad(c, device, values)

	// With the OID of a bad object, a script can go on past it.
	value := values[0]
	isBadObject := value.Problem != "" && value.OID != oid

	if value.Problem != "" && !isBadObject {
		c.fail("%s: %s after %s", device, value.Problem, oid) // nil would mean the end
	}
	if value.Type == snmp.Missing && !isBadObject {
		return c.result(nil)
	}

	return c.result(c.snmpValue(value), value.OID)
}

func (m *snmpModule) walk(c *call) int {
	device := self[monitor.Device](c)
	root := m.oid(c.arg(2))
	values := await(c, func(ctx context.Context) ([]snmp.Value, error) { return device.Walk(ctx, root) })
	m.explainBad(c, device, values)

	list := c.pushList()
	var problem string

	for _, value := range values {
		if value.Type == snmp.Missing {
			problem = value.OID + ": " + value.Problem
			continue
		}

		index := strings.TrimPrefix(value.OID[len(root):], ".")
		list.add(c.value(fields{"oid": value.OID, "index": index, "value": c.snmpValue(value)}))
	}

	// The log says it only once, and a script that counts or sums must know each time.
	if problem != "" {
		return c.result(list.table, problem)
	}

	return c.result(list.table)
}

func (m *snmpModule) table(c *call) int {
	device := self[monitor.Device](c)
	columns := c.arg(2)
	keys, oids := m.oidTable(columns)

	for i, key := range keys {
		if key.Type() == lua.LTNumber { // a column in a list goes by its own name
			keys[i] = c.RawGet(columns.table(), key)
		} else if key.String() == "index" {
			columns.fail(`"index" is taken by each row's index; give the column another name`)
		}
	}

	rows := await(c, func(ctx context.Context) ([]snmp.Row, error) { return device.Table(ctx, oids...) })

	var bad []snmp.Value
	for _, row := range rows {
		for _, value := range row.Values {
			if value.Problem != "" {
				bad = append(bad, value)
			}
		}
	}

	m.explainBad(c, device, bad)

	list := c.CreateTable(len(rows), 0)
	for n, row := range rows {
		cells := c.newTable(len(keys) + 1)
		c.RawSet(cells, lua.LString("index"), lua.LString(row.Index))

		for i, key := range keys {
			c.RawSet(cells, key, c.snmpValue(row.Values[i]))
		}

		setItem(list, n+1, cells)
	}

	return c.result(list)
}
