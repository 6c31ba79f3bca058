package rrd

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// Limits on a database. They are far above real use, and keep a damaged header
// from causing a huge allocation or an overflow.
const (
	maxSources    = 1 << 15 // a COMPUTE formula holds a source's index in 16 signed bits
	maxArchives   = 1 << 12
	maxHeaderSize = 1 << 27
	maxFileSize   = 1 << 37
	maxRows       = math.MaxInt32
	maxSeconds    = 290 * 365 * 86400 // of a step, a row or a heartbeat; fits a time.Duration
	maxSpan       = 1 << 60           // seconds that an archive covers; leaves room to add times
	maxTime       = 253402300799      // the end of the year 9999
	maxWindow     = 28                // violations that a FAILURES archive remembers
	maxReading    = 29                // characters of a last reading
)

const microsPerSecond = 1_000_000

// unknown has the bits that RRDtool writes on x86, which C prints as "-nan".
var unknown = math.Float64frombits(0xfff8000000000000)

// header is everything in a file but its rows: the definitions, and the state
// that one update leaves for the next. Every archive has one cell for each source.
type header struct {
	layout   layout
	version  int   // of the file format
	step     int64 // seconds
	last     int64 // the time of the last update, in microseconds since 1970
	sources  []source
	archives []archive
}

// source is the definition of a data source, and its state.
type source struct {
	name      string
	kind      SourceType
	heartbeat int64   // seconds
	min, max  float64 // limits on the rate; NaN is no limit
	formula   []token // for Compute

	lastValue Value // the reading of the last update

	// The open step, from its start to the last update:
	sum         float64 // rate × seconds of the known time; NaN if there is none
	unknownTime int64   // microseconds
}

// archive is the definition of a ring of rows, and its state. Rows carry no
// time: the newest is the last one that was complete at the last update.
type archive struct {
	cf     CF
	rows   int64
	steps  int64 // in one row
	newest int64 // the index of the newest row; the oldest comes just after it
	offset int64 // where in the file the row with index 0 is

	xff float64 // plain functions: the share of a row's steps that may be unknown

	// The settings of Holt-Winters; see Archive and holtwinters.go.
	link               int // the index of the partner archive
	alpha, beta, gamma float64
	smoothing          float64 // the share of a season that is averaged
	smoothingRow       int64   // the season is smoothed when the ring passes this row
	deltaPos, deltaNeg float64
	window, threshold  int64

	cells []cell // one for each source
}

// cell is what one archive remembers of one source between updates. Each
// function uses its own few fields. Those named "last" are from one step earlier.
type cell struct {
	// AVERAGE, MIN, MAX, LAST: the open row.
	running      float64 // the result so far; for AVERAGE, the sum
	unknownSteps int64

	// HWPREDICT, MHWPREDICT: the level is intercept + slope × gap.
	intercept, lastIntercept float64
	slope, lastSlope         float64
	gap, lastGap             int64 // steps since the last known value, from 1

	// SEASONAL, DEVSEASONAL
	seasonal, lastSeasonal float64 // the values for the coming step and for the last one
	cycles                 int64   // seasons begun; not counted beyond burnInSeasons+1

	// FAILURES: one bit for each step in the window. Bit 0 is the newest.
	violations uint32

	// The rows that the last update completed. The first may include earlier
	// samples. All later ones come from one sample, and so have one value.
	firstRow, laterRows float64
}

// plain reports whether cf consolidates steps, and is no part of Holt-Winters.
func (cf CF) plain() bool { return cf == Average || cf == Max || cf == Min || cf == Last }

func (cf CF) forecasts() bool { return cf == HWPredict || cf == MHWPredict }

func (cf CF) seasonal() bool { return cf == Seasonal || cf == DevSeasonal }

var (
	allCFs         = []CF{Average, Min, Max, Last, HWPredict, MHWPredict, Seasonal, DevSeasonal, DevPredict, Failures}
	allSourceTypes = []SourceType{Gauge, Counter, Derive, Absolute, DCounter, DDerive, Compute}
)

func (h *header) lastSecond() int64 {
	return floorTo(h.last, microsPerSecond) / microsPerSecond
}

// rowSize returns the bytes of one row.
func (h *header) rowSize() int64 { return valueSize * int64(len(h.sources)) }

