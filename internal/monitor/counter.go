package monitor

import (
	"math"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// width says where a counter wraps.
type width uint8

const (
	notCounted width = iota // the reading is no whole number
	unstated                // it came from a command, or in a type that is no counter
	bits32
	bits64
)

// reading is one value on its way to a database.
type reading struct {
	value  rrd.Value
	count  uint64 // the value, unless width is notCounted
	width  width
	broken bool // it must not be subtracted from the last
}

func counted(count uint64, w width) reading {
	return reading{value: rrd.Uint(count), count: count, width: w}
}

func readingOf(v snmp.Value) reading {
	count, whole := v.Uint()
	switch {
	case !whole:
		return reading{value: rrd.Float(v.Float())}
	case v.Type == snmp.Counter32 || v.Type == snmp.TimeTicks:
		return counted(count, bits32)
	case v.Type == snmp.Counter64:
		return counted(count, bits64)
	}

	return counted(count, unstated)
}

// as returns the reading in the form that a type of source takes.
func (r reading) as(kind rrd.SourceType) reading {
	x := r.value.Float()
	switch {
	case r.width != notCounted || (kind != rrd.Counter && kind != rrd.Derive):
		return r
	case x >= 0 && x < 1<<63:
		return counted(uint64(math.Round(x)), unstated)
	case kind == rrd.Derive && x > -1<<63 && x < 0:
		return reading{value: rrd.Int(int64(math.Round(x)))}
	}

	return reading{}
}

const (
	// maxRate is beyond any real counter: 35 Tbit/s, were it octets.
	maxRate = 1 << 42
	// surge is how many times its recent peak a rate must be to be doubted.
	surge = 10
	// smallRise is so little of 32 bits that a reset would seldom look like it.
	smallRise = 1 << 24
)

// counter is the recent past of a counter, by which its next reading is judged.
type counter struct {
	Last  uint64  `json:"last"`
	Known bool    `json:"known,omitempty"`
	Width width   `json:"width,omitempty"`
	Peak  float64 `json:"peak,omitempty"` // a fading maximum of the rate
	Rated bool    `json:"rated,omitempty"`
	// FellFrom is the reading before a fall, until there is one above zero after it.
	FellFrom uint64 `json:"fell_from,omitempty"`
}

// interval is what is known of the time between two readings.
type interval struct {
	length   time.Duration
	late     bool    // a poll was missed
	capacity float64 // the rate that the port is said to carry; zero is unknown
	allFell  bool    // so did its sibling counters
}

// rate returns how fast the counter rose to r, or why that is not known.
func (c *counter) rate(r reading, over interval) (rate float64, doubt string) {
	rise := r.count - c.Last
	if c.falls(r) {
		rise = uint64(uint32(rise))
	}

	rate = float64(rise) / over.length.Seconds()
	surges := c.Rated && rate > surge*c.Peak && (rise > smallRise || !c.falls(r) || r.width != bits32)
	tooFast := over.capacity > 0 && rate > 1.1*over.capacity

	switch {
	case c.Width != notCounted && c.Width != r.width && c.Last != 0:
		return 0, "the counter changed its width"
	case c.falls(r) && (c.startedOver(r, rise, over) || !c.wrapped(r, surges, tooFast, over.allFell)):
		return 0, "the counter fell"
	case c.FellFrom > 0 && r.count >= c.FellFrom && (surges || !c.Rated || (c.Last == 0 && rate > 2*c.Peak)):
		return 0, "the counter came back from a false reading"
	case rate > maxRate:
		return 0, "the counter jumped"
	case r.width == bits32 && over.late && max(over.capacity, 2*c.Peak)*over.length.Seconds() >= 1<<32:
		return 0, "the 32-bit counter may have wrapped unseen while polls were missed"
	}

	return rate, ""
}

func (c *counter) falls(r reading) bool { return c.Known && r.width != notCounted && r.count < c.Last }

// startedOver reports whether a counter that fell stands where a reset would
// leave it. The wrap of a sudden burst could end anywhere within its rise, and
// so would seldom end there.
func (c *counter) startedOver(r reading, rise uint64, over interval) bool {
	const sliver = 1000 // one in so many wraps ends this near to zero

	usual := c.Peak * over.length.Seconds()
	switch {
	case rise <= smallRise || float64(rise) <= 2*usual:
		return false
	case r.count < rise/sliver:
		return true
	}

	return float64(rise) > surge*usual && float64(r.count) <= 2*usual
}

// wrapped tells a wrap from a reset that nothing announced. Any one sign of a
// reset also comes with true traffic, a wrong speed above all, so it takes two.
func (c *counter) wrapped(r reading, surges, tooFast, allFell bool) bool {
	switch {
	case r.width == bits64 || c.Last > math.MaxUint32:
		return false
	case r.width == unstated: // it may not wrap there at all
		return (c.Rated && !surges && !tooFast) || (!c.Rated && c.Last > 15<<28 && r.count < 1<<28 && !tooFast)
	case surges:
		return !tooFast && !allFell
	}

	return c.Rated || !tooFast || !allFell
}

// advance makes r the last reading. rate is NaN if it was not known.
func (c *counter) advance(r reading, rate float64) {
	const fade = 0.98

	if r.count > 0 || r.broken {
		c.FellFrom = 0
	}
	if c.falls(r) && math.IsNaN(rate) && !r.broken {
		c.FellFrom = c.Last
	}

	if !math.IsNaN(rate) {
		c.Peak = max(rate, fade*c.Peak)
		c.Rated = true
	}

	c.Last = r.count
	c.Width = r.width
	c.Known = r.width != notCounted
}

// take judges a reading and advances to it. The rate is NaN when it is unknown.
func (c *counter) take(r reading, over interval) (rate float64, doubt string) {
	rate = math.NaN()
	if c.Known && r.width != notCounted && !r.broken {
		rate, doubt = c.rate(r, over)
		if doubt != "" {
			rate = math.NaN()
		}
	}

	c.advance(r, rate)

	return rate, doubt
}
