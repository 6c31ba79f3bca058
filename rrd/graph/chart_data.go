package graph

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// chartRows is the number of rows that a chart would like to compute from,
// whatever its width: enough for the five-minute rows of a month.
const chartRows = 10_000

// formula is a series' expression, with the place where each name is read.
type formula struct {
	*chartBuilder
	program *rpn.Program
	inputs  []Input
	memory  *rrd.Series // the rows of the inputs that have no file
}

func (b *chartBuilder) rows(file string, cf rrd.CF) (*rrd.Series, error) {
	return b.fetch(fetchKey{file: file, cf: cf, from: b.from, to: b.to, step: (b.to - b.from) / chartRows})
}

// everySource returns a series for each source of the chart's file.
func (b *chartBuilder) everySource() ([]Series, error) {
	if b.chart.File == "" {
		return nil, errors.New("the chart has no file and no series")
	}

	rows, err := b.rows(b.chart.File, rrd.Average)
	if err != nil {
		return nil, err
	}

	series := make([]Series, len(rows.Names))
	for i, name := range rows.Names {
		series[i].Value = name
	}

	return series, nil
}

func (b *chartBuilder) formula(s Series) (*formula, error) {
	f := &formula{chartBuilder: b, memory: s.Data}
	names := slices.Sorted(maps.Keys(b.chart.Inputs))
	for _, name := range names {
		input := b.chart.Inputs[name]
		input.File = cmp.Or(input.File, b.chart.File)
		if input.File == "" {
			return nil, fmt.Errorf("the input %q has no file", name)
		}

		f.inputs = append(f.inputs, Input{File: input.File, Source: cmp.Or(input.Source, name), CF: input.CF})
	}

	sources, file, err := b.sourcesOf(s)
	if err != nil {
		return nil, err
	}

	for _, source := range sources {
		names = append(names, source)
		f.inputs = append(f.inputs, Input{File: file, Source: source})
	}

	switch {
	case s.RPN != "" && s.Value != "":
		return nil, errors.New("give a value or an RPN expression, not both")
	case s.RPN != "":
		f.program, err = rpn.Compile(s.RPN, names)
	case s.Value == "" && len(sources) != 1:
		return nil, fmt.Errorf("say which value to draw; there are: %s", strings.Join(names, ", "))
	case s.Value == "":
		f.program, err = rpn.CompileInfix("["+sources[0]+"]", names)
	case slices.Contains(names, s.Value):
		f.program, err = rpn.CompileInfix("["+s.Value+"]", names)
	default:
		f.program, err = rpn.CompileInfix(s.Value, names)
	}

	return f, err
}

func (b *chartBuilder) sourcesOf(s Series) (sources []string, file string, err error) {
	if s.Data != nil {
		if s.Data.Step.Seconds() < 1 {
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

	rows, err := b.rows(file, s.CF)
	if err != nil {
		return nil, "", err
	}

	return rows.Names, file, nil
}

func (f *formula) read(input Input, cf rrd.CF) (rpn.Series, error) {
	rows := f.memory
	err := error(nil)
	if input.File != "" {
		rows, err = f.rows(input.File, cf)
		if err != nil {
			return rpn.Series{}, err
		}
	}

	return columnOf(rows, input.Source, input.File)
}

// run computes the expression over what read gives for each name.
func (f *formula) run(read func(Input) (rpn.Series, error)) (result rpn.Series, err error) {
	inputs := make([]rpn.Series, len(f.inputs))

	used := f.program.Inputs()
	if len(used) == 0 {
		return constant(f.program.Eval(nil)), nil
	}

	for _, i := range used {
		inputs[i], err = read(f.inputs[i])
		if err != nil {
			return result, err
		}
	}

	result, err = f.program.Run(f.ctx, inputs, f.now)
	if err != nil {
		return result, err
	}

	return result, f.count(len(result.Values))
}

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
		if extremes, err := f.values(cf); err == nil && extremes.Step == values.Step { // a file need not have them
			values = mapped(values, func(at int64, x float64) float64 {
				if extreme := extremes.At(at); extreme > x {
					return extreme
				}
				return x
			})
		}
	}

	return values
}

