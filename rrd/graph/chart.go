package graph

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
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

	b := chartBuilder{chart: c, reader: newReader(ctx, data), figure: &figure{settings: s}}
	if err := b.build(); err != nil {
		return nil, err
	}

	result, err := b.picture()
	if err == nil {
		result.Curves = b.drawn
	}

	return result, err
}

func (c *Chart) settings(now time.Time) (settings, error) {
	s := defaultSettings(now)
	s.plain = true
	s.title = c.Title
	s.left.label = c.Unit
	s.width = cmp.Or(c.Width, 600)
	s.height = cmp.Or(c.Height, 160)
	s.zoom = cmp.Or(c.Zoom, 1)
	s.step = int64(c.Step / time.Second)
	s.fullSize = c.FullSize
	s.onlyGraph = c.Thumbnail
	s.slope = c.Smooth
	s.legend = legendOptions{hidden: c.NoLegend, shapes: true}
	s.values.lower, s.values.upper, s.values.rigid = c.Min.Float(), c.Max.Float(), true
	s.values.log = c.Log
	s.values.logPrefixes = true
	s.values.binary = c.Binary

	if c.Binary {
		s.values.base = 1024
	}

	s.format = Format(strings.ToUpper(string(cmp.Or(c.Format, PNG))))
	to := cmp.Or(c.To, now)

	return s, cmp.Or(c.check(&s), c.setColors(&s), s.setRange(cmp.Or(c.From, to.Add(-24*time.Hour)), to))
}

func (c *Chart) check(s *settings) error {
	switch {
	case !s.format.isPicture():
		return fmt.Errorf("unknown format %.20q; a chart is PNG, SVG, PDF or EPS", c.Format)
	case s.width < smallestSide || s.height < smallestSide || s.width > maxSide || s.height > maxSide:
		return fmt.Errorf("a size of %dx%d is not between %d and %d pixels a side", s.width, s.height, smallestSide, maxSide)
	case !(s.zoom >= 0.01 && s.zoom <= 100):
		return fmt.Errorf("a zoom of %v is not between 0.01 and 100", s.zoom)
	case s.values.lower >= s.values.upper, math.IsInf(s.values.lower, 0), math.IsInf(s.values.upper, 0):
		return errors.New("min and max must be finite, and min below max")
	case len(c.Series)+len(c.Rules)+len(c.Inputs) > maxWords:
		return fmt.Errorf("the chart has more than %d series, rules and inputs", maxWords)
	case max(len(c.Title), len(c.Unit)) > maxText:
		return fmt.Errorf("the title or unit is longer than %d bytes", maxText)
	}

	for _, column := range c.Legend {
		if _, err := choose("statistic", string(column), statistics()); err != nil {
			return err
		}
	}

	return nil
}

func (c *Chart) setColors(s *settings) (err error) {
	s.colors, err = choose("theme", string(cmp.Or(c.Theme, Light)), map[string]colors{"light": lightColors(), "dark": darkColors()})
	if err == nil && c.Background != "" {
		s.colors.back, err = parseColor(c.Background)
		s.colors.canvas = rgba(0)
	}

	return err
}
