package script

// This file tells the user why a script got nil from a device.

import (
	"log/slog"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/monitor"
)

const (
	// maxLinesPerCall keeps a broken column of a large table from flooding the log.
	maxLinesPerCall = 10

	// maxExplained is the most objects that a script remembers having explained.
	maxExplained = 100_000
)

// missingValue is one line of the log.
type missingValue struct {
	host  string
	oid   string
	cause string
}

// explainBad warns of each value that the device has, but that cannot be read.
func (m *snmpModule) explainBad(c *call, device monitor.Device, values []snmp.Value) {
	m.explain(c, slog.LevelWarn, device, values, func(v snmp.Value) string { return v.Problem })
}

// explainAbsent notes each value that the device lacks. That is no warning, since
// asking is how a script finds out what a device has.
func (m *snmpModule) explainAbsent(c *call, device monitor.Device, values []snmp.Value) {
	m.explain(c, slog.LevelInfo, device, values, func(v snmp.Value) string {
		if v.Type == snmp.Missing && v.Problem == "" && !c.script.underTest() {
			return "the device has no such value; check the OID and its index"
		}
		return ""
	})
}

// explain logs each value that has a cause, once for as long as the script is loaded.
func (m *snmpModule) explain(
	c *call, level slog.Level, device monitor.Device, values []snmp.Value, causeOf func(snmp.Value) string,
) {
	count := 0

	for _, value := range values {
		line := missingValue{host: device.String(), oid: value.OID, cause: causeOf(value)}
		if line.cause == "" || m.explained[line] || len(m.explained) >= maxExplained {
			continue
		}

		m.explained[line] = true
		count++

		if count <= maxLinesPerCall {
			c.log().Log(c.Context(), level, "a value is missing", "host", line.host, "oid", line.oid, "cause", line.cause)
		}
	}

	if count > maxLinesPerCall {
		c.log().Log(c.Context(), level, "more values are missing", "host", device.String(), "count", count-maxLinesPerCall)
	}
}