// forecast is a Holt-Winters band and its failures.
type forecast struct{ low, high, failures rpn.Series }

func (f *formula) forecast() (band forecast, err error) {
	used := f.program.Inputs()
	if len(used) != 1 || f.inputs[used[0]].File == "" {
		return band, errors.New("a forecast needs a value that comes from one source of a file")
	}

	input := f.inputs[used[0]]
	model := f.modelOf(input.File)
	expected, err := f.read(input, model.cf)
	if err != nil && model.cf == rrd.HWPredict {
		expected, err = f.read(input, rrd.MHWPredict)
	}
	if err != nil {
		return band, fmt.Errorf("a forecast needs Holt-Winters archives in %s: %w", input.File, err)
	}

	deviation, err := f.read(input, rrd.DevPredict)
	if err != nil {
		return band, err
	}

	edge := func(deviations float64) (rpn.Series, error) {
		return f.run(func(Input) (rpn.Series, error) {
			return mapped(expected, func(at int64, x float64) float64 { return x + deviations*deviation.At(at) }), nil
		})
	}

	var errs [3]error
	band.low, errs[0] = edge(-model.below)
	band.high, errs[1] = edge(model.above)

	band.failures = constant(0)
	if model.failures {
		band.failures, errs[2] = f.read(input, rrd.Failures)
	}

	return band, cmp.Or(errs[:]...)
}

// model is how a file forecasts: with which archive, and how wide a band.
type model struct {
	cf           rrd.CF
	above, below float64
	failures     bool
}

// modelOf asks a Fetcher that can describe its files, and otherwise assumes
// RRDtool's defaults.
func (b *chartBuilder) modelOf(file string) model {
	m := model{cf: rrd.HWPredict, above: 2, below: 2, failures: true}

	describer, ok := b.data.(interface {
		Info(ctx context.Context, name string) (*rrd.Info, error)
	})
	if !ok {
		return m
	}

	info, err := describer.Info(b.ctx, file)
	if err != nil {
		return m
	}

	m.failures = false
	for _, archive := range info.Archives {
		switch archive.CF {
		case rrd.MHWPredict:
			m.cf = archive.CF
		case rrd.Failures:
			m.above = cmp.Or(archive.DeltaPos, 2)
			m.below = cmp.Or(archive.DeltaNeg, 2)
			m.failures = true
		}
	}

	return m
}

// mapped returns a series with a function of each row's time and value.
func mapped(s rpn.Series, function func(at int64, x float64) float64) rpn.Series {
	values := make([]float64, len(s.Values))
	for i, x := range s.Values {
		values[i] = function(s.Start+int64(i+1)*s.Step, x)
	}

	return rpn.Series{Start: s.Start, Step: s.Step, Values: values}
}

// within returns the values of the rows that overlap (from, to].
func within(s rpn.Series, from, to int64) []float64 {
	if s.Step == 0 {
		return s.Values
	}

	rows := int64(len(s.Values))
	first := max(0, min(rows, floorTo(from-s.Start, s.Step)/s.Step))

	return s.Values[first:max(first, min(rows, ceilTo(to-s.Start, s.Step)/s.Step))]
}

// outages returns 1 for each row between the first and the last known one, or
// up to two rows before now, in which no series is known.
func outages(all []rpn.Series, now int64) rpn.Series {
	seen := false

	return mapped(all[0], func(at int64, _ float64) float64 {
		if slices.ContainsFunc(all, func(s rpn.Series) bool { return !math.IsNaN(s.At(at)) }) {
			seen = true
		} else if seen && at+all[0].Step < now {
			return 1
		}

		return 0
	})
}
