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
			*count = int64(value)
			e.newWindow = true
			return nil
		}
	}

	return fmt.Errorf("no Holt-Winters archive of this database has the parameter %s", parameter)
}

// parameter returns the field that holds a setting: a fraction, a count, or
// neither if the archive does not have it.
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
	if err := p.checkFraction(value); err != nil {
		return err
	}

	// Older versions of the format have no place for these two.
	if p == Smoothing || p == SmoothingDeviation {
		if e.file.options.Compat {
			// RRDtool does not give the other seasonal archive its default.
			e.h.version = max(e.h.version, smoothingVersion)
		} else {
			e.h.raiseVersion(smoothingVersion)
		}
	}

	*field = value

	return nil
}

// checkFraction is written such that NaN fails every test.
func (p Parameter) checkFraction(value float64) error {
	var inRange bool

	switch p {
	case DeltaPos, DeltaNeg:
		if value >= 0.1 {
			return nil
		}

		return fmt.Errorf("%s must be at least 0.1, not %v", p, value)
	case Smoothing, SmoothingDeviation:
		inRange = value >= 0 && value <= 1
	case Beta:
		inRange = value >= 0 && value < 1
	default:
		inRange = value > 0 && value < 1
	}

	if !inRange {
		return fmt.Errorf("the Holt-Winters parameter %s takes a fraction between 0 and 1, not %v", p, value)
	}

	return nil
}

// ResetForecast makes Holt-Winters forget what it has learnt about a source.
// Past forecasts stay.
func (e *Editor) ResetForecast(name string) error {
	if _, err := e.h.findSource(name); err != nil {
		return err
	}

	e.resets = append(e.resets, name)
	e.rebuild = true

	return nil
}

// applyResets clears the state that ResetForecast or a new window has made invalid.
func (e *Editor) applyResets() {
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

// blankSeasons makes the sources that are reset unknown in rows of a seasonal archive.
func (e *Editor) blankSeasons(index int, values []float64) {
	if !e.h.archives[index].cf.seasonal() {
		return
	}

	for _, name := range e.resets {
		source := e.h.sourceIndex(name)
		if source < 0 {
			continue // deleted or renamed since
		}

		for i := source; i < len(values); i += len(e.h.sources) {
			values[i] = unknown
		}
	}
}
