package monitor

import (
	"context"
	"fmt"
	"slices"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// readRows reads a monitor that has a database for each row of a table. Rows keep
// their files by name, as ports do. A row that is missing, as all are if the walk
// fails, is stored as unknown.
func (m *Values) readRows(ctx context.Context) ([]pollResult, error) {
	var results []pollResult

	rows, failure := m.walkRows(ctx)
	if failure == nil {
		results, failure = m.resultsOfRows(ctx, rows)
	}

	hasResult := make(map[*File]bool, len(results))
	for _, result := range results {
		hasResult[result.File] = true
	}

	for _, f := range m.record.Files {
		goneBeforeStart := f.Gone && f.series == nil
		if f.Polled && !hasResult[f] && !goneBeforeStart {
			results = append(results, pollResult{File: f, at: m.now()})
		}
	}

	return results, failure
}

// walkRows walks the table, and does so again if the device turns out to have
// restarted. Each row has the probes' values, then the row's name if there is a
// RowName, and last the discontinuity time if hasPortCounters.
func (m *Values) walkRows(ctx context.Context) ([]snmp.Row, error) {
	var columns []string
	for _, p := range m.probes {
		columns = append(columns, p.OID)
	}

	if m.spec.RowName != "" {
		columns = append(columns, m.spec.RowName)
	}
	if m.hasPortCounters() {
		columns = append(columns, ifCounterDiscontinuityTime)
	}

	hasCounters := slices.ContainsFunc(m.probes, func(p Probe) bool { return p.Type != rrd.Gauge })

	for range maxAttempts {
		rows, err := m.Device.Table(ctx, columns...)
		if err != nil {
			return nil, err
		}

		if m.hasPortCounters() {
			rows = slices.DeleteFunc(rows, hasOnlyDiscontinuityTime)
		}

		if len(rows) == 0 {
			return nil, fmt.Errorf("%s: the table has no rows at %s", m.Device, columns[0])
		}
		if !hasCounters {
			return rows, nil
		}

		uptime, err := m.Device.Get(ctx, sysUpTime)
		if err != nil {
			return nil, err
		}

		if restarted := m.checkUptime(m.Device, uptime[0]); !restarted {
			return rows, nil
		}
	}

	return nil, fmt.Errorf("%s: the uptime keeps starting again", m.Device)
}

// hasPortCounters reports whether any probe is a counter of the interface tables.
func (m *Values) hasPortCounters() bool {
	return slices.ContainsFunc(m.probes, func(p Probe) bool {
		return p.Type != rrd.Gauge && discontinuityOID(p.OID) != ""
	})
}

// hasOnlyDiscontinuityTime reports whether a port has none of the columns that
// the script asked for, and so is no row of its table.
func hasOnlyDiscontinuityTime(row snmp.Row) bool {
	for _, value := range row.Values[:len(row.Values)-1] {
		if value.Type != snmp.Missing {
			return false
		}
	}

	return true
}

// resultsOfRows matches the rows to their files, and returns a result for each
// row that is selected.
func (m *Values) resultsOfRows(ctx context.Context, rows []snmp.Row) ([]pollResult, error) {
	ids := make([]identity, len(rows))
	selected := make([]bool, len(rows))

	for i, row := range rows {
		name := row.Index
		if m.spec.RowName != "" {
			name = textOf(row.Values[len(m.probes)])
		}

		ids[i] = identity{Index: row.Index, Name: name}
		selected[i] = true

		if m.spec.SelectRow != nil {
			var err error

			selected[i], err = m.spec.SelectRow(ctx, row.Index, name)
			if err != nil {
				return nil, err
			}
		}
	}

	var results []pollResult

	files, _ := m.updateFiles(ids)
	for i, f := range files {
		set(&f.Up, true, &m.dirty)
		set(&f.Polled, selected[i], &m.dirty)

		if f.Polled {
			results = append(results, m.resultOfRow(f, rows[i]))
		}
	}

	m.nameFiles()

	return results, nil
}

func (m *Values) resultOfRow(f *File, row snmp.Row) pollResult {
	result := pollResult{File: f, at: m.now(), readings: map[string]reading{}}

	// Going backward leaves the result with the time of the row's first value.
	for i, p := range slices.Backward(m.probes) {
		value := row.Values[i]
		if value.Type == snmp.Missing {
			continue
		}

		result.at = value.Time.Round(0)
		result.readings[p.Name] = readingOf(value)

		origin := fmt.Sprint(p.OID, " ", value.Type == snmp.Counter64)
		m.checkOrigin(f, p, origin, false)
	}

	if m.hasPortCounters() {
		if ticks, ok := row.Values[len(row.Values)-1].Uint(); ok {
			m.checkDiscontinuityTime(f, ticks, true)
		}
	}

	// A discontinuity that this walk showed is taken to lie before its readings,
	// so that the next poll can be measured from them.
	f.Since = min(f.Since, result.at.UnixMicro())

	return result
}
