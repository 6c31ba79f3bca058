package rrd

// Batch is samples for one database, oldest first.
type Batch struct {
	// Sources names the source of each value of a sample; the others are
	// unknown. Nil means all sources but the computed ones, in order.
	Sources []string
	Samples []Sample
	// SkipPast passes over a sample that is not later than the last update,
	// instead of refusing it.
	SkipPast bool
}
