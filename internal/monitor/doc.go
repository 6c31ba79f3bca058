// Package monitor polls SNMP devices into databases. It stores the true value
// or unknown: never a spike, a zero or a repeated value in place of a gap.
//
// There are two kinds of monitor. [Interfaces] polls a device's ports, each into
// a database of its own. [Values] polls any numbers into one database, or into
// one for each row of a table.
//
// # Terms
//
//   - A reading is one value from a device. A sample is one reading for each
//     source of a database.
//   - A wrap is a counter passing its maximum and going on from zero. Nothing is
//     lost: the increase is the difference modulo 2^32.
//   - A reset is a counter being set back, by a reboot or by "clear counters".
//     What it counted between the last poll and the reset is lost.
//   - A discontinuity, as in RFC 2863, is a reset or any other event across which
//     two readings must not be subtracted.
//
// # How a reset is told from a wrap
//
// A database is given raw counters and works out the rates itself. It takes every
// fall for a wrap, so a reset would be stored as gigabytes of traffic. The monitor
// prevents that in three steps.
//
// First it looks for direct evidence of a discontinuity, whether or not a counter
// fell. Each of these sets [File.Since] to the present:
//
//   - sysUpTime shows that the device restarted (uptime.go).
//   - The port's ifCounterDiscontinuityTime changed (discontinuity.go).
//   - The readings now come from other counters: the port has another index
//     (identity.go), or another column or OID is read (measure.go, values.go).
//
// Second, many devices clear counters without saying so. With no direct evidence,
// a fall is decided from the numbers, by counterChange.isWrap in counter.go. The
// rules and worked examples are there, and it is the place to start reading.
//
// Third, the outcome is stored (sample.go). After a wrap, the reading is stored
// like any other. After a discontinuity, an unknown is stored just before it, so
// that one interval is a gap and the next is measured from the new reading.
//
// # How a false reading is told from traffic
//
// Agents also lie for a poll or a few: too high, too low, zero, or the same as
// before. A poll whose counter leaps or stops is held (hold.go) until later
// readings confirm or disprove it (doubt.go). Only then do the steps above see it.
//
// # What survives a restart of rondo
//
// Each counter's last reading and recent rates are read back from its database.
// The rest is in the monitor's [Record], which is saved only when it changes, and
// always before the samples that depend on it.
package monitor
