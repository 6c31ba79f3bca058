package rpn

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// Summary is a VDEF: a function that reduces a whole series to one value.
type Summary struct {
	// Input is the name of the series.
	Input string

	function string
	percent  float64
}

// ParseSummary reads "name,FUNCTION" or "name,95,PERCENT".
func ParseSummary(expr string) (Summary, error) {
	tokens := strings.Split(strings.TrimSuffix(expr, ","), ",")
	for i := range tokens {
		tokens[i] = strings.TrimSpace(tokens[i])
	}

	s := Summary{Input: tokens[0], function: tokens[len(tokens)-1]}
	if len(tokens) < 2 || len(tokens) > 3 {
		return s, fmt.Errorf("a VDEF is name,FUNCTION or name,95,PERCENT, not '%.60s'; do arithmetic in a CDEF", expr)
	}
	if summaries[s.function] == nil {
		hint := suggest.Hint(s.function, slices.Sorted(maps.Keys(summaries)))
		return s, fmt.Errorf("a VDEF has no function '%.40s'%s", s.function, hint)
	}

	if !strings.HasPrefix(s.function, "PERCENT") {
		if len(tokens) == 3 {
			return s, fmt.Errorf("%s takes no number: write %s,%[1]s", s.function, s.Input)
		}
		return s, nil
	}

	var ok bool
	s.percent, ok = parseNumber(tokens[1])
	if !ok || !isPercentage(s.percent) {
		return s, fmt.Errorf("%s needs a percentage from 0 to 100, as in %s,95,%[1]s", s.function, s.Input)
	}

	return s, nil
}

// Of returns the summary's value. MAXIMUM, MINIMUM, FIRST and LAST also return
// its time in seconds since 1970; otherwise, and without a value, that is 0.
func (s Summary) Of(series Series) (value float64, when int64) {
	function := summaries[s.function]
	if function == nil {
		return math.NaN(), 0
	}

	return function(series, s.percent)
}

// summaryFunc is one function of VDEF. Only the percentiles use percent.
type summaryFunc func(s Series, percent float64) (value float64, when int64)

var summaries = map[string]summaryFunc{
	"MAXIMUM":    maximum,
	"MINIMUM":    minimum,
	"FIRST":      first,
	"LAST":       last,
	"PERCENT":    percentOfAll,
	"PERCENTNAN": percentOfKnown,
	"AVERAGE":    fromSums(sums.average),
	"TOTAL":      fromSums(sums.total),
	"STDEV":      fromSums(sums.deviation),
	"LSLSLOPE":   fromSums(sums.slope),
	"LSLINT":     fromSums(sums.intercept),
	"LSLCORREL":  fromSums(sums.correlation),
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func maximum(s Series, _ float64) (float64, int64) { return extreme(s, 1) }
func minimum(s Series, _ float64) (float64, int64) { return extreme(s, -1) }

// extreme finds the highest value, or with a sign of -1 the lowest. It follows
// RRDtool: an infinity counts only as the first known value.
func extreme(s Series, sign float64) (value float64, when int64) {
	value = math.NaN()
	for i, x := range s.Values {
		firstKnown := math.IsNaN(value) && !math.IsNaN(x)
		beatsValue := finite(x) && sign*x > sign*value
		if firstKnown || beatsValue {
			value = x
			when = s.Start + int64(i+1)*s.Step
		}
	}

	return value, when
}

// first gives the start of its row, where the others give the end.
func first(s Series, _ float64) (float64, int64) {
	for i, x := range s.Values {
		if !math.IsNaN(x) {
			return x, s.Start + int64(i)*s.Step
		}
	}

	return math.NaN(), 0
}

func last(s Series, _ float64) (float64, int64) {
	for i, x := range slices.Backward(s.Values) {
		if !math.IsNaN(x) {
			return x, s.Start + int64(i+1)*s.Step
		}
	}

	return math.NaN(), 0
}

// percentOfAll counts unknown values as the lowest.
func percentOfAll(s Series, percent float64) (float64, int64) {
	return rank(slices.Clone(s.Values), percent), 0
}

func percentOfKnown(s Series, percent float64) (float64, int64) {
	known := slices.DeleteFunc(slices.Clone(s.Values), math.IsNaN)
	return rank(known, percent), 0
}

// rank sorts values and returns the one that lies percent of the way from the first to the last.
func rank(values []float64, percent float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}

	slices.Sort(values) // unknowns first

	return values[int(math.Round(percent*float64(len(values)-1)/100))]
}

// sums are taken over the finite values y of a series, with their row numbers
// x from 0. They give the least-squares line y = slope*x + intercept.
type sums struct {
	series Series

	n          float64 // how many values there are
	x, y       float64
	xx, xy, yy float64 // of the products
}

// fromSums makes a summary that is unknown for a series with no finite value.
func fromSums(function func(sums) float64) summaryFunc {
	return func(s Series, _ float64) (float64, int64) {
		t := sumsOf(s)
		if t.n == 0 {
			return math.NaN(), 0
		}

		return function(t), 0
	}
}

func sumsOf(s Series) sums {
	t := sums{series: s}
	for i, y := range s.Values {
		if !finite(y) {
			continue
		}

		x := float64(i)
		t.n++
		t.x += x
		t.y += y
		t.xx += x * x
		t.xy += x * y
		t.yy += y * y
	}

	return t
}

func (t sums) average() float64 { return t.y / t.n }

// total turns rates into an amount: bytes a second give bytes.
func (t sums) total() float64 { return t.y * float64(t.series.Step) }

func (t sums) slope() float64 { return (t.x*t.y - t.n*t.xy) / (t.x*t.x - t.n*t.xx) }

func (t sums) intercept() float64 { return (t.y - t.slope()*t.x) / t.n }

func (t sums) correlation() float64 {
	spreadXY := t.xy - t.x*t.y/t.n
	spreadX := t.xx - t.x*t.x/t.n
	spreadY := t.yy - t.y*t.y/t.n

	return spreadXY / math.Sqrt(spreadX*spreadY)
}

// deviation divides by n, where the operator STDEV of a CDEF divides by n-1.
func (t sums) deviation() float64 {
	average := t.average()

	squares := 0.0
	for _, y := range t.series.Values {
		if finite(y) {
			squares += (y - average) * (y - average)
		}
	}

	return math.Sqrt(squares / t.n)
}
