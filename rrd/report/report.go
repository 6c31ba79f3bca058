// Package report computes totals and percentiles that can be billed from, and
// writes them as text, CSV, JSON, HTML or PDF.
//
// It works apart from drawing: nothing depends on the width of an image, every
// part of a period comes from the finest archive that holds it, and periods
// follow the calendar of a time zone.
//
// Its terms:
//
//   - A curve is all that is known of one source in one file, pieced together
//     from its archives (curve.go, read.go).
//   - A seam is the time at which a fine archive's rows run out and a coarser
//     archive takes over (seam.go).
//   - A sample is the average rate over a fixed time, usually five minutes.
//     Percentiles rank samples (samples.go).
//   - A tally adds up the curves of one source over all the files (tally.go).
//   - A document is the results in words, for text, HTML and PDF (document.go).
//
// Start at [Compute].
package report

import (
	"context"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// Reader reads databases by name.
type Reader interface {
	Info(ctx context.Context, name string) (*rrd.Info, error)
	Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error)
}

// Request says what to report on. Only Files and Period are required.
type Request struct {
	Files   []string // added together, sample by sample
	Sources []string // that each file must have; none means those of the first file
	Period  Period
	By      Split
	Now     time.Time // a period that ends later is still running; zero means the present

	Unknown    Policy
	Percentile float64       // above 0 and at most 100; zero means 95
	Sample     time.Duration // the length of the samples that are ranked; zero means five minutes
	Method     Method

	// Quota is the amount that the period includes, for all sources together,
	// and Commit the committed rate. They are written as a contract has them:
	// "10 TB", "500GiB", "100 Mbit/s", "2.5k".
	Quota, Commit string

	Top  int     // list only this many of the files; all still count
	Rank Measure // by what files are listed

	Title string
	// Unit is "traffic" (octets a second, shown as bytes and bit/s), "bytes",
	// "bits", "kWh", "none", or the name of what is counted, such as "messages".
	// Empty means "traffic" if the sources have the usual names for that.
	Unit   string
	Scale  float64 // multiplies what is shown, as 0.125 does for a file in bit/s; zero means 1
	Binary bool    // prefixes of amounts step by 1024
}

// Policy says what unknown time counts as.
type Policy string

// The policies.
const (
	Skip    Policy = "skip"    // it adds nothing, and is left out of averages and ranks; the default
	Zero    Policy = "zero"    // a rate of zero
	Average Policy = "average" // the file's average over the known time of the whole period
)

// Method says how the directions of a port become one billed rate.
type Method string

// The methods.
const (
	Each      Method = "each"   // they do not; the default without a Commit
	Larger    Method = "larger" // the larger of their percentiles; the default with a Commit
	Sum       Method = "sum"    // the percentile of their sum in each sample
	SampleMax Method = "max"    // the percentile of the larger one in each sample
)

// Split is the length of a report's rows. The zero Split gives none.
type Split string

// The splits. Weeks start on Monday, and months on the period's billing day.
const (
	ByHour  Split = "hour"
	ByDay   Split = "day"
	ByWeek  Split = "week"
	ByMonth Split = "month"
)

// Measure is a figure that files can be ranked by.
type Measure string

// The measures.
const (
	Total      Measure = "total"      // of all sources together; the default
	Percentile Measure = "percentile" // by the request's method, or the larger one
	Peak       Measure = "max"
)

// Report holds the results. All figures are in the files' own units: a rate is
// as stored, and a total is rate × seconds. One that is not known is NaN.
type Report struct {
	Period Period
	// Through is where the figures end: Period.To, unless the period is still running.
	Through time.Time
	Sources []string
	Summary []Stats // of the whole period, for each of Sources
	Rows    []Row
	Files   []File // the highest first; none if there is only one

	Billed *Billed    // nil for the method Each
	Quota  *Allowance // nil unless one was given
	Commit *Allowance

	// Coarse says that some samples were taken from longer rows, which hide
	// bursts. Notes says so in words, with all else that a reader must know.
	Coarse bool
	Notes  []string

	// Warnings are for the caller to add, when the files may be more or fewer than
	// a reader expects. Every format shows them before or beside its figures.
	Warnings []string

	request       Request // with its defaults filled in
	units         units
	grid          grid
	samples       [][]float64 // for each source
	billedSamples []float64   // those that Billed ranks
	bars          []Row       // of the chart of totals
	barsBy        Split
	coarse        curve // the time that Coarse is about
	gaps          curve // the time that some file lacks
}

// Stats are the figures of one source over some time.
type Stats struct {
	Total    float64
	Average  float64
	Max      float64   // the highest row; of several files, the highest sample
	MaxTime  time.Time // its end
	Coverage float64   // the known share of the time, from 0 to 1
	// Projected is the total at the period's end if the average holds. It is
	// NaN except in the summary of a running period.
	Projected float64
	Ranking
}

// Ranking is a percentile and how it was found.
type Ranking struct {
	Percentile     float64
	PercentileTime time.Time // the end of the first sample with that value
	Samples        int       // N, the number ranked
	Rank           int       // ceil(p/100 × N), from the lowest
}

// Row is one part (From, To] of the period.
type Row struct {
	From, To time.Time
	Series   []Stats // for each source
	Coarse   bool    // as in Report, for this part
}

// File is one database's share of a report.
type File struct {
	Name   string
	Series []Stats // for each source
	Score  float64 // its value of Request.Rank
}

// Billed is the one rate that a method arrives at.
type Billed struct {
	Method Method
	Source string // the larger one, for that method
	Ranking
}

// Allowance compares use with a quota or a committed rate.
type Allowance struct {
	Limit, Used float64
	Over        float64 // never negative
	// Projected and ProjectedOver are for the end of a running period, and
	// otherwise NaN. A rate is expected to stay as it has been.
	Projected, ProjectedOver float64
}
