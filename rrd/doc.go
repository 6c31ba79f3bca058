// Package rrd reads and writes round-robin databases in RRDtool's file format,
// in pure Go. RRDtool and this package can take turns on one file.
//
// A database has a [Schema]: a step, sources that are read together, and
// archives that keep them at several resolutions. [Create] makes the file at
// its final size. [OpenForUpdate] and [File.Update] give it samples; [Open],
// [File.Fetch] and [File.Info] read it.
//
// An open [File] holds a lock that RRDtool respects, so close it soon. Files
// from machines with another byte order or word size are read and updated in
// their own layout. [Tune], [Ensure], [Convert] and [Repair] replace a file
// atomically.
//
// # Terms
//
//   - A source (RRDtool's DS) is one quantity, such as the octets that a port received.
//   - A sample is a time and one reading for each source.
//   - A step is the fixed length into which time is cut, counted from 1970. The
//     mean rate of a source in one step is a primary data point (PDP).
//   - An archive (RRA) is a ring of rows, in which the newest replaces the oldest.
//     A row combines some steps with a consolidation function (CF), such as MAX.
//   - The open step and the open row are those that have begun but not ended.
//     The header of the file holds what is known of them so far.
//   - Unknown is the lack of a value, stored as NaN. The time between two samples
//     is unknown if it is longer than the source's heartbeat. A row is unknown if
//     the share of its unknown steps is above the archive's XFF.
//
// # Reading the code
//
// Start with header.go, which has the types that all the rest works on, and
// then follow a sample from File.Update in update.go:
//
//  1. reading.go checks each reading against the type of its source.
//  2. rate.go turns readings into rates, and undoes the wrap of a counter.
//  3. step.go averages the rates into one primary data point for each step.
//  4. consolidate.go combines those into rows; holtwinters.go forecasts from them.
//  5. ring.go writes the rows to the file.
//
// The bytes of the file are described in layout.go and codec.go.
package rrd
