package graph

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// chartBuilder turns a Chart into a figure.
type chartBuilder struct {
	chart Chart
	*reader
	*figure

	// The layers of marks, from the back to the front.
	backdrop, upwards, downwards, lines []*mark
	curves                              []curve
	drawn                               []Curve
	notes                               []*mark // what the legend explains below its table
}

// curve is a series with its values, before they are folded to fit the canvas.
type curve struct {
	mark          *mark
	values, peaks rpn.Series
}

func (b *chartBuilder) build() (err error) {
	all := b.chart.Series
	if len(all) == 0 {
		all, err = b.everySource()
		if err != nil {
			return err
		}
	}

	for i, s := range all {
		s.CF = cmp.Or(s.CF, rrd.Average)

		s.Forecast = s.Forecast || b.chart.Forecast
		if s.Style == "" && (s.Mirror || (i == 0 && len(all) <= 2 && !s.Forecast && !s.Dashed && s.Width == 0 && !b.chart.Log)) {
			s.Style = Area
		}

		if err := b.addSeries(s, i); err != nil {
			return fmt.Errorf("series %d: %w", i+1, err)
		}
	}

	b.addOutages()

	for i, rule := range b.chart.Rules {
		if err := b.addRule(rule); err != nil {
			return fmt.Errorf("rule %d: %w", i+1, err)
		}
	}

	if len(b.upwards)+len(b.downwards) > 0 { // an area is read by its height above zero
		b.lines = append(b.lines, &mark{kind: kindLine, series: constant(0)})
	}

	b.marks = slices.Concat(b.backdrop, b.upwards, b.downwards, b.lines)
	b.entries = b.legendEntries()

	return nil
}

func (b *chartBuilder) addSeries(s Series, index int) error {
	m, err := b.markFor(s, index)
	if err != nil {
		return err
	}

	f, err := b.formula(s)
	if err != nil {
		return err
	}

	c := curve{mark: m}
	c.values, err = f.values(s.CF)
	if err != nil {
		return err
	}

	m.series = b.fitted(c.values, s.CF, s.Mirror)
	c.peaks = c.values
	color := cmp.Or(m.outline, m.Color)
	if s.Peaks {
		c.peaks = f.peaks(c.values)
		peaks := shading(kindArea, b.fitted(c.peaks, rrd.Max, s.Mirror), faded(color, 0.16), "Peaks")
		b.backdrop = append(b.backdrop, peaks)
		b.addNote(peaks)
	}

	if s.Forecast {
		band, err := f.forecast()
		if err != nil {
			return err
		}

		b.addForecast(band, color, s.Mirror)
	}

	b.addToLayer(m, s)
	b.curves, b.drawn = append(b.curves, c), append(b.drawn, Curve{Label: m.legend, Rows: b.fitted(c.values, s.CF, false)})

	return nil
}

func (b *chartBuilder) markFor(s Series, index int) (m *mark, err error) {
	m = &mark{legend: cmp.Or(s.Label, s.Value, s.RPN)}
	m.Color = paletteColor(index, b.chart.Theme == Dark)
	if s.Color != "" {
		m.Color, err = parseColor(s.Color)
		if err != nil {
			return nil, err
		}
	}

	if _, err := parseCF(string(s.CF)); err != nil {
		return nil, err
	}

	m.Width = cmp.Or(s.Width, 1.25)
	if !(m.Width > 0 && m.Width <= 1000) {
		return nil, fmt.Errorf("a line width of %v is not between 0 and 1000", s.Width)
	}
	if s.Dashed {
		m.Dashes = []float64{5, 3}
	}

	m.kind, err = choose("style", string(cmp.Or(s.Style, Line)), map[string]kind{"line": kindLine, "area": kindArea, "stack": kindArea, "bars": kindArea})
	m.bars = s.Style == Bars

	switch {
	case s.Style == Area && m.Color.A == 255:
		m.outline, m.Color = m.Color, faded(m.Color, 0.35)
	case s.Style == Stack && m.Color.A == 255:
		m.Color = faded(m.Color, 0.9)
	}

	return m, err
}

func (b *chartBuilder) addToLayer(m *mark, s Series) {
	layer := &b.upwards
	if s.Mirror {
		layer = &b.downwards
		b.values.unsigned = true
	}

	if m.kind == kindLine {
		layer = &b.lines
	}

	m.stack = s.Style == Stack && len(*layer) > 0
	*layer = append(*layer, m)
}

// fitted folds a series to about a row for each column.
func (b *chartBuilder) fitted(s rpn.Series, cf rrd.CF, mirror bool) rpn.Series {
	if s.Step > 0 {
		s = fold(s, b.resolution(), cf, true)
	}
	if mirror {
		return mapped(s, func(_ int64, x float64) float64 { return -x })
	}

	return s
}

func shading(k kind, series rpn.Series, color paint.Color, legend string) *mark {
	return &mark{kind: k, series: series, legend: legend, look: look{Pen: paint.Pen{Color: color}, fraction: 1}}
}

// addNote explains a mark in the legend, once.
func (b *chartBuilder) addNote(m *mark) {
	if !slices.ContainsFunc(b.notes, func(note *mark) bool { return note.legend == m.legend }) {
		b.notes = append(b.notes, m)
	}
}

func (b *chartBuilder) addForecast(band forecast, color paint.Color, mirror bool) {
	low := b.fitted(band.low, rrd.Average, mirror)
	high := b.fitted(band.high, rrd.Average, mirror)
	width := shading(kindArea, mapped(high, func(at int64, x float64) float64 { return x - low.At(at) }), faded(color, 0.22), "Expected range")
	width.stack = true
	failures := shading(kindTick, b.fitted(band.failures, rrd.Failures, false), rgba(0xd55e0048), "Failure")
	b.backdrop = append(b.backdrop, failures, shading(kindLine, low, paint.Color{}, ""), width)
	b.addNote(width)
	b.addNote(failures)
}

func (b *chartBuilder) addOutages() {
	var all []rpn.Series
	for _, c := range b.curves {
		if c.values.Step > 0 {
			all = append(all, c.values)
		}
	}

	if !b.chart.Gaps || len(all) == 0 {
		return
	}

	gaps := outages(all, b.now.Unix())
	if slices.Contains(within(gaps, b.from, b.to), 1) {
		m := shading(kindTick, b.fitted(gaps, rrd.Max, false), rgba(0x80889440), "No data")
		b.backdrop = slices.Insert(b.backdrop, 0, m)
		b.addNote(m)
	}
}

func (b *chartBuilder) addRule(rule Rule) (err error) {
	m := &mark{kind: kindLine, series: constant(rule.Value), legend: rule.Label}
	m.Pen = paint.Pen{Color: b.colors.font, Width: 1, Dashes: []float64{5, 3}}

	if !rule.Time.IsZero() {
		m.kind, m.series = kindVRule, constant(float64(rule.Time.Unix()))
	}
	if rule.Color != "" {
		m.Color, err = parseColor(rule.Color)
	}

	if value := m.series.Values[0]; m.kind == kindLine && (math.IsNaN(value) || value < b.values.lower || value > b.values.upper) {
		return err
	}

	b.lines = append(b.lines, m)

	if rule.Label != "" {
		b.notes = append(b.notes, m)
	}

	return err
}
