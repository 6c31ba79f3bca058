package rrd

import (
	"math"
	"time"
)

// Schema is the shape of a database.
type Schema struct {
	Step     time.Duration // length of a primary data point, in whole seconds
	Sources  []Source
	Archives []Archive
}

// SourceType says how readings become rates.
type SourceType string

// The types of source.
const (
	Gauge    SourceType = "GAUGE"    // the reading is the rate
	Counter  SourceType = "COUNTER"  // a rising integer that wraps at 2^32 or 2^64
	Derive   SourceType = "DERIVE"   // an integer that may rise or fall
	Absolute SourceType = "ABSOLUTE" // an amount since the last reading
	DCounter SourceType = "DCOUNTER" // a real number that counts in one direction
	DDerive  SourceType = "DDERIVE"  // a real number that may rise or fall
	Compute  SourceType = "COMPUTE"  // a formula over earlier sources
)

// Source is one column of a database.
type Source struct {
	Name      string // 1 to 19 of a-z, A-Z, 0-9, _ and -
	Type      SourceType
	Heartbeat time.Duration // a longer time between samples is unknown; zero means twice the step
	Min, Max  Limit         // a rate outside these is unknown
	Formula   string        // the RPN expression of a Compute source
}

// Limit is an optional bound on a rate. The zero Limit is no bound.
type Limit struct {
	value float64
	set   bool
}

// LimitAt returns a bound at value, or no bound for NaN.
func LimitAt(value float64) Limit {
	if math.IsNaN(value) {
		return Limit{}
	}
	return Limit{value: value, set: true}
}

// Float returns the bound, or NaN when there is none.
func (l Limit) Float() float64 {
	if !l.set {
		return math.NaN()
	}
	return l.value
}

// CF is a consolidation function: what an archive keeps of its steps.
type CF string

// The plain consolidation functions.
const (
	Average CF = "AVERAGE"
	Min     CF = "MIN"
	Max     CF = "MAX"
	Last    CF = "LAST"
)

// The archives of Holt-Winters forecasting.
const (
	HWPredict   CF = "HWPREDICT"   // forecasts with an additive season
	MHWPredict  CF = "MHWPREDICT"  // forecasts with a multiplicative season
	Seasonal    CF = "SEASONAL"    // one season of coefficients
	DevSeasonal CF = "DEVSEASONAL" // one season of deviations
	DevPredict  CF = "DEVPREDICT"  // the deviation expected at each step
	Failures    CF = "FAILURES"    // 1 where readings keep leaving the band, else 0
)

// Archive is one ring of rows. Which fields count depends on CF.
type Archive struct {
	CF    CF
	Rows  int     // for Seasonal and DevSeasonal, the steps in a season
	Steps int     // primary data points in a row; zero means 1
	XFF   float64 // the share of a row's steps that may be unknown

	// Link is the position, from 1, of the archive that a Holt-Winters archive
	// works with. HWPredict and MHWPredict may leave it zero to get the other
	// four archives with the usual settings.
	Link int

	Alpha, Beta float64 // HWPredict, MHWPredict: how fast the level and the trend adapt
	Period      int     // HWPredict, MHWPredict: the steps in a season

	Gamma float64 // Seasonal, DevSeasonal: how fast a season adapts
	// Smoothing is the share of a season that Seasonal and DevSeasonal average
	// over; nil leaves RRDtool's default.
	Smoothing *float64

	Window, Threshold  int     // Failures: Threshold violations in Window steps are a failure
	DeltaPos, DeltaNeg float64 // Failures: the band in deviations; zero means 2
}

// Info describes a database as it is now.
type Info struct {
	Schema
	LastUpdate time.Time
	// LastValues has each source's last reading.
	LastValues []Value

	header *header
}

// SourceNames returns the names of the sources in order.
func (s Schema) SourceNames() []string {
	names := make([]string, len(s.Sources))
	for i, source := range s.Sources {
		names[i] = source.Name
	}

	return names
}

// Resolution returns the time that one row of an archive covers.
func (s Schema) Resolution(archive int) time.Duration {
	return s.Step * time.Duration(max(1, s.Archives[archive].Steps))
}

// Span returns the time (from, to] that an archive's rows cover.
func (i *Info) Span(archive int) (from, to time.Time) {
	width := int64(i.Resolution(archive) / time.Second)
	end := floorTo(i.LastUpdate.Unix(), width)
	return time.Unix(end-width*int64(i.Archives[archive].Rows), 0), time.Unix(end, 0)
}

// floorTo rounds t down to a multiple of width, also before 1970.
func floorTo(t, width int64) int64 {
	return t - ((t%width)+width)%width
}
