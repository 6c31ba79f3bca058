package report

import (
	"math"
	"sort"
	"time"
)

// span is the time (from, to] in seconds since 1970.
type span struct{ from, to int64 }

func spanOf(from, to time.Time) span { return span{from: from.Unix(), to: to.Unix()} }

func (s span) seconds() int64 { return max(0, s.to-s.from) }

// within returns the part of s that is also in other.
func (s span) within(other span) span {
	return span{from: max(s.from, other.from), to: min(s.to, other.to)}
}

// piece is a known rate over some time: a row, or what is needed of one.
type piece struct {
	span
	rate  float64
	width int64 // of its row
}

// curve is one source's known time, in order and without overlap. The time
// between its pieces is unknown.
type curve []piece

// during returns the pieces that overlap s. Those at the ends may stick out.
func (c curve) during(s span) curve {
	first := sort.Search(len(c), func(i int) bool { return c[i].to > s.from })
	c = c[first:]
	end := sort.Search(len(c), func(i int) bool { return c[i].from >= s.to })

	return c[:end]
}

// integrate returns the sum of rate × seconds over s, and the seconds known.
func (c curve) integrate(s span) (total float64, known int64) {
	var sum accumulator
	for _, p := range c {
		seconds := p.within(s).seconds()
		sum.add(p.rate * float64(seconds))
		known += seconds
	}

	return sum.value(), known
}

func (c curve) knownSeconds(s span) int64 {
	_, known := c.integrate(s)
	return known
}

// gaps returns the time in s that the curve does not know, as pieces without rates.
func (c curve) gaps(s span) curve {
	var gaps curve
	for _, p := range c {
		if p.from > s.from {
			gaps = append(gaps, piece{span: span{from: s.from, to: p.from}})
		}

		s.from = p.to
	}

	if s.seconds() > 0 {
		gaps = append(gaps, piece{span: s})
	}

	return gaps
}

// union returns the time that either curve knows, as few pieces without rates.
func (c curve) union(other curve) (joined curve) {
	for len(c) > 0 || len(other) > 0 {
		// Let c be the one whose next piece starts first.
		if len(c) == 0 || (len(other) > 0 && other[0].from < c[0].from) {
			c, other = other, c
		}

		if last := len(joined) - 1; last >= 0 && joined[last].to >= c[0].from {
			joined[last].to = max(joined[last].to, c[0].to)
		} else {
			joined = append(joined, piece{span: c[0].span})
		}

		c = c[1:]
	}

	return joined
}

// accumulator is Neumaier's compensated sum. Its error does not grow with the
// number of terms, so a year of seconds adds up as well as a day.
type accumulator struct{ sum, lost float64 }

func (a *accumulator) add(x float64) {
	sum := a.sum + x
	if math.Abs(a.sum) >= math.Abs(x) {
		a.lost += a.sum - sum + x
	} else {
		a.lost += x - sum + a.sum
	}

	a.sum = sum
}

func (a accumulator) value() float64 { return a.sum + a.lost }
