package monitor

import (
	"context"
	"fmt"
	"slices"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// readRows walks a table. Rows keep their files by name, as ports do. A row
// that is missing, as all are if the walk fails, is stored as unknown.
func (m *Values) readRows(ctx context.Context) ([]found, error) {
	rows, failure := m.walkRows(ctx)
	var all []found
	if failure == nil {
		all, failure = m.takeRows(ctx, rows)
	}

	listed := make(map[*File]bool, len(all))
	for _, f := range all {
		listed[f.File] = true
	}

	for _, f := range m.record.Files {
		if f.Polled && !listed[f] && (!f.Gone || f.series != nil) {
			all = append(all, found{File: f, at: m.now()})
		}
	}

	return all, failure
}

func (m *Values) walkRows(ctx context.Context) ([]snmp.Row, error) {
	var columns []string
	for _, p := range m.probes {
		columns = append(columns, p.OID)
	}

	if m.spec.RowName != "" {
		columns = append(columns, m.spec.RowName)
	}
	if m.countsOnPorts() {
		columns = append(columns, ifCounterDiscontinuityTime)
	}

	hasCounters := slices.ContainsFunc(m.probes, func(p Probe) bool { return p.Type != rrd.Gauge })
	for range maxAttempts {
		rows, err := m.Device.Table(ctx, columns...)
		if m.countsOnPorts() { // a port that has only that column is no row
			rows = slices.DeleteFunc(rows, func(row snmp.Row) bool {
				return !slices.ContainsFunc(row.Values[:len(columns)-1], func(v snmp.Value) bool { return v.Type != snmp.Missing })
			})
		}
		if err == nil && len(rows) == 0 {
			err = fmt.Errorf("%s: the table has no rows at %s", m.Device, columns[0])
		}
		if err != nil || !hasCounters {
			return rows, err
		}

		uptime, err := m.Device.Get(ctx, sysUpTime)
		if err != nil || !m.checkUptime(m.Device, uptime[0]) {
			return rows, err
		}
	}

	return nil, fmt.Errorf("%s: the uptime keeps starting again", m.Device)
}

// countsOnPorts reports whether the rows are ports with counters. Their last
// column is then the time at which those were cleared.
func (m *Values) countsOnPorts() bool {
	return slices.ContainsFunc(m.probes, func(p Probe) bool { return p.Type != rrd.Gauge && discontinuityOf(p.OID) != "" })
}

func (m *Values) takeRows(ctx context.Context, rows []snmp.Row) ([]found, error) {
	ids := make([]identity, len(rows))
	chosen := make([]bool, len(rows))
	for i, row := range rows {
		ids[i] = identity{Index: row.Index, Name: row.Index}
		chosen[i] = true

		if m.spec.RowName != "" {
			ids[i].Name = textOf(row.Values[len(m.probes)])
		}

		if m.spec.SelectRow != nil {
			var err error
			chosen[i], err = m.spec.SelectRow(ctx, row.Index, ids[i].Name)
			if err != nil {
				return nil, err
			}
		}
	}

	files, _ := m.updateFiles(ids)
	var all []found
	for i, f := range files {
		set(&f.Up, true, &m.dirty)
		set(&f.Polled, chosen[i], &m.dirty)

		if f.Polled {
			all = append(all, m.takeRow(f, rows[i]))
		}
	}

	m.nameFiles()

	return all, nil
}

func (m *Values) takeRow(f *File, row snmp.Row) found {
	got := found{File: f, at: m.now(), readings: map[string]reading{}}
	for i, p := range slices.Backward(m.probes) {
		if value := row.Values[i]; value.Type != snmp.Missing {
			got.at, got.readings[p.Name] = value.Time.Round(0), readingOf(value)
			m.checkOrigin(f, p, fmt.Sprint(p.OID, " ", value.Type == snmp.Counter64), false)
		}
	}

	if ticks, told := row.Values[len(row.Values)-1].Uint(); told && m.countsOnPorts() {
		m.checkDiscontinuityTime(f, ticks, true)
	}

	// A break that this walk showed lies before its readings, which can be built on.
	f.Since = min(f.Since, got.at.UnixMicro())

	return got
}
