package report

import (
	"math"

	"github.com/rondo-rrd/rondo/internal/text/palette"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// This file says what a report's two charts show. Their scales, axes and legends
// are the work of package plot.

const (
	chartWidth   = 760 // pixels, of the whole image
	canvasHeight = 150
	chartZoom    = 2 // keeps a PNG sharp on dense screens and on paper

	maxChartedSources = 6 // more bars than that, side by side, are too thin to read
	maxUnitCells      = 24
)

// chart is a figure for the engine, with the title that the report puts above it.
type chart struct {
	plot.Figure
	heading string
}

// charts returns the drawings, each with its heading as its Title.
func (r *Report) charts(medium plot.Medium) ([]*paint.Drawing, error) {
	var drawings []*paint.Drawing
	for _, c := range []*chart{r.totalsChart(), r.rateChart()} {
		c.Medium = medium
		if err := c.SetRange(r.Period.From, r.Period.To); err != nil {
			return nil, err
		}

		layout, err := c.Arrange()
		if err != nil {
			return nil, err
		}

		drawing := layout.Drawing()
		drawing.Title = c.heading
		drawings = append(drawings, drawing)
	}

	return drawings, nil
}

func (r *Report) chartedSources() []string { return r.Sources[:min(len(r.Sources), maxChartedSources)] }

func (r *Report) newChart(heading string, u unit) *chart {
	if len(r.Sources) > maxChartedSources {
		heading += " (the first " + quantity.Counted(maxChartedSources, "source") + ")"
	}

	s := plot.DefaultSettings(r.grid.zone)
	s.Width = chartWidth
	s.OuterWidth = true
	s.Height = canvasHeight
	s.Zoom = chartZoom

	s.Plain = true
	s.GridBehind = true
	s.Legend.Shapes = true
	s.Fonts.Axis = s.Fonts.Legend
	s.Colors.Font = mutedColor
	s.Colors.Axis = ruleColor

	axisUnit := u.Unit
	axisUnit.Symbol = plot.Shortened(u.Symbol, maxUnitCells)
	s.Left.Unit = &axisUnit

	s.Values.Lower = 0 // the axis always takes in zero
	s.Values.Upper = 0
	s.Values.NoMinor = true
	s.Values.Binary = u.Binary
	s.Values.Base = quantity.Base(u.Binary)
	s.Values.LabelCells = 12 // room for "1,000 Mbit/s"; the same in both charts, so that their days line up

	if u.Word {
		s.Values.Power = 0
	}

	// A date goes under the middle of its bars. The engine drops those that do not fit.
	if r.barsBy == ByDay {
		days := plot.Interval{Count: 1, Unit: plot.Day}
		weeks := plot.Interval{Count: 1, Unit: plot.Week}
		s.Times.Grid = &plot.TimeGrid{Minor: days, Major: weeks, Labels: days, Period: int64(plot.Day), Format: "%e %b"}
	}

	figure := plot.Figure{Settings: s, Entries: []plot.Entry{{Align: plot.AlignLeft}}}

	return &chart{Figure: figure, heading: heading}
}

// add draws a mark in front of the others, and names it in the legend.
func (c *chart) add(name string, mark *plot.Mark) {
	c.Marks = append(c.Marks, mark)
	c.Entries = append(c.Entries, plot.Entry{Mark: mark, Text: plot.PlainText(name)})
}

// totalsChart has a group of bars for each hour, day or month.
func (r *Report) totalsChart() *chart {
	const filled = 0.8 // the share of its time that a group of bars covers

	c := r.newChart("Total by "+string(r.barsBy), r.units.amount)
	sources := r.chartedSources()

	for i, source := range sources {
		mark := &plot.Mark{Kind: plot.Blocks}
		mark.Color = palette.Color(i)

		for _, bar := range r.bars {
			// The last bar of a running period is as wide as it will be when it is over.
			end := min(r.Period.To.Unix(), r.Period.calendar().next(bar.From, r.barsBy).Unix())
			seconds := float64(end - bar.From.Unix())

			groupStart := float64(bar.From.Unix()) + seconds*(1-filled)/2
			width := seconds * filled / float64(len(sources))

			mark.Blocks = append(mark.Blocks, plot.Block{
				From:  groupStart + float64(i)*width,
				To:    groupStart + float64(i+1)*width,
				Value: bar.Series[i].Total * r.units.amount.factor,
			})
		}

		c.add(source, mark)
	}

	return c
}

// rateChart shows the samples that were ranked, and the rates that came of them.
func (r *Report) rateChart() *chart {
	c := r.newChart("Rate in "+lengthAdjective(r.grid.width)+" samples", r.units.rate)

	if r.request.Method == Sum && len(r.Sources) > 1 {
		c.add("sum", r.samplesMark(r.billedSamples, plot.Area, paint.Pen{Color: sumColor}))
	}

	for i, source := range r.chartedSources() {
		if i == 0 {
			c.add(source, r.samplesMark(r.samples[i], plot.Area, paint.Pen{Color: plot.Faded(palette.Color(i), 0.6)}))
		} else {
			c.add(source, r.samplesMark(r.samples[i], plot.Line, paint.Pen{Color: palette.Color(i), Width: 1.2}))
		}
	}

	r.addRates(c)
	c.addShading("data missing", r.gaps, gapColor)
	c.addShading("coarser rows", r.coarse, coarseColor)

	return c
}

// samplesMark draws the extreme of the samples that share a pixel. Their average
// would stay under a percentile's line that the samples do cross.
func (r *Report) samplesMark(samples []float64, kind plot.Kind, pen paint.Pen) *plot.Mark {
	return &plot.Mark{
		Kind:   kind,
		Look:   plot.Look{Pen: pen, Extremes: true},
		Series: rpn.Series{Start: r.grid.origin(), Step: r.grid.width, Values: samples},
		Factor: r.units.rate.factor,
	}
}

// addRates adds level lines for the percentiles and the commitment.
func (r *Report) addRates(c *chart) {
	addRate := func(name string, rate float64, pen paint.Pen) {
		if math.IsNaN(rate) {
			return
		}

		mark := &plot.Mark{Kind: plot.Line, Series: plot.Constant(rate), Factor: r.units.rate.factor}
		mark.Pen = pen
		c.add(name+" "+r.units.rate.show(rate), mark)
	}

	dashed := func(color paint.Color) paint.Pen {
		return paint.Pen{Color: color, Width: 1.5, Dashes: []float64{6, 3}}
	}

	if r.Billed != nil {
		addRate(r.percentileName(), r.Billed.Percentile, dashed(overColor))
	} else {
		for i, source := range r.chartedSources() {
			name := source + " " + ordinal(r.request.Percentile)
			addRate(name, r.Summary[i].Percentile, dashed(palette.Darker(palette.Color(i))))
		}
	}

	if r.Commit != nil {
		addRate("commitment", r.Commit.Limit, paint.Pen{Color: textColor, Width: 1})
	}
}

// addShading tints some stretches of time, behind all that is already there.
func (c *chart) addShading(name string, stretches curve, color paint.Color) {
	if len(stretches) == 0 {
		return
	}

	mark := &plot.Mark{Kind: plot.Shading}
	mark.Color = color

	for _, s := range stretches {
		mark.Blocks = append(mark.Blocks, plot.Block{From: float64(s.from), To: float64(s.to)})
	}

	c.Marks = append([]*plot.Mark{mark}, c.Marks...)
	c.Entries = append(c.Entries, plot.Entry{Mark: mark, Text: plot.PlainText(name)})
}
