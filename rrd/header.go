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
	maxTime       = 253402300799      // the end of the year 9999
	maxWindow     = 28                // violations that a FAILURES archive remembers
	maxReading    = 29                // characters of a last reading
)

const microsPerSecond = 1_000_000

// unknown has the bits that RRDtool writes on x86, which C prints as "-nan".
var unknown = math.Float64frombits(0xfff8000000000000)

// header is everything in a file but its rows, independent of the layout.
type header struct {
	layout   layout
	version  int
	step     int64 // seconds
	last     int64 // microseconds since 1970
	sources  []source
	archives []archive
}

// source is a data source with its open step.
type source struct {
	name      string
	kind      SourceType
	heartbeat int64
	min, max  float64
	formula   []token // for Compute

	lastValue   Value
	sum         float64 // rate × seconds so far; NaN before anything is known
	unknownTime int64   // microseconds
}

// archive is a ring of rows with its open row.
type archive struct {
	cf          CF
	rows, steps int64
	newest      int64 // index of the newest row
	offset      int64 // of row 0 in the file

	xff                float64
	link               int // index of the archive that a Holt-Winters one works with
	alpha, beta, gamma float64
	smoothing          float64
	smoothingRow       int64
	deltaPos, deltaNeg float64
	window, threshold  int64

	cells []cell // one for each source
}

// cell is what one archive remembers of one source between updates. Each
// function uses its own few fields.
type cell struct {
	running      float64 // plain functions: the open row so far, a sum for AVERAGE
	unknownSteps int64

	intercept, lastIntercept float64 // HWPREDICT, MHWPREDICT
	slope, lastSlope         float64
	gap, lastGap             int64 // steps since the last known value, from 1

	seasonal, lastSeasonal float64 // SEASONAL, DEVSEASONAL: for the coming and the last step
	cycles                 int64

	violations uint32 // FAILURES: bit 0 is the newest

	first, later float64 // the first and the later rows that the last update wrote
}

func (cf CF) plain() bool     { return cf == Average || cf == Max || cf == Min || cf == Last }
func (cf CF) forecasts() bool { return cf == HWPredict || cf == MHWPredict }
func (cf CF) seasonal() bool  { return cf == Seasonal || cf == DevSeasonal }

var (
	allCFs         = []CF{Average, Min, Max, Last, HWPredict, MHWPredict, Seasonal, DevSeasonal, DevPredict, Failures}
	allSourceTypes = []SourceType{Gauge, Counter, Derive, Absolute, DCounter, DDerive, Compute}
)

func (h *header) lastSecond() int64 {
	return floorTo(h.last, microsPerSecond) / microsPerSecond
}

func (h *header) rowSize() int64 { return 8 * int64(len(h.sources)) }

// width returns the seconds that one row of a covers.
func (h *header) width(a *archive) int64 { return h.step * a.steps }

// span returns the seconds (from, to] that the rows of a cover.
func (h *header) span(a *archive) (from, to int64) {
	to = floorTo(h.lastSecond(), h.width(a))
	return to - a.rows*h.width(a), to
}

// place sets each archive's offset and returns the size of the file.
func (h *header) place() int64 {
	offset := h.size()
	for i := range h.archives {
		h.archives[i].offset = offset
		offset += h.archives[i].rows * h.rowSize()
	}

	return offset
}

func (h *header) size() int64 {
	return h.layout.headerSize(h.version, int64(len(h.sources)), int64(len(h.archives)))
}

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
		positions[h.sources[i].name] = i + 1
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
			public.Heartbeat, public.Min, public.Max = seconds(s.heartbeat), LimitAt(s.min), LimitAt(s.max)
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
