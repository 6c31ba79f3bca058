package graph

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/rrd/internal/plot"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// variable is the value of a DEF, CDEF or VDEF. That of a VDEF is a constant series.
type variable struct {
	rpn.Series
	when  int64 // the time of a VDEF, or 0
	shift int64 // how far SHIFT has moved it
}

// output is an element that is drawn, printed or exported, with its result.
type output struct {
	*element
	series rpn.Series // of one that is drawn or exported; a VRULE's value is its time
	text   string     // of a PRINT or GPRINT
}

// computation runs the elements of a command.
type computation struct {
	*settings
	reader    *reader
	variables map[string]*variable
	prefixes  prefixMemory
}

// compute returns the outputs of the command's elements, in their order.
func (c *Command) compute(ctx context.Context, data Fetcher) ([]output, error) {
	run := computation{
		settings:  &c.settings,
		reader:    newReader(ctx, data),
		variables: map[string]*variable{},
		prefixes:  prefixMemory{base: c.settings.Values.Base},
	}

	for i := range c.elements {
		if err := run.define(&c.elements[i]); err != nil {
			return nil, err
		}
	}

	// This is a second pass because, as in RRDtool, a SHIFT also moves what was
	// drawn before it.
	var outputs []output
	for i := range c.elements {
		if e := &c.elements[i]; !e.kind.defines() {
			outputs = append(outputs, run.outputOf(e))
		}
	}

	return outputs, nil
}

// define runs an element that sets or changes a variable, and ignores the others.
func (c *computation) define(e *element) error {
	switch e.kind {
	case kindDef:
		if c.variables[e.name] != nil {
			return nil // a repeated DEF, which must not undo a SHIFT
		}

		series, err := c.read(e.def)
		if err != nil {
			return err // it names the file, which says more than the element would
		}

		return c.set(e.name, variable{Series: series})

	case kindCDef:
		inputs := make([]rpn.Series, len(e.inputNames))
		for i, name := range e.inputNames {
			inputs[i] = c.variables[name].Series
		}

		series, err := e.program.Run(c.reader.ctx, inputs, c.now)
		if err != nil {
			return e.locate(err)
		}

		return e.locate(c.set(e.name, variable{Series: series}))

	case kindVDef:
		value, when := e.summary.Of(c.valueOf(e.input).Series)
		return e.locate(c.set(e.name, variable{Series: plot.Constant(value), when: when}))

	case kindShift:
		c.variables[e.name].move(c.valueOf(e.input).Values[0])
	}

	return nil
}

func (c *computation) set(name string, v variable) error {
	c.variables[name] = &v
	return c.reader.hold(len(v.Values))
}

func (c *computation) valueOf(o operand) *variable {
	if o.name == "" {
		return &variable{Series: plot.Constant(o.number), when: wholeSeconds(o.number)}
	}

	return c.variables[o.name]
}

// wholeSeconds converts without overflow; unknown is 0.
func wholeSeconds(x float64) int64 {
	if math.IsNaN(x) {
		return 0
	}

	return int64(max(-maxSeconds, min(maxSeconds, x)))
}

// move shifts by whole rows, in place of any earlier shift.
func (v *variable) move(seconds float64) {
	shift := wholeSeconds(seconds) / v.Step * v.Step
	v.Start += shift - v.shift
	v.shift = shift
}

// read returns the rows of a DEF, about one for each pixel.
func (c *computation) read(d definition) (rpn.Series, error) {
	step := max(d.step, c.resolution())

	series, err := c.fetchColumn(d)
	if err == nil {
		return fold(series, step, d.reduce, dropPartial), nil
	}

	missing := errors.Is(err, fs.ErrNotExist) || errors.As(err, new(noSourceError))
	if missing && c.missingIsUnknown {
		return unknownSeries(d.from, d.to, step)
	}

	return rpn.Series{}, err
}

func (c *computation) fetchColumn(d definition) (rpn.Series, error) {
	rows, err := c.reader.fetch(fetchKey{file: d.file, cf: d.cf, from: d.from, to: d.to, step: d.step, overshoot: true})
	if err != nil {
		return rpn.Series{}, err
	}

	return columnOf(rows, d.source, d.file)
}

func unknownSeries(from, to, step int64) (rpn.Series, error) {
	start := plot.FloorTo(from, step)

	rows := (to-start)/step + 1
	if rows > maxRows {
		return rpn.Series{}, fmt.Errorf("%d rows are over the limit of %d", rows, maxRows)
	}

	return rpn.Series{Start: start, Step: step, Values: slices.Repeat([]float64{math.NaN()}, int(rows))}, nil
}

func (c *computation) outputOf(e *element) output {
	out := output{element: e}

	switch e.kind {
	case kindComment, kindAlign:
	case kindPrint, kindGPrint:
		out.text = e.printer.text(c.valueOf(e.input), &c.prefixes, c.settings)
	case kindVRule:
		out.series = plot.Constant(float64(c.valueOf(e.input).when))
	default:
		out.series = c.valueOf(e.input).Series
	}

	return out
}