// rowsPerBuffer returns how many rows are read or written at a time: at least one.
func (h *header) rowsPerBuffer() int64 { return maxBuffer/h.rowSize() + 1 }

// indexOf returns the index in the file of a row that is counted from the oldest.
func (a *archive) indexOf(row int64) int64 { return (a.newest + 1 + row) % a.rows }

// width returns the seconds that one row of a covers.
func (h *header) width(a *archive) int64 { return h.step * a.steps }

// span returns the seconds (from, to] that the rows of a cover.
func (h *header) span(a *archive) (from, to int64) {
	to = floorTo(h.lastSecond(), h.width(a))
	return to - a.rows*h.width(a), to
}

// openSteps returns how many steps of an archive's open row are complete.
func (h *header) openSteps(a *archive) int64 { return h.lastSecond() / h.step % a.steps }

// assignOffsets sets each archive's offset and returns the size of the file.
func (h *header) assignOffsets() int64 {
	offset := h.size()
	for i := range h.archives {
		h.archives[i].offset = offset
		offset += h.archives[i].rows * h.rowSize()
	}

	return offset
}

// size returns the bytes of the header.
func (h *header) size() int64 {
	return h.layout.headerSize(h.version, int64(len(h.sources)), int64(len(h.archives)))
}

// sourceIndex returns -1 if no source has the name.
func (h *header) sourceIndex(name string) int {
	return slices.IndexFunc(h.sources, func(s source) bool { return s.name == name })
}

// sourceFinder returns a sourceIndex for many names, which stays quick with thousands of sources.
func (h *header) sourceFinder() func(name string) int {
	const few = 32

	if len(h.sources) <= few {
		return h.sourceIndex
	}

	positions := make(map[string]int, len(h.sources))
	for i := range slices.Backward(h.sources) {
		positions[h.sources[i].name] = i + 1 // so that a missing name gives -1 below
	}

	return func(name string) int { return positions[name] - 1 }
}

func (h *header) findSource(name string) (int, error) {
	index := h.sourceIndex(name)
	if index < 0 {
		return 0, fmt.Errorf("there is no data source named '%s'%s", name, suggest.Hint(name, h.sourceNames()))
	}

	return index, nil
}

func (h *header) sourceNames() []string {
	names := make([]string, len(h.sources))
	for i := range h.sources {
		names[i] = h.sources[i].name
	}

	return names
}

func (h *header) clone() *header {
	c := *h
	c.sources = slices.Clone(h.sources)
	c.archives = slices.Clone(h.archives)

	for i := range c.archives {
		c.archives[i].cells = slices.Clone(c.archives[i].cells)
	}

	return &c
}

// schema returns the public view of the definitions.
func (h *header) schema() Schema {
	schema := Schema{Step: seconds(h.step)}
	for i := range h.sources {
		s := &h.sources[i]
		public := Source{Name: s.name, Type: s.kind}
		if s.kind == Compute {
			public.Formula = h.formulaText(s.formula)
		} else {
			public.Heartbeat = seconds(s.heartbeat)
			public.Min = LimitAt(s.min)
			public.Max = LimitAt(s.max)
		}

		schema.Sources = append(schema.Sources, public)
	}

	for i := range h.archives {
		schema.Archives = append(schema.Archives, h.publicArchive(&h.archives[i]))
	}

	return schema
}

func (h *header) publicArchive(a *archive) Archive {
	public := Archive{
		CF:        a.cf,
		Rows:      int(a.rows),
		Steps:     int(a.steps),
		XFF:       a.xff,
		Alpha:     a.alpha,
		Beta:      a.beta,
		Gamma:     a.gamma,
		Window:    int(a.window),
		Threshold: int(a.threshold),
		DeltaPos:  a.deltaPos,
		DeltaNeg:  a.deltaNeg,
	}
	if !a.cf.plain() {
		public.Link = a.link + 1
	}
	if a.cf.forecasts() && h.checkLink(a) == nil {
		public.Period = int(h.archives[a.link].rows)
	}
	if a.cf.seasonal() && h.version >= smoothingVersion {
		public.Smoothing = new(a.smoothing)
	}

	return public
}

func seconds(n int64) time.Duration { return time.Duration(min(n, maxSeconds)) * time.Second }
