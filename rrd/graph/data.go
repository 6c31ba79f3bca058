package graph

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// figure is a graph whose numbers are all known: what the layout works from.
type figure struct {
	settings
	elements []element
	marks    []*mark
	entries  []entry
	prints   []string
	texts    map[int]string // what each PRINT and GPRINT says, by element
}

// mark is something to draw on the canvas, or a column to export.
type mark struct {
	kind kind
	look
	series rpn.Series // a constant for a rule, whose value is a time if it is upright
	legend string
}

// variable is the value of a DEF, CDEF or VDEF.
type variable struct {
	rpn.Series
	when  int64 // the time of a VDEF, or 0
	shift int64 // how far SHIFT has moved it
}

func constant(value float64) rpn.Series { return rpn.Series{Values: []float64{value}} }

// reader fetches for one graph, once for all the sources of a file, and counts
// the values that the graph holds.
type reader struct {
	ctx     context.Context
	data    Fetcher
	fetched map[fetchKey]*rrd.Series
	held    int // values
}

type fetchKey struct {
	file           string
	cf             rrd.CF
	from, to, step int64
	overshoot      bool
}

func newReader(ctx context.Context, data Fetcher) *reader {
	return &reader{ctx: ctx, data: data, fetched: map[fetchKey]*rrd.Series{}}
}

func (r *reader) fetch(key fetchKey) (*rrd.Series, error) {
	if rows := r.fetched[key]; rows != nil {
		return rows, nil
	}

	if r.data == nil {
		return nil, fmt.Errorf("there is no Fetcher to read '%s' with", key.file)
	}

	rows, err := r.data.Fetch(r.ctx, key.file, rrd.Query{
		CF:         key.cf,
		From:       time.Unix(key.from, 0),
		To:         time.Unix(key.to, 0),
		Resolution: time.Duration(min(key.step, math.MaxInt32)) * time.Second,
		Overshoot:  key.overshoot,
	})
	if err != nil {
		return nil, err
	}
	if r.held+len(rows.Values) > maxValues/2 { // many large files: read again rather than hold them all
		return rows, nil
	}

	r.fetched[key] = rows

	return rows, r.count(len(rows.Values))
}

func (r *reader) count(values int) error {
	r.held += values
	if r.held > maxValues {
		return fmt.Errorf("the graph needs more than %d values; use a coarser step or fewer series", maxValues)
	}

	return r.ctx.Err()
}

// noSourceError says that a file lacks a source.
type noSourceError struct {
	source, file string
	known        []string
}

func (e noSourceError) Error() string {
	return fmt.Sprintf("No DS called '%s' in '%s'%s", e.source, e.file, suggest.Hint(e.source, e.known))
}

func columnOf(rows *rrd.Series, source, file string) (rpn.Series, error) {
	values := rows.Column(source)
	if values == nil {
		return rpn.Series{}, noSourceError{source: source, file: file, known: rows.Names}
	}

	return rpn.Series{Start: rows.Start.Unix(), Step: int64(rows.Step / time.Second), Values: values}, nil
}

// calculation runs the elements of a command.
type calculation struct {
	*reader
	*figure
	variables map[string]*variable
}

func compute(ctx context.Context, data Fetcher, s settings, elements []element) (*figure, error) {
	c := calculation{
		reader:    newReader(ctx, data),
		figure:    &figure{settings: s, elements: elements, texts: map[int]string{}},
		variables: map[string]*variable{},
	}

	for i := range elements {
		if err := c.define(&elements[i]); err != nil {
			if elements[i].kind == kindDef { // its errors name the file, and scripts match them
				return nil, err
			}
			return nil, elements[i].blame(err)
		}
	}

	// As in RRDtool, a SHIFT also moves what was drawn before it.
	prefixes := prefixMemory{base: s.values.base}
	for i := range elements {
		c.show(i, &prefixes)
	}

	return c.figure, nil
}

