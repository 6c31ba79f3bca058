package report

import (
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// maxSamples bounds memory at a few hundred megabytes. Twenty years of two
// directions at five minutes are a fifth of it.
const maxSamples = 20_000_000

// grid divides a period into samples. They end at multiples of their length
// since 1970, as rows do; a period that does not cuts its first and last short.
type grid struct {
	span
	width int64
	zone  *time.Location
}

// origin returns where the first sample would start if the period did not cut it short.
func (g grid) origin() int64 { return plot.FloorTo(g.from, g.width) }

func (g grid) len() int { return g.index(g.to-1) + 1 }

// index returns the sample that holds the second after t.
func (g grid) index(t int64) int { return int((t - g.origin()) / g.width) }

func (g grid) sample(i int) span {
	from := g.origin() + int64(i)*g.width
	return span{from: from, to: from + g.width}.within(g.span)
}

// ending returns the range of the samples that end in s, so that each belongs to just one row.
func (g grid) ending(s span) (first, end int) {
	if s.to >= g.to {
		return g.index(s.from), g.len()
	}

	return g.index(s.from), g.index(s.to)
}

func (g grid) time(t int64) time.Time { return time.Unix(t, 0).In(g.zone) }

// resample sets each sample to the curve's average over it. Unknown time has
// the rate fill, or is left out if that is NaN.
func (g grid) resample(c curve, fill float64, samples []float64) {
	for i := range samples {
		sample := g.sample(i)
		for len(c) > 0 && c[0].to <= sample.from {
			c = c[1:]
		}

		overlapping := 0
		for overlapping < len(c) && c[overlapping].from < sample.to {
			overlapping++
		}

		samples[i] = mean(c[:overlapping], sample, fill)
	}
}

// mean returns the average rate over s, with fill as in resample.
func mean(c curve, s span, fill float64) float64 {
	switch {
	case len(c) == 0:
		return fill
	case len(c) == 1 && c[0].within(s) == s:
		return c[0].rate // exactly, where multiplying and dividing might round
	}

	total, known := c.integrate(s)
	if math.IsNaN(fill) {
		return total / float64(known)
	}

	return (total + fill*float64(s.seconds()-known)) / float64(s.seconds())
}

// addKnown and maxKnown are unknown only if both of their values are.
func addKnown(a, b float64) float64 {
	switch {
	case math.IsNaN(a):
		return b
	case math.IsNaN(b):
		return a
	}

	return a + b
}

func maxKnown(a, b float64) float64 {
	if math.IsNaN(a) || b > a {
		return b
	}

	return a
}

func unknowns(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// merge joins the sources' samples into one series.
func merge(series [][]float64, join func(a, b float64) float64) []float64 {
	merged := unknowns(len(series[0]))
	for _, samples := range series {
		for i, x := range samples {
			merged[i] = join(merged[i], x)
		}
	}

	return merged
}

// rank finds the percentile of the known samples that end in s.
func (g grid) rank(samples []float64, s span, percentile float64) Ranking {
	first, end := g.ending(s)
	sorted := slices.DeleteFunc(slices.Clone(samples[first:end]), math.IsNaN)
	if len(sorted) == 0 {
		return Ranking{Percentile: math.NaN()}
	}

	slices.Sort(sorted)
	rank := rankOf(percentile, len(sorted))
	value := sorted[rank-1]
	index := first + slices.Index(samples[first:end], value)

	return Ranking{
		Percentile:     value,
		PercentileTime: g.time(g.sample(index).to),
		Samples:        len(sorted),
		Rank:           rank,
	}
}

// rankOf returns ceil(p/100 × n), for p as it is written in decimal. In floating
// point 7/100 × 100 is just over 7, and would round up to the wrong sample.
func rankOf(p float64, n int) int {
	exact, _ := new(big.Rat).SetString(strconv.FormatFloat(p, 'f', -1, 64))
	exact.Mul(exact, big.NewRat(int64(n), 100))
	whole := int(new(big.Int).Quo(exact.Num(), exact.Denom()).Int64())
	if exact.IsInt() {
		return whole
	}

	return whole + 1
}
