package rpn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"
)

const (
	// maxRows bounds a result, and the values that PREDICT gathers for one row.
	maxRows = 10_000_000
	// maxWork bounds the values that the sliding windows of one run may read.
	maxWork = 2_000_000_000
	// cancelCheckRows is how often Run looks at its context.
	cancelCheckRows = 256
)

// Series is a run of values in seconds since 1970: value i covers the time
// (Start + i×Step, Start + (i+1)×Step]. With a Step of zero it is a constant,
// Values[0], that holds at all times.
type Series struct {
	Start, Step int64
	Values      []float64
}

// End returns the end of the last value's time.
func (s Series) End() int64 { return s.Start + s.Step*int64(len(s.Values)) }

// At returns the value that covers time t, or NaN outside the series.
func (s Series) At(t int64) float64 {
	switch {
	case s.Step == 0:
		return s.row(0)
	case t <= s.Start:
		return math.NaN()
	}

	return s.row((t - s.Start - 1) / s.Step)
}

// row returns value i, or NaN outside the series.
func (s Series) row(i int64) float64 {
	if i < 0 || i >= int64(len(s.Values)) {
		return math.NaN()
	}
	return s.Values[i]
}

// Run computes the expression as a CDEF: over the time that the inputs it uses
// share, at the greatest common divisor of their steps. Inputs come in the
// order of the names given to Compile. now is the value of NOW, and its zone is
// that of LTIME and NEWDAY.
func (p *Program) Run(ctx context.Context, inputs []Series, now time.Time) (Series, error) {
	out, err := p.emptyResult(inputs)
	if err != nil {
		return Series{}, err
	}

	r := run{inputs: inputs, now: now, out: out}
	stack := make([]float64, 0, p.depth)

	for row := range out.Values {
		r.row = row
		r.time = out.Start + int64(r.row+1)*out.Step
		out.Values[r.row] = r.compute(p.code, stack)

		if r.work > maxWork {
			return Series{}, fmt.Errorf("TREND and PREDICT would read more than %d values; "+
				"use a coarser step or a shorter window", maxWork)
		}
		if r.row%cancelCheckRows == 0 && ctx.Err() != nil {
			return Series{}, ctx.Err()
		}
	}

	return out, nil
}

// emptyResult returns a series with the times and the length that Run will fill.
func (p *Program) emptyResult(inputs []Series) (Series, error) {
	start := int64(math.MinInt64)
	end := int64(math.MaxInt64)
	step := int64(0)

	for _, in := range p.code {
		if in.op.isWindow() && inputs[in.input].Step == 0 {
			return Series{}, fmt.Errorf("%s needs a DEF or CDEF, not a VDEF", operators[in.op].name)
		}
		if !in.op.readsInput() {
			continue
		}

		if s := inputs[in.input]; s.Step > 0 {
			start = max(start, s.Start)
			end = min(end, s.End())
			step = gcd(step, s.Step)
		}
	}

	if step == 0 {
		return Series{}, errors.New("the expression names no DEF or CDEF, so it has no times; " +
			"start with name,POP to borrow the times of one")
	}

	rows := max(0, (end-start)/step)
	if rows > maxRows {
		return Series{}, fmt.Errorf("the result would have %d rows of %d s; the limit is %d", rows, step, maxRows)
	}

	return Series{Start: start, Step: step, Values: make([]float64, rows)}, nil
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// run is the state of Run at one row.
type run struct {
	inputs []Series
	now    time.Time
	out    Series
	row    int
	time   int64     // the end of the row
	window []float64 // room for the values of PREDICT
	work   int64     // values that windows have read so far
}

// compute is Eval for the current row, with the operators that need a time or a past.
func (r *run) compute(code []instruction, stack []float64) float64 {
	for _, in := range code {
		ok := true
		switch {
		case in.op == opVariable:
			stack = push(stack, r.inputs[in.input].At(r.time))
		case in.op == opPrevOf:
			stack = push(stack, r.previous(r.inputs[in.input]))
		case in.op.readsRow():
			stack = push(stack, r.rowOperator(in.op))
		case in.op.isWindow():
			base := len(stack) - windowArguments(in.op, stack)
			result := r.windowOperator(in.op, r.inputs[in.input], stack[base:])
			stack = push(stack[:base], result)
		default:
			stack, ok = in.execute(stack)
		}

		if !ok {
			return math.NaN()
		}
	}

	return stack[0]
}

// previous is PREV(name): the value of s one of its own steps ago.
func (r *run) previous(s Series) float64 {
	if r.row == 0 && s.Step > 0 {
		return math.NaN()
	}
	return s.At(r.time - s.Step)
}

// rowOperator computes the operators that tell something about the current row.
func (r *run) rowOperator(op opcode) float64 {
	switch op {
	case opPrev:
		return r.out.row(int64(r.row) - 1)
	case opCount:
		return float64(r.row + 1)
	case opNow:
		return float64(r.now.Unix())
	case opTime:
		return float64(r.time)
	case opStepWidth:
		return float64(r.out.Step)
	}

	end := time.Unix(r.time, 0).In(r.now.Location())
	if op == opLocalTime {
		_, offset := end.Zone()
		return float64(r.time + int64(offset))
	}

	start := time.Unix(r.time-r.out.Step, 0).In(end.Location())
	return oneIf(startsPeriod(op, start, end))
}

// startsPeriod reports whether a new day, week, month or year starts in (from, to].
// Weeks start on Sunday, as in the C locale.
func startsPeriod(op opcode, from, to time.Time) bool {
	switch op {
	case opNewDay:
		return dayNumber(from) != dayNumber(to)
	case opNewWeek:
		return lastSunday(from) != lastSunday(to)
	case opNewMonth:
		return from.Month() != to.Month() || from.Year() != to.Year()
	}

	return from.Year() != to.Year()
}

// lastSunday returns the dayNumber of the day that starts the week of t.
func lastSunday(t time.Time) int64 { return dayNumber(t) - int64(t.Weekday()) }

// dayNumber counts the days from 1970 to the local date of t.
func dayNumber(t time.Time) int64 {
	const secondsPerDay = 24 * 60 * 60

	year, month, day := t.Date()
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay
}
