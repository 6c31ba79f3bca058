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
	tokens := strings.Split(expr, ",")
	for i := range tokens {
		tokens[i] = strings.TrimSpace(tokens[i])
	}

	s := Summary{Input: tokens[0], function: tokens[len(tokens)-1]}
	if len(tokens) < 2 || len(tokens) > 3 {
		return s, fmt.Errorf("a VDEF is name,FUNCTION or name,95,PERCENT, not '%.60s'; do arithmetic in a CDEF", expr)
	}
	if summaries()[s.function] == nil {
		return s, fmt.Errorf("unknown function '%.40s' in VDEF%s", s.function, suggest.Hint(s.function, slices.Sorted(maps.Keys(summaries()))))
	}

	if !strings.HasPrefix(s.function, "PERCENT") {
		if len(tokens) == 3 {
			return s, fmt.Errorf("function '%s' needs no parameter", s.function)
		}
		return s, nil
	}

	var ok bool
	s.percent, ok = parseNumber(tokens[1])
	if !ok || s.percent < 0 || s.percent > 100 {
		return s, fmt.Errorf("function '%s' needs a parameter from 0 to 100, as in %s,95,%[1]s", s.function, s.Input)
	}

	return s, nil
}

// Of returns the summary's value. MAXIMUM, MINIMUM, FIRST and LAST also return
// its time in seconds since 1970; otherwise, and without a value, that is 0.
func (s Summary) Of(series Series) (value float64, when int64) {
	function := summaries()[s.function]
	if function == nil {
		return math.NaN(), 0
	}

	return function(series, s.percent)
}

type summaryFunc func(s Series, percent float64) (value float64, when int64)

func summaries() map[string]summaryFunc {
	return map[string]summaryFunc{
		"MAXIMUM": func(s Series, _ float64) (float64, int64) { return extreme(s, 1) },
		"MINIMUM": func(s Series, _ float64) (float64, int64) { return extreme(s, -1) },
		"FIRST":   first,
		"LAST":    last,
		"AVERAGE": ofSums(func(_ Series, t sums) float64 { return t.y / t.n }),
		"TOTAL":   ofSums(func(s Series, t sums) float64 { return t.y * float64(s.Step) }),
		"STDEV":   ofSums(deviation),

		"LSLSLOPE":  ofSums(func(_ Series, t sums) float64 { return t.slope() }),
		"LSLINT":    ofSums(func(_ Series, t sums) float64 { return (t.y - t.slope()*t.x) / t.n }),
		"LSLCORREL": ofSums(func(_ Series, t sums) float64 { return t.correlation() }),

		"PERCENT": func(s Series, p float64) (float64, int64) { return rank(slices.Clone(s.Values), p), 0 },
		"PERCENTNAN": func(s Series, p float64) (float64, int64) {
			return rank(slices.DeleteFunc(slices.Clone(s.Values), math.IsNaN), p), 0
		},
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// extreme follows RRDtool: an infinity counts only as the first known value.
func extreme(s Series, sign float64) (value float64, when int64) {
	value = math.NaN()
	for i, x := range s.Values {
		if (math.IsNaN(value) && !math.IsNaN(x)) || (finite(x) && sign*x > sign*value) {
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

func rank(values []float64, percent float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}

	slices.Sort(values) // unknowns first

	return values[int(math.Round(percent*float64(len(values)-1)/100))]
}

// sums are taken over the finite values y, with their row numbers x from 0.
type sums struct{ n, x, y, xx, xy, yy float64 }

func ofSums(function func(Series, sums) float64) summaryFunc {
	return func(s Series, _ float64) (float64, int64) {
		var t sums
		for i, y := range s.Values {
			if x := float64(i); finite(y) {
				t = sums{n: t.n + 1, x: t.x + x, y: t.y + y, xx: t.xx + x*x, xy: t.xy + x*y, yy: t.yy + y*y}
			}
		}

		if t.n == 0 {
			return math.NaN(), 0
		}

		return function(s, t), 0
	}
}

func (t sums) slope() float64 { return (t.x*t.y - t.n*t.xy) / (t.x*t.x - t.n*t.xx) }

func (t sums) correlation() float64 {
	return (t.xy - t.x*t.y/t.n) / math.Sqrt((t.xx-t.x*t.x/t.n)*(t.yy-t.y*t.y/t.n))
}

func deviation(s Series, t sums) float64 {
	squares := 0.0
	average := t.y / t.n
	for _, y := range s.Values {
		if finite(y) {
			squares += (y - average) * (y - average)
		}
	}

	return math.Sqrt(squares / t.n)
}
