package graph

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// Chart describes a graph in a few fields, and chooses the rest: colours that
// colour-blind readers can tell apart, and a table for a legend. Its texts are
// plain text, with no escapes or markup. With only File set, it shows the last
// day of every source in that file.
type Chart struct {
	Title string
	// Unit labels the axis and follows each number in the legend, after its
	// prefix: "b/s" gives "12.3 Mb/s".
	Unit string
	// File is the database of each series that names no other.
	File string
	// From and To are the time shown, in the zone of the now given to Draw. To
	// defaults to now, and From to a day before To.
	From, To time.Time
	// Step is the least time that a drawn value covers; that of a column unless it is longer.
	Step time.Duration

	Series []Series
	// Inputs are more names for expressions, from any file.
	Inputs map[string]Input
	Rules  []Rule

	// Width and Height are those of the canvas, 600 by 160 unless set, or of the
	// whole image with FullSize.
	Width, Height int
	FullSize      bool
	// Thumbnail draws the canvas alone.
	Thumbnail bool
	// Zoom multiplies all sizes, such as by 2 for a dense screen.
	Zoom   float64
	Format Format // PNG unless set
	Theme  Theme
	// Background replaces the theme's, as "#rrggbb" or "#rrggbbaa".
	Background string

	// Min and Max fix the ends of the axis. Otherwise it holds the data, and
	// zero too if there is an area.
	Min, Max rrd.Limit
	Log      bool
	// Binary counts prefixes in 1024s: Ki, Mi, Gi.
	Binary bool
	// Smooth joins values with slopes instead of steps.
	Smooth bool
	// Gaps shades the times at which no series is known.
	Gaps bool
	// Forecast sets Forecast on every series.
	Forecast bool

	// Legend has the columns of the legend: Last, Average and Maximum when nil,
	// and names alone when empty. They come from the finest rows at hand, and
	// do not change with the width.
	Legend   []Statistic
	NoLegend bool
}

// Series is one curve of a chart.
type Series struct {
	// Value is a source's name, or an expression in the infix notation of
	// package rpn, such as "(rx + tx) * 8". RPN may be given instead.
	Value, RPN string
	Label      string // Value unless set
	File       string
	CF         rrd.CF // Average unless set
	// Data stands in for a file, with rows that are already in memory.
	Data *rrd.Series

	Style  Style
	Color  string  // "#rrggbb" or "#rrggbbaa"; the next of the palette unless set
	Width  float64 // of a line
	Dashed bool
	// Mirror draws the series downwards, as is usual for outgoing traffic. The
	// axis and the legend then show sizes without a sign.
	Mirror bool
	// Peaks also draws, faintly, the highest values that averaging hides; for a
	// value from one source, those of the file's MAX archives. The legend's
	// Maximum is then the highest of the peaks.
	Peaks bool
	// Forecast adds the file's Holt-Winters band, and marks its failures.
	Forecast bool
}

// Input is a source under a name of the chart's choosing.
type Input struct {
	File, Source string
	CF           rrd.CF // that of the series unless set
}

// Rule is a dashed line across the canvas: upright at Time, or if that is zero,
// level at Value. The axis grows to show it.
type Rule struct {
	Value float64
	Time  time.Time
	Label string
	Color string
}

// Style is how a series is drawn. Without one it is a line, except that a
// mirrored series is an area, and so is the first of at most two.
type Style string

// The styles.
const (
	Line  Style = "line"
	Area  Style = "area"
	Stack Style = "stack" // an area on top of the last one on its side of zero
	Bars  Style = "bars"  // a bar for each row
)

// Theme is a set of colours.
type Theme string

// The themes.
const (
	Light Theme = "light" // the default
	Dark  Theme = "dark"
)

// Statistic is a column of a chart's legend.
type Statistic string

// The statistics.
const (
	Last    Statistic = "last"
	Average Statistic = "average"
	Minimum Statistic = "minimum"
	Maximum Statistic = "maximum"
)

