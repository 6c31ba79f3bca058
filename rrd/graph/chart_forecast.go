package graph

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// defaultDeviations is how far RRDtool's band reaches from the prediction.
const defaultDeviations = 2

// forecast is the band in which Holt-Winters expects a series, and the rows at
// which the series has left it too often.
type forecast struct{ low, high, failures rpn.Series }

// forecastModel is how a file forecasts.
type forecastModel struct {
	cf           rrd.CF  // of the predictions
	above, below float64 // the band's reach, in deviations
	hasFailures  bool
}

func (f *formula) forecast() (forecast, error) {
	used := f.program.Inputs()
	if len(used) != 1 || f.inputs[used[0]].File == "" {
		return forecast{}, errors.New("a forecast needs a value that comes from one source of a file")
	}

	input := f.inputs[used[0]]
	model := f.builder.modelOf(input.File)

	expected, err := f.read(input, model.cf)
	if err != nil && model.cf == rrd.HWPredict { // which may have been a guess
		expected, err = f.read(input, rrd.MHWPredict)
	}
	if err != nil {
		return forecast{}, fmt.Errorf("a forecast needs Holt-Winters archives in %s: %w", input.File, err)
	}

	deviation, err := f.read(input, rrd.DevPredict)
	if err != nil {
		return forecast{}, err
	}

	// An edge of the band goes through the series' expression, like the source.
	edge := func(deviations float64) (rpn.Series, error) {
		source := mapped(expected, func(at int64, x float64) float64 { return x + deviations*deviation.At(at) })
		return f.run(func(Input) (rpn.Series, error) { return source, nil })
	}

	band := forecast{failures: plot.Constant(0)}

	band.low, err = edge(-model.below)
	if err != nil {
		return forecast{}, err
	}

	band.high, err = edge(model.above)
	if err != nil {
		return forecast{}, err
	}

	if model.hasFailures {
		band.failures, err = f.read(input, rrd.Failures)
	}

	return band, err
}

// modelOf asks a Fetcher that can describe its files, and otherwise assumes
// RRDtool's defaults.
func (b *chartBuilder) modelOf(file string) forecastModel {
	model := forecastModel{cf: rrd.HWPredict, above: defaultDeviations, below: defaultDeviations, hasFailures: true}

	files, ok := b.reader.data.(describer)
	if !ok {
		return model
	}

	info, err := files.Info(b.reader.ctx, file)
	if err != nil {
		return model
	}

	model.hasFailures = false
	for _, archive := range info.Archives {
		switch archive.CF {
		case rrd.MHWPredict:
			model.cf = archive.CF
		case rrd.Failures:
			model.above = cmp.Or(archive.DeltaPos, defaultDeviations)
			model.below = cmp.Or(archive.DeltaNeg, defaultDeviations)
			model.hasFailures = true
		}
	}

	return model
}
