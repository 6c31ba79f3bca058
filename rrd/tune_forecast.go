package rrd

import (
	"fmt"
	"math"
	"slices"
)

// Parameter is a setting of Holt-Winters forecasting.
type Parameter string

// The parameters, named as the options of "rrdtool tune".
const (
	Alpha              Parameter = "alpha"
	Beta               Parameter = "beta"
	Gamma              Parameter = "gamma"
	GammaDeviation     Parameter = "gamma-deviation"
	Smoothing          Parameter = "smoothing-window"
	SmoothingDeviation Parameter = "smoothing-window-deviation"
	DeltaPos           Parameter = "deltapos"
	DeltaNeg           Parameter = "deltaneg"
	Threshold          Parameter = "failure-threshold"
	Window             Parameter = "window-length"
)

// SetParameter changes a setting in the first archive that has it.
func (e *Editor) SetParameter(parameter Parameter, value float64) error {
	for i := range e.h.archives {
		a := &e.h.archives[i]
		fraction, count := a.parameter(parameter)
		switch {
		case fraction != nil:
			return e.setFraction(parameter, fraction, value)
		case count != nil && (value < 1 || value > maxWindow || value != math.Trunc(value)):
			return fmt.Errorf("%s must be a whole number from 1 to %d, not %v", parameter, maxWindow, value)
		case count != nil:
			*count, e.newWindow = int64(value), true
			return nil
		}
	}

	return fmt.Errorf("no Holt-Winters archive of this database has the parameter %s", parameter)
}

func (a *archive) parameter(p Parameter) (fraction *float64, count *int64) {
	switch {
	case p == Alpha && a.cf.forecasts():
		return &a.alpha, nil
	case p == Beta && a.cf.forecasts():
		return &a.beta, nil
	case p == Gamma && a.cf == Seasonal, p == GammaDeviation && a.cf == DevSeasonal:
		return &a.gamma, nil
	case p == Smoothing && a.cf == Seasonal, p == SmoothingDeviation && a.cf == DevSeasonal:
		return &a.smoothing, nil
	case p == DeltaPos && a.cf == Failures:
		return &a.deltaPos, nil
	case p == DeltaNeg && a.cf == Failures:
		return &a.deltaNeg, nil
	case p == Threshold && a.cf == Failures:
		return nil, &a.threshold
	case p == Window && a.cf == Failures:
		return nil, &a.window
	}

	return nil, nil
}

func (e *Editor) setFraction(p Parameter, field *float64, value float64) error {
	smoothing := p == Smoothing || p == SmoothingDeviation
	switch {
	case p == DeltaPos || p == DeltaNeg:
		if !(value >= 0.1) {
			return fmt.Errorf("%s must be at least 0.1, not %v", p, value)
		}
	case !((value > 0 && value < 1) || (smoothing && (value == 0 || value == 1)) || (p == Beta && value == 0)):
		return fmt.Errorf("the Holt-Winters parameter %s takes a fraction between 0 and 1, not %v", p, value)
	case smoothing && e.file.options.Compat:
		e.h.version = max(e.h.version, smoothingVersion)
	case smoothing:
		e.h.raiseVersion(smoothingVersion)
	}

	*field = value

	return nil
}

// ResetForecast makes Holt-Winters forget what it has learnt about a source.
// Past forecasts stay.
func (e *Editor) ResetForecast(name string) error {
	_, err := e.h.findSource(name)
	if err == nil {
		e.resets = append(e.resets, name)
		e.rebuild = true
	}

	return err
}

// forget applies resets to the state that was carried over.
func (e *Editor) forget() {
	for i := range e.h.archives {
		a := &e.h.archives[i]
		for j := range a.cells {
			c := &a.cells[j]

			reset := slices.Contains(e.resets, e.h.sources[j].name)
			if reset || e.newWindow {
				c.violations = 0
			}

			if reset {
				c.intercept = unknown
				c.lastIntercept = unknown
				c.slope = unknown
				c.lastSlope = unknown
				c.gap = 1
				c.lastGap = 1
				c.seasonal = unknown
				c.lastSeasonal = unknown
			}
		}
	}
}

func (e *Editor) blankSeasons(index int, values []float64) {
	for _, name := range e.resets {
		if source := e.h.sourceIndex(name); source >= 0 && e.h.archives[index].cf.seasonal() {
			for i := source; i < len(values); i += len(e.h.sources) {
				values[i] = unknown
			}
		}
	}
}
