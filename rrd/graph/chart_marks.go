package graph

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/internal/text/palette"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// How a chart looks, unless it says otherwise.
const (
	defaultLineWidth = 1.25

	areaOpacity  = 0.35
	stackOpacity = 0.9
	peaksOpacity = 0.16
	bandOpacity  = 0.22
)

var (
	chartDashes  = []float64{5, 3}
	failureColor = plot.RGBA(0xd55e0048)
	gapColor     = plot.RGBA(0x80889440)
)

// chartBuilder turns a Chart into a figure for the engine.
type chartBuilder struct {
	settings
	chart  Chart
	reader *reader

	// The layers of marks, from the back to the front. A stack is made of
	// neighbours, so the areas above zero are kept apart from those below.
	shading, areasAbove, areasBelow, lines []*plot.Mark

	series []computedSeries
	notes  []namedMark // what the legend explains below its table
	curves []Curve     // for the Result
}

type namedMark struct {
	mark *plot.Mark
	name string
}

// computedSeries has a series' values before they are folded to fit the canvas.
// The legend's statistics come from these, so they do not depend on the width.
type computedSeries struct {
	namedMark
	values, peaks rpn.Series
}

func (b *chartBuilder) build() (plot.Figure, error) {
	all, err := b.seriesWithDefaults()
	if err != nil {
		return plot.Figure{}, err
	}

	for i, s := range all {
		if err := b.addSeries(s, palette.Color(i)); err != nil {
			return plot.Figure{}, fmt.Errorf("series %d: %w", i+1, err)
		}
	}

	if b.chart.Gaps {
		b.addGaps()
	}

	for i, rule := range b.chart.Rules {
		if err := b.addRule(rule); err != nil {
			return plot.Figure{}, fmt.Errorf("rule %d: %w", i+1, err)
		}
	}

	// An area is read by its height above zero. A line without a colour puts zero on the axis.
	if len(b.areasAbove)+len(b.areasBelow) > 0 {
		b.lines = append(b.lines, &plot.Mark{Kind: plot.Line, Series: plot.Constant(0)})
	}

	return plot.Figure{
		Settings: b.Settings,
		Marks:    slices.Concat(b.shading, b.areasAbove, b.areasBelow, b.lines),
		Entries:  b.legendEntries(),
	}, nil
}

// seriesWithDefaults returns the chart's series, or else one for each source of its file.
func (b *chartBuilder) seriesWithDefaults() ([]Series, error) {
	all := slices.Clone(b.chart.Series)

	if len(all) == 0 {
		if b.chart.File == "" {
			return nil, errors.New("the chart has no file and no series")
		}

		rows, err := b.fetch(b.chart.File, rrd.Average)
		if err != nil {
			return nil, err
		}

		for _, name := range rows.Names {
			all = append(all, Series{Value: name})
		}
	}

	for i := range all {
		s := &all[i]
		s.CF = cmp.Or(s.CF, rrd.Average)
		s.Forecast = s.Forecast || b.chart.Forecast

		firstOfFew := i == 0 && len(all) <= 2
		betterAsLine := s.Forecast || s.Dashed || s.Width != 0 || b.chart.Log

		switch {
		case s.Style != "":
		case s.Mirror, firstOfFew && !betterAsLine:
			s.Style = Area
		default:
			s.Style = Line
		}
	}

	return all, nil
}

func (b *chartBuilder) addSeries(s Series, defaultColor paint.Color) error {
	mark, err := markFor(s, defaultColor)
	if err != nil {
		return err
	}

	if _, err := parseCF(string(s.CF)); err != nil {
		return err
	}

	f, err := b.formulaOf(s)
	if err != nil {
		return err
	}

	values, err := f.values(s.CF)
	if err != nil {
		return err
	}

	name := cmp.Or(s.Label, s.Value, s.RPN)
	computed := computedSeries{namedMark: namedMark{mark: mark, name: name}, values: values, peaks: values}
	color := cmp.Or(mark.Outline, mark.Color)

	if s.Peaks {
		computed.peaks = f.peaks(values)

		peaks := shadingMark(plot.Area, b.asDrawn(computed.peaks, rrd.Max, s), plot.Faded(color, peaksOpacity))
		b.shading = append(b.shading, peaks)
		b.addNote(peaks, "Peaks")
	}

	if s.Forecast {
		band, err := f.forecast()
		if err != nil {
			return err
		}

		b.addForecast(band, color, s)
	}

	mark.Series = b.asDrawn(values, s.CF, s)
	b.addToLayer(mark, s)
	b.series = append(b.series, computed)
	b.curves = append(b.curves, Curve{Label: name, Rows: b.folded(values, s.CF)})

	return nil
}

// markFor returns the mark of a series, still without its values.
func markFor(s Series, color paint.Color) (mark *plot.Mark, err error) {
	if s.Color != "" {
		color, err = plot.ParseColor(s.Color)
		if err != nil {
			return nil, err
		}
	}

	width := cmp.Or(s.Width, defaultLineWidth)
	if !(width > 0 && width <= maxLineWidth) { // also NaN
		return nil, fmt.Errorf("a line width of %v is not between 0 and %d", width, maxLineWidth)
	}

	kinds := map[Style]plot.Kind{Line: plot.Line, Area: plot.Area, Stack: plot.Area, Bars: plot.Area}

	kind, err := choose("style", s.Style, kinds)
	if err != nil {
		return nil, err
	}

	mark = &plot.Mark{Kind: kind}
	mark.Pen = paint.Pen{Color: color, Width: width}
	mark.Bars = s.Style == Bars

	if s.Dashed {
		mark.Dashes = chartDashes
	}

	// A colour that the user made translucent is used as it is.
	opaque := color.A == 255

	switch {
	case s.Style == Area && opaque:
		mark.Outline = color
		mark.Color = plot.Faded(color, areaOpacity)
	case s.Style == Stack && opaque:
		mark.Color = plot.Faded(color, stackOpacity)
	}

	return mark, nil
}

