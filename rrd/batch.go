package rrd

import "time"

// Batch is samples for one database, oldest first.
type Batch struct {
	// Sources names the source of each value of a sample; the others are
	// unknown. Nil means all sources but the computed ones, in order.
	Sources []string
	Samples []Sample
	// SkipPast passes over a sample that is not later than the last update,
	// instead of refusing it.
	SkipPast bool
	// OnWrite, if set, hears of each value that reaches an archive.
	OnWrite func(Written)
}

// Written is one value of a row that an update wrote.
type Written struct {
	Time   time.Time // the end of the row
	CF     CF
	Steps  int // primary data points in the row
	Source string
	Value  float64
}