func (c *calculation) define(e *element) (err error) {
	var v variable
	switch e.kind {
	case kindDef:
		v.Series, err = c.read(e.def)
	case kindCDef:
		inputs := make([]rpn.Series, len(e.names))
		for i, name := range e.names {
			inputs[i] = c.variables[name].Series
		}

		v.Series, err = e.program.Run(c.ctx, inputs, c.now)
	case kindVDef:
		value, when := e.summary.Of(c.value(e.input).Series)
		v = variable{Series: constant(value), when: when}
	case kindShift:
		c.variables[e.name].move(c.value(e.input).Values[0])
		return nil
	default:
		return nil
	}

	if err != nil {
		return err
	}

	c.variables[e.name] = &v

	return c.count(len(v.Values))
}

func (c *calculation) value(o operand) *variable {
	if o.name == "" {
		return &variable{Series: constant(o.number), when: wholeSeconds(o.number)}
	}
	return c.variables[o.name]
}

// wholeSeconds converts without overflow; unknown is 0.
func wholeSeconds(x float64) int64 {
	if math.IsNaN(x) {
		return 0
	}
	return int64(max(-1e15, min(1e15, x)))
}

// move shifts by whole rows, in place of any earlier shift.
func (v *variable) move(seconds float64) {
	shift := wholeSeconds(seconds) / v.Step * v.Step
	v.Start = v.Start - v.shift + shift
	v.shift = shift
}

func (c *calculation) read(d definition) (rpn.Series, error) {
	var series rpn.Series
	step := max(d.step, c.resolution())

	rows, err := c.fetch(fetchKey{file: d.file, cf: d.cf, from: d.from, to: d.to, step: d.step, overshoot: true})
	if err == nil {
		series, err = columnOf(rows, d.source, d.file)
	}
	if c.missingIsUnknown && (errors.Is(err, fs.ErrNotExist) || errors.As(err, new(noSourceError))) {
		return unknownSeries(d.from, d.to, step)
	}
	if err != nil {
		return series, err
	}

	return fold(series, step, d.reduce, false), nil
}

func unknownSeries(from, to, step int64) (rpn.Series, error) {
	start := floorTo(from, step)
	rows := (to-start)/step + 1
	if rows > maxRows {
		return rpn.Series{}, fmt.Errorf("%d rows are over the limit of %d", rows, maxRows)
	}

	values := make([]float64, rows)
	for i := range values {
		values[i] = math.NaN()
	}

	return rpn.Series{Start: start, Step: step, Values: values}, nil
}

// show turns an element into its mark, its legend entry or its printed line.
func (c *calculation) show(index int, prefixes *prefixMemory) {
	switch e := &c.elements[index]; {
	case e.kind == kindPrint:
		c.texts[index] = e.print.text(c.value(e.input), prefixes, c.now.Location())
		c.prints = append(c.prints, c.texts[index])
	case e.kind == kindGPrint:
		c.texts[index] = e.print.text(c.value(e.input), prefixes, c.now.Location())
		c.entries = append(c.entries, c.entry(withoutSignedNaN(c.texts[index]), nil))
	case e.kind == kindComment:
		comment := c.entry(e.legend, nil)
		comment.comment = true
		c.entries = append(c.entries, comment)
	case e.kind == kindAlign:
		c.entries = append(c.entries, entry{align: e.align})
	case e.kind >= kindExport:
		v := c.value(e.input)
		m := &mark{kind: e.kind, look: e.look, series: v.Series, legend: e.legend}
		if e.kind == kindVRule {
			m.series = constant(float64(v.when))
		}

		c.marks = append(c.marks, m)

		if e.legend != "" && e.kind != kindExport {
			c.entries = append(c.entries, c.entry(e.legend, m))
		}
	}
}

func (f *figure) result() *Result {
	return &Result{From: f.localTime(f.from), To: f.localTime(f.to), Prints: f.prints}
}