func (b *chartBuilder) addToLayer(mark *plot.Mark, s Series) {
	if s.Mirror {
		b.Values.Unsigned = true
	}

	layer := &b.areasAbove

	switch {
	case mark.Kind == plot.Line:
		layer = &b.lines
	case s.Mirror:
		layer = &b.areasBelow
	}

	mark.Stack = s.Style == Stack && len(*layer) > 0
	*layer = append(*layer, mark)
}

// folded returns values with about a row for each column.
func (b *chartBuilder) folded(values rpn.Series, cf rrd.CF) rpn.Series {
	if values.Step == 0 { // a constant
		return values
	}

	return fold(values, b.resolution(), cf, keepPartial)
}

// asDrawn folds values, and turns them downwards if their series is mirrored.
func (b *chartBuilder) asDrawn(values rpn.Series, cf rrd.CF, s Series) rpn.Series {
	values = b.folded(values, cf)
	if !s.Mirror {
		return values
	}

	return mapped(values, func(_ int64, x float64) float64 { return -x })
}

// shadingMark returns a mark for the background. A tick has the canvas's whole height.
func shadingMark(kind plot.Kind, series rpn.Series, color paint.Color) *plot.Mark {
	return &plot.Mark{Kind: kind, Series: series, Look: plot.Look{Pen: paint.Pen{Color: color}, Fraction: 1}}
}

// addNote explains a mark in the legend, unless another of that name is there.
func (b *chartBuilder) addNote(mark *plot.Mark, name string) {
	if !slices.ContainsFunc(b.notes, func(note namedMark) bool { return note.name == name }) {
		b.notes = append(b.notes, namedMark{mark: mark, name: name})
	}
}

// addForecast draws the band as an area of its height, stacked on an invisible
// line at its lower edge.
func (b *chartBuilder) addForecast(f forecast, color paint.Color, s Series) {
	low := b.asDrawn(f.low, rrd.Average, s)
	high := b.asDrawn(f.high, rrd.Average, s)
	height := mapped(high, func(at int64, x float64) float64 { return x - low.At(at) })

	failures := shadingMark(plot.Tick, b.folded(f.failures, rrd.Failures), failureColor)
	lowerEdge := shadingMark(plot.Line, low, paint.Color{})
	band := shadingMark(plot.Area, height, plot.Faded(color, bandOpacity))
	band.Stack = true

	b.shading = append(b.shading, failures, lowerEdge, band)
	b.addNote(band, "Expected range")
	b.addNote(failures, "Failure")
}

func (b *chartBuilder) addGaps() {
	var all []rpn.Series
	for _, s := range b.series {
		if s.values.Step > 0 { // a constant is always known
			all = append(all, s.values)
		}
	}

	if len(all) == 0 {
		return
	}

	gaps := gapsIn(all, b.now.Unix())
	if slices.Contains(valuesWithin(gaps, b.From, b.To), 1) {
		mark := shadingMark(plot.Tick, b.folded(gaps, rrd.Max), gapColor)
		b.shading = slices.Insert(b.shading, 0, mark)
		b.addNote(mark, "No data")
	}
}

// gapsIn returns 1 for each row in which no series is known, and otherwise 0. The
// rows before the first known one are no gap, since the database may be new. Nor
// are the last two before now, which a poll may yet fill.
func gapsIn(all []rpn.Series, now int64) rpn.Series {
	first := all[0]
	gaps := rpn.Series{Start: first.Start, Step: first.Step, Values: make([]float64, len(first.Values))}
	begun := false

	for i := range gaps.Values {
		at := first.Start + int64(i+1)*first.Step
		isKnown := slices.ContainsFunc(all, func(s rpn.Series) bool { return !math.IsNaN(s.At(at)) })

		begun = begun || isKnown
		if begun && !isKnown && at+first.Step < now {
			gaps.Values[i] = 1
		}
	}

	return gaps
}

func (b *chartBuilder) addRule(rule Rule) (err error) {
	// A level rule is a constant line and no plot.HRule, so that the axis grows to show it.
	mark := &plot.Mark{Kind: plot.Line, Series: plot.Constant(rule.Value)}
	mark.Pen = paint.Pen{Color: b.Colors.Font, Width: 1, Dashes: chartDashes}

	if rule.Color != "" {
		mark.Color, err = plot.ParseColor(rule.Color)
		if err != nil {
			return err
		}
	}

	switch {
	case !rule.Time.IsZero():
		mark.Kind = plot.VRule
		mark.Series = plot.Constant(float64(rule.Time.Unix()))
	case math.IsNaN(rule.Value), rule.Value < b.Values.Lower, rule.Value > b.Values.Upper:
		return nil
	}

	b.lines = append(b.lines, mark)
	if rule.Label != "" {
		b.notes = append(b.notes, namedMark{mark: mark, name: rule.Label})
	}

	return nil
}
