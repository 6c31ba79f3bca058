package catalog

import (
	"math"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

// The types in this file are a stored format, part of a Description. They mirror
// those of package graph so that that package can change without touching what
// is on disk. Keys may be added, but never renamed; some start with a capital
// because version 1 wrote them so.

// Graph is the part of a chart that a script chooses. The viewer chooses the
// time, the size and the theme.
type Graph struct {
	Unit     string                `json:"unit,omitempty"`
	Series   []GraphSeries         `json:"series,omitempty"` // none means the database's main sources
	Inputs   map[string]GraphInput `json:"inputs,omitempty"`
	Rules    []GraphRule           `json:"rules,omitempty"`
	Min      *float64              `json:"min,omitempty"`
	Max      *float64              `json:"max,omitempty"`
	Log      bool                  `json:"log,omitempty"`
	Binary   bool                  `json:"binary,omitempty"`
	Smooth   bool                  `json:"smooth,omitempty"`
	Forecast bool                  `json:"forecast,omitempty"`
}

// GraphSeries is the stored form of a graph.Series.
type GraphSeries struct {
	Value    string  `json:"Value"`
	RPN      string  `json:"RPN"`
	Label    string  `json:"Label"`
	File     string  `json:"File"`
	CF       string  `json:"CF"`
	Style    string  `json:"Style"`
	Color    string  `json:"Color"`
	Width    float64 `json:"Width"`
	Dashed   bool    `json:"Dashed"`
	Mirror   bool    `json:"Mirror"`
	Peaks    bool    `json:"Peaks"`
	Forecast bool    `json:"Forecast"`
}

// GraphInput is the stored form of a graph.Input.
type GraphInput struct {
	File   string `json:"File"`
	Source string `json:"Source"`
	CF     string `json:"CF"`
}

// GraphRule is the stored form of a graph.Rule.
type GraphRule struct {
	Value float64   `json:"Value"`
	Time  time.Time `json:"Time"`
	Label string    `json:"Label"`
	Color string    `json:"Color"`
}

// GraphOf returns the part of a chart that is stored.
func GraphOf(chart graph.Chart) *Graph {
	stored := &Graph{
		Unit:     chart.Unit,
		Inputs:   map[string]GraphInput{},
		Min:      storeLimit(chart.Min),
		Max:      storeLimit(chart.Max),
		Log:      chart.Log,
		Binary:   chart.Binary,
		Smooth:   chart.Smooth,
		Forecast: chart.Forecast,
	}

	for _, series := range chart.Series {
		stored.Series = append(stored.Series, GraphSeries{
			Value:    series.Value,
			RPN:      series.RPN,
			Label:    series.Label,
			File:     series.File,
			CF:       string(series.CF),
			Style:    string(series.Style),
			Color:    series.Color,
			Width:    series.Width,
			Dashed:   series.Dashed,
			Mirror:   series.Mirror,
			Peaks:    series.Peaks,
			Forecast: series.Forecast,
		})
	}

	for name, input := range chart.Inputs {
		stored.Inputs[name] = GraphInput{File: input.File, Source: input.Source, CF: string(input.CF)}
	}

	for _, rule := range chart.Rules {
		stored.Rules = append(stored.Rules, GraphRule{
			Value: rule.Value,
			Time:  rule.Time,
			Label: rule.Label,
			Color: rule.Color,
		})
	}

	return stored
}

// Chart is the reverse of GraphOf. The result shares nothing with g, so the
// caller may change it.
func (g *Graph) Chart() graph.Chart {
	chart := graph.Chart{
		Unit:     g.Unit,
		Inputs:   map[string]graph.Input{},
		Min:      loadLimit(g.Min),
		Max:      loadLimit(g.Max),
		Log:      g.Log,
		Binary:   g.Binary,
		Smooth:   g.Smooth,
		Forecast: g.Forecast,
	}

	for _, series := range g.Series {
		chart.Series = append(chart.Series, graph.Series{
			Value:    series.Value,
			RPN:      series.RPN,
			Label:    series.Label,
			File:     series.File,
			CF:       rrd.CF(series.CF),
			Style:    graph.Style(series.Style),
			Color:    series.Color,
			Width:    series.Width,
			Dashed:   series.Dashed,
			Mirror:   series.Mirror,
			Peaks:    series.Peaks,
			Forecast: series.Forecast,
		})
	}

	for name, input := range g.Inputs {
		chart.Inputs[name] = graph.Input{File: input.File, Source: input.Source, CF: rrd.CF(input.CF)}
	}

	for _, rule := range g.Rules {
		chart.Rules = append(chart.Rules, graph.Rule{
			Value: rule.Value,
			Time:  rule.Time,
			Label: rule.Label,
			Color: rule.Color,
		})
	}

	return chart
}

// storeLimit returns nil for no limit, because JSON cannot hold NaN.
func storeLimit(limit rrd.Limit) *float64 {
	value := limit.Float()
	if math.IsNaN(value) {
		return nil
	}

	return &value
}

func loadLimit(stored *float64) rrd.Limit {
	if stored == nil {
		return rrd.Limit{}
	}

	return rrd.LimitAt(*stored)
}
