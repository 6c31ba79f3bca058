package script

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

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
		return nil, fmt.Errorf(
			"%s: a test cannot reach the outside; stand in for the device with fake.snmp(%[1]q, {...})", d.host)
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

			value.OID = oid
			value.Time = c.now()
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
			next = append(next, a.after(oid))
		}

		return next
	})
}

func (d *fakeDevice) Walk(ctx context.Context, root string) ([]snmp.Value, error) {
	isOutside := func(oid string) bool { return !strings.HasPrefix(oid+".", root+".") }
	values, err := d.read(ctx, func(a *fakeAgent) []string {
		return slices.DeleteFunc(slices.Clone(a.order), isOutside)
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
			index, inColumn := strings.CutPrefix(value.OID, column+".")
			if !inColumn {
				continue
			}

			if cells[index] == nil {
				cells[index] = make([]snmp.Value, len(columns))
			}

			cells[index][i] = value
		}
	}

	for _, index := range slices.SortedFunc(maps.Keys(cells), inWalkOrder) {
		rows = append(rows, snmp.Row{Index: index, Values: cells[index]})
	}

	return rows, nil
}
