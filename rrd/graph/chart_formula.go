package graph

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// chartRows is the number of rows that a chart would like to compute from,
// whatever its width: enough for the five-minute rows of a month.
const chartRows = 10_000

// formula is a series' expression, with the place where each of its names is read.
type formula struct {
	builder *chartBuilder
	program *rpn.Program
	inputs  []Input     // for each name that the program was compiled with
	data    *rrd.Series // the rows of the inputs that have no file
}

func (b *chartBuilder) fetch(file string, cf rrd.CF) (*rrd.Series, error) {
	return b.reader.fetch(fetchKey{file: file, cf: cf, from: b.From, to: b.To, step: (b.To - b.From) / chartRows})
}

// formulaOf compiles a series. It may name the chart's inputs and its own file's sources.
func (b *chartBuilder) formulaOf(s Series) (*formula, error) {
	f := &formula{builder: b, data: s.Data}

	names := slices.Sorted(maps.Keys(b.chart.Inputs))
	for _, name := range names {
		input := b.chart.Inputs[name]
		input.Source = cmp.Or(input.Source, name)
		input.File = cmp.Or(input.File, b.chart.File)

		if input.File == "" {
			return nil, fmt.Errorf("the input %q has no file", name)
		}

		f.inputs = append(f.inputs, input)
	}

	sources, file, err := b.sourcesOf(s)
	if err != nil {
		return nil, err
	}

	for _, source := range sources {
		names = append(names, source)
		f.inputs = append(f.inputs, Input{File: file, Source: source})
	}

	f.program, err = compileSeries(s, names, sources)

	return f, err
}

func compileSeries(s Series, names, sources []string) (*rpn.Program, error) {
	// A bare name goes in brackets, as it may have characters such as a minus.
	switch {
	case s.RPN != "" && s.Value != "":
		return nil, errors.New("give a value or an RPN expression, not both")
	case s.RPN != "":
		return rpn.Compile(s.RPN, names)
	case s.Value == "" && len(sources) != 1:
		return nil, fmt.Errorf("say which value to draw; there are: %s", strings.Join(names, ", "))
	case s.Value == "":
		return rpn.CompileInfix("["+sources[0]+"]", names)
	case slices.Contains(names, s.Value):
		return rpn.CompileInfix("["+s.Value+"]", names)
	}

	return rpn.CompileInfix(s.Value, names)
}

// sourcesOf returns the sources of a series' own data or file, if it has either.
func (b *chartBuilder) sourcesOf(s Series) (sources []string, file string, err error) {
	if s.Data != nil {
		if s.Data.Step < time.Second {
			return nil, "", errors.New("the data's step is under a second")
		}

		return s.Data.Names, "", nil
	}

	file = cmp.Or(s.File, b.chart.File)
	if file == "" {
		if len(b.chart.Inputs) == 0 {
			return nil, "", errors.New("there is no file to read")
		}

		return nil, "", nil
	}

	rows, err := b.fetch(file, s.CF)
	if err != nil {
		return nil, "", err
	}

	return rows.Names, file, nil
}

func (f *formula) read(input Input, cf rrd.CF) (rpn.Series, error) {
	if input.File == "" {
		return columnOf(f.data, input.Source, "")
	}

	rows, err := f.builder.fetch(input.File, cf)
	if err != nil {
		return rpn.Series{}, err
	}

	return columnOf(rows, input.Source, input.File)
}

// run computes the expression over what read gives for each name that it uses.
func (f *formula) run(read func(Input) (rpn.Series, error)) (rpn.Series, error) {
	used := f.program.Inputs()
	if len(used) == 0 {
		return plot.Constant(f.program.Eval(nil)), nil
	}

	inputs := make([]rpn.Series, len(f.inputs))
	for _, i := range used {
		series, err := read(f.inputs[i])
		if err != nil {
			return rpn.Series{}, err
		}

		inputs[i] = series
	}

	reader := f.builder.reader

	result, err := f.program.Run(reader.ctx, inputs, f.builder.now)
	if err != nil {
		return rpn.Series{}, err
	}

	return result, reader.hold(len(result.Values))
}

// values computes the expression from the archives of one consolidation function.
func (f *formula) values(cf rrd.CF) (rpn.Series, error) {
	return f.run(func(input Input) (rpn.Series, error) { return f.read(input, cmp.Or(input.CF, cf)) })
}

// peaks raises values to what the file's MAX archives give, or its MIN archives
// for an expression such as "100 - idle". The extremes of several sources need
// not coincide, so an expression over those has no peaks but its own rows.
func (f *formula) peaks(values rpn.Series) rpn.Series {
	if len(f.program.Inputs()) != 1 {
		return values
	}

	for _, cf := range []rrd.CF{rrd.Max, rrd.Min} {
		extremes, err := f.values(cf)
		if err != nil || extremes.Step != values.Step { // a file need not have such archives
			continue
		}

		values = mapped(values, func(at int64, x float64) float64 {
			if extreme := extremes.At(at); extreme > x {
				return extreme
			}

			return x
		})
	}

	return values
}

// mapped returns a series with a function of each row's end and value.
func mapped(s rpn.Series, function func(at int64, x float64) float64) rpn.Series {
	values := make([]float64, len(s.Values))
	for i, x := range s.Values {
		values[i] = function(s.Start+int64(i+1)*s.Step, x)
	}

	return rpn.Series{Start: s.Start, Step: s.Step, Values: values}
}

// valuesWithin returns the values of the rows that overlap (from, to].
func valuesWithin(s rpn.Series, from, to int64) []float64 {
	if s.Step == 0 {
		return s.Values
	}

	rows := int64(len(s.Values))
	first := plot.FloorTo(from-s.Start, s.Step) / s.Step
	end := plot.CeilTo(to-s.Start, s.Step) / s.Step

	first = max(0, min(rows, first))
	end = max(first, min(rows, end))

	return s.Values[first:end]
}
