package web

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/palette"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

// This file turns a subject into a graph.Chart. Package graph does the drawing.

const (
	transparent = "#00000000"
	// legendLineHeight is the room, in pixels, that is added for each line of a legend.
	legendLineHeight = 16
)

// chart returns the chart of a subject for an image of that width. It leaves the
// height, the format and the titles to the caller.
func (s subject) chart(w window, width int, withForecast bool) graph.Chart {
	var chart graph.Chart
	if s.scriptGraph != nil {
		chart = s.scriptGraph.Chart()
	}

	if s.hasScriptSeries() {
		chart.Forecast = chart.Forecast && withForecast
	} else {
		chart.Series = s.sourceSeries(withForecast)
		chart.Forecast = false
	}

	chart.File = s.Name
	chart.From = w.from
	chart.To = w.to
	chart.Step = roundStep(w.length() / time.Duration(width))
	chart.Width = width
	chart.FullSize = true
	chart.Gaps = true
	chart.Unit = "" // most pages show it beside the graph

	for i := range chart.Series {
		series := &chart.Series[i]
		series.Color = cmp.Or(series.Color, palette.Hex(i))
		series.Forecast = series.Forecast && withForecast
	}

	for i := range chart.Rules {
		chart.Rules[i].Color = cmp.Or(chart.Rules[i].Color, palette.Grey)
	}

	return chart
}

// thumbnailChart returns a chart of the curves alone.
func (s subject) thumbnailChart(w window, width, height int) graph.Chart {
	chart := s.chart(w, width, false)
	chart.Height = height
	chart.Thumbnail = true
	chart.Background = transparent
	chart.Rules = nil

	return chart
}

func (s subject) sourceSeries(withForecast bool) []graph.Series {
	// Peaks behind many curves, or behind a forecast's band, could not be read.
	roomForPeaks := len(s.sources) <= 2 && !withForecast

	var all []graph.Series
	for i, source := range s.sources {
		series := graph.Series{
			Value:    "[" + source.Name + "] * " + strconv.FormatFloat(source.Factor, 'f', -1, 64),
			Label:    source.Label,
			CF:       s.CF,
			Mirror:   s.drawnDownwards(i),
			Forecast: withForecast,
		}

		if s.isAmount(source) {
			series.Peaks = roomForPeaks
		} else {
			series.Style = graph.Line
		}

		all = append(all, series)
	}

	return all
}

// isAmount tells an amount, such as traffic, from a level, such as a temperature.
// The chart fills an amount from zero. A level is a line, so that its axis may
// start anywhere.
func (s subject) isAmount(source catalog.Source) bool {
	return source.Rate || s.Capacity > 0 || source.Unit == "%" || source.Unit == "B"
}

// roundStep rounds the time that one column of pixels covers up to a length that
// divides a day, or is whole days. Any other would make false patterns out of the
// daily rhythm of traffic. For a very short time it returns zero, which leaves
// the choice to the chart.
func roundStep(column time.Duration) time.Duration {
	if column <= 30*time.Second {
		return 0
	}

	for _, minutes := range []time.Duration{1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360} {
		if step := minutes * time.Minute; column <= step {
			return step
		}
	}

	days := (column + day - 1) / day

	return days * day
}

// hasForecast reports whether a database has a Holt-Winters band that is long
// enough to cover a fifth of the window.
func (r *request) hasForecast(s subject, w window) bool {
	info, err := r.folder.Info(r.ctx, s.Name)
	if err != nil {
		return false // the drawing will report it
	}

	for _, archive := range info.ArchivesOf(rrd.DevPredict) {
		from, to := info.Span(archive)
		if to.Sub(from) >= w.length()/5 {
			return true
		}
	}

	return false
}

// draw returns what was drawn, and the image in the chart's format.
func (r *request) draw(chart graph.Chart) (*graph.Result, []byte, error) {
	result, err := chart.Draw(r.ctx, r.folder, r.time)
	if err != nil {
		return nil, nil, err
	}

	image, err := result.Encode()

	return result, image, err
}

// firstKnown returns the position of the first value that is not NaN, or -1.
func firstKnown(values []float64) int {
	for i, value := range values {
		if !math.IsNaN(value) {
			return i
		}
	}

	return -1
}
