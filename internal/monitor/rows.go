package monitor

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// readRows reads a monitor that has a database for each row of a table. Rows keep
// their files by name, as ports do. A row that is missing, as all are if the walk
// fails, is stored as unknown.
func (m *Values) readRows(ctx context.Context) ([]pollResult, error) {
	var results []pollResult
	var failure error

	for attempt := range maxAttempts {
		var rows []snmp.Row

		rows, failure = m.walkRows(ctx)
		if failure != nil {
			results = nil // the device may have restarted since they were read
			break
		}

		var consistent bool

		results, consistent, failure = m.resultsOfRows(ctx, rows, attempt == 0)
		if consistent || failure != nil {
			break
		}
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

		rows = slices.DeleteFunc(rows, m.hasNoValues)
		if len(rows) == 0 {
			return nil, fmt.Errorf("%s: the table has no rows at %s", m.Device, columns[0])
		}
		if !hasCounters {
			return rows, nil
		}

		uptime, err := m.Device.Get(ctx, sysUpTime)
		if errors.Is(err, snmp.ErrNoReply) || ctx.Err() != nil {
			return nil, firstError(err, ctx.Err())
		}
		if err != nil {
			m.warnOfBadUptime(m.Device, err.Error())
			return rows, nil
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

// hasNoValues reports whether a row has none of the columns that the script asked
// for. A column of names often lists more: entPhysicalName has every part of a
// chassis, and only some of them are sensors.
func (m *Values) hasNoValues(row snmp.Row) bool {
	exists := func(value snmp.Value) bool { return value.Type != snmp.Missing || value.Problem != "" }

	return !slices.ContainsFunc(row.Values[:len(m.probes)], exists)
}

// resultsOfRows matches the rows to their files, and returns a result for each
// row that is selected. It leaves out those whose counters were reset, perhaps
// after they were read, and then reports false: the table must be read again.
func (m *Values) resultsOfRows(ctx context.Context, rows []snmp.Row, firstAttempt bool) ([]pollResult, bool, error) {
	ids := make([]identity, len(rows))
	selected := make([]bool, len(rows))
	dropped := map[string][]string{}

	for i, row := range rows {
		name := m.nameOf(row, dropped)
		ids[i] = identity{Index: row.Index, Name: name}
		selected[i] = true

		if m.spec.SelectRow != nil {
			var err error

			selected[i], err = m.spec.SelectRow(ctx, row.Index, name)
			if err != nil {
				return nil, false, err
			}
		}
	}

	var results []pollResult

	consistent := true

	files, _ := m.updateFiles(ids)
	for i, f := range files {
		set(&f.Up, true, &m.dirty)
		set(&f.Polled, selected[i], &m.dirty)

		if !f.Polled {
			continue
		}

		if m.wasReset(f, rows[i], firstAttempt) {
			consistent = false
			continue
		}

		results = append(results, m.resultOfRow(f, rows[i], dropped))
	}

	m.nameFiles()
	m.warnOfDropped(dropped)

	return results, consistent, nil
}

// nameOf returns a row's name. If the agent fails on that, the row keeps the name
// that it had, since it would otherwise pass for a new one.
func (m *Values) nameOf(row snmp.Row, dropped map[string][]string) string {
	if m.spec.RowName == "" {
		return row.Index
	}

	value := row.Values[len(m.probes)]
	if value.Problem == "" {
		return textOf(value)
	}

	m.noteDropped(dropped, m.spec.RowName+"."+row.Index, "a row's name cannot be read: "+value.Problem)

	for _, f := range m.record.Files {
		if f.Index == row.Index && !f.Gone {
			return f.Name
		}
	}

	return ""
}

// wasReset reports whether a row's discontinuity time has changed.
func (m *Values) wasReset(f *File, row snmp.Row, firstAttempt bool) bool {
	if !m.hasPortCounters() {
		return false
	}

	ticks, ok := row.Values[len(row.Values)-1].Uint()

	return ok && m.checkDiscontinuityTime(f, ticks, firstAttempt)
}

// resultOfRow returns a row's readings. It notes those that are unusable in dropped.
func (m *Values) resultOfRow(f *File, row snmp.Row, dropped map[string][]string) pollResult {
	result := pollResult{File: f, at: m.now(), readings: map[string]reading{}}

	// Going backward leaves the result with the time of the row's first value.
	for i, p := range slices.Backward(m.probes) {
		value := row.Values[i]

		r, err := numberOf(value, p.Type)
		if err != nil {
			m.noteDropped(dropped, p.OID+"."+row.Index, p.Name+": "+err.Error()+"; it is stored as unknown")
			continue
		}

		result.at = value.Time.Round(0)
		result.readings[p.Name] = r

		origin := fmt.Sprint(p.OID, " ", value.Type == snmp.Counter64)
		m.checkOrigin(f, p, origin, false)
	}

	// A discontinuity that this walk showed is taken to lie before its readings,
	// so that the next poll can be measured from them.
	if len(result.readings) > 0 {
		f.Since = min(f.Since, result.at.UnixMicro())
	}

	return result
}

// noteDropped lists an object in dropped under its cause, unless the log has it already.
func (m *Values) noteDropped(dropped map[string][]string, oid, cause string) {
	if !m.badCells[oid] {
		m.badCells[oid] = true
		dropped[cause] = append(dropped[cause], oid)
	}
}

// warnOfDropped logs one line for each cause, however many rows it applies to.
func (m *Values) warnOfDropped(dropped map[string][]string) {
	const maxNamed = 10

	for _, cause := range slices.Sorted(maps.Keys(dropped)) {
		oids := dropped[cause]
		named := strings.Join(oids[:min(len(oids), maxNamed)], " ")

		m.Log.Warn(cause, "host", m.Device.String(), "rows", len(oids), "at", named)
	}
}