// Draw reads the data, computes, and lays the chart out. data may be nil if
// every series brings its own.
func (c Chart) Draw(ctx context.Context, data Fetcher, now time.Time) (*Result, error) {
	s, err := c.settings(now)
	if err != nil {
		return nil, err
	}

	b := chartBuilder{chart: c, settings: s, reader: newReader(ctx, data)}

	figure, err := b.build()
	if err != nil {
		return nil, err
	}

	result, err := picture(figure, s.format)
	if err != nil {
		return nil, err
	}

	result.Curves = b.curves

	return result, nil
}

// settings checks the chart's own fields, and translates them for the engine.
func (c *Chart) settings(now time.Time) (settings, error) {
	s := defaultSettings(now)
	s.format = Format(strings.ToUpper(string(cmp.Or(c.Format, PNG))))
	s.step = int64(c.Step / time.Second)

	s.Plain = true
	s.Title = c.Title
	s.Left.Title = c.Unit
	s.Slope = c.Smooth
	s.Smooth = c.Smooth
	s.Legend = plot.LegendOptions{Hidden: c.NoLegend, Shapes: true}

	s.Width = cmp.Or(c.Width, 600)
	s.Height = cmp.Or(c.Height, 160)
	s.Zoom = cmp.Or(c.Zoom, 1)
	s.OuterWidth = c.FullSize
	s.OuterHeight = c.FullSize
	s.CanvasOnly = c.Thumbnail

	s.Values.Lower = c.Min.Float()
	s.Values.Upper = c.Max.Float()
	s.Values.Rigid = true
	s.Values.Log = c.Log
	s.Values.LogPrefixes = true
	s.Values.Binary = c.Binary
	s.Values.Base = quantity.Base(c.Binary)

	if err := c.check(&s); err != nil {
		return s, err
	}

	colors, err := c.colors()
	if err != nil {
		return s, err
	}

	s.Colors = colors

	to := cmp.Or(c.To, now)
	from := cmp.Or(c.From, to.Add(-24*time.Hour))

	if err := s.SetRange(from, to); err != nil {
		return s, err
	}
	if s.From >= s.To {
		return s, s.emptyRangeError()
	}

	return s, nil
}

func (c *Chart) check(s *settings) error {
	sizeFits := min(s.Width, s.Height) >= plot.MinSide && max(s.Width, s.Height) <= plot.MaxSide
	zoomFits := s.Zoom >= minZoom && s.Zoom <= maxZoom

	switch {
	case !s.format.isPicture():
		return fmt.Errorf("unknown format %.20q; a chart is PNG, SVG, PDF or EPS", c.Format)
	case !sizeFits:
		return fmt.Errorf("a size of %dx%d is not between %d and %d pixels a side",
			s.Width, s.Height, plot.MinSide, plot.MaxSide)
	case !zoomFits:
		return fmt.Errorf("a zoom of %v is not between %v and %v", s.Zoom, minZoom, maxZoom)
	case s.Values.Lower >= s.Values.Upper, math.IsInf(s.Values.Lower, 0), math.IsInf(s.Values.Upper, 0):
		return errors.New("min and max must be finite, and min below max")
	case len(c.Series)+len(c.Rules)+len(c.Inputs) > maxWords:
		return fmt.Errorf("the chart has more than %d series, rules and inputs", maxWords)
	case max(len(c.Title), len(c.Unit)) > maxText:
		return fmt.Errorf("the title or unit is longer than %d bytes", maxText)
	}

	for _, column := range c.Legend {
		if _, err := choose("statistic", column, statisticCFs); err != nil {
			return err
		}
	}

	return nil
}

func (c *Chart) colors() (plot.Colors, error) {
	themes := map[Theme]plot.Colors{Light: plot.LightColors(), Dark: plot.DarkColors()}

	colors, err := choose("theme", cmp.Or(c.Theme, Light), themes)
	if err != nil || c.Background == "" {
		return colors, err
	}

	colors.Canvas = paint.Color{} // lets the background show
	colors.Back, err = plot.ParseColor(c.Background)

	return colors, err
}
