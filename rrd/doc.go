// Package rrd reads and writes round-robin databases in RRDtool's file format,
// in pure Go. RRDtool and this package can take turns on one file.
//
// A database has a [Schema]: a step, sources that are read together, and
// archives that keep them at several resolutions. [Create] makes the file at
// its final size. [OpenForUpdate] and [File.Update] feed it samples; [Open],
// [File.Fetch] and [File.Info] read it.
//
// A sample goes through three stages. Its readings become rates (rate.go);
// rates are averaged into one primary data point per step (step.go); and each
// archive consolidates those into rows (consolidate.go) or forecasts from them
// (holtwinters.go).
//
// An open [File] holds a lock that RRDtool respects, so close it soon. Files
// from machines with another byte order or word size are read and updated in
// their own layout. [Tune], [Ensure], [Convert] and [Repair] replace a file
// atomically.
package rrd
