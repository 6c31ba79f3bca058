package graph

import (
	"errors"
	"math"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// This file has the options whose values have parts, or set several fields.

func (c *Command) setImageInfo(format string) error {
	c.ImageInfo = format
	c.OmitSize = format == ""

	return nil
}

func parseBase(text string) (float64, error) {
	base, _ := leadingNumber(text)
	if base != 1000 && base != 1024 {
		return 0, errors.New("the base must be 1000 or 1024")
	}

	return base, nil
}

func (s *settings) useUTC() {
	s.now = s.now.UTC()
	s.Zone = time.UTC
}

func (s *settings) setGridDashes(text string) error {
	on, off, err := parsePair(text, "on:off")
	if err != nil {
		return err
	}

	s.GridDashes = []float64{max(0, min(on, plot.MaxSide)), max(0, min(off, plot.MaxSide))}

	return nil
}

func (s *settings) setRightAxis(text string) error {
	scale, shift, err := parsePair(text, "scale:shift")
	if err != nil {
		return err
	}

	// The shift goes into the labels, so "0,5" must not pass for 0, nor "1k" for 1.
	if _, err := parseNumber(strings.Split(text, ":")[1]); err != nil {
		return err
	}
	if scale == 0 {
		return errors.New("the scale of the right axis must not be 0")
	}

	s.Right.Scale = scale
	s.Right.Shift = shift

	return nil
}

// setUnitsExponent takes a power of ten, and uses the prefix at or below it.
func (s *settings) setUnitsExponent(text string) error {
	exponent := nearestIn(text, -18, 18)
	s.Values.Power = int(math.Floor(exponent / 3))

	return nil
}

func (s *settings) setUnitsLength(text string) error {
	s.Values.LabelCells = int(nearestIn(text, 0, 200))

	return nil
}

// setValueGrid reads "none", or the distance between lines and the lines to a label.
func (s *settings) setValueGrid(text string) error {
	s.Values.Hidden = text == "none"
	if s.Values.Hidden {
		return nil
	}

	step, factor, err := parsePair(text, "step:factor")
	if err != nil {
		return err
	}
	if step <= 0 || factor < 1 {
		return errors.New("the grid step must be above 0, and the label factor 1 or more")
	}

	s.Values.GridStep = step
	s.Values.LabelFactor = math.Trunc(min(factor, 1e6))

	return nil
}

// setTimeGrid reads "none", or eight parts: a unit and a count each for the minor
// lines, the major lines and the labels; the seconds that a label stands for; and
// its format, which may have colons of its own.
func (s *settings) setTimeGrid(text string) error {
	s.Times.Hidden = text == "none"
	if s.Times.Hidden {
		return nil
	}

	parts := strings.SplitN(text, ":", 8)
	if len(parts) < 8 {
		return errors.New("expected none, or eight parts like MINUTE:10:HOUR:1:HOUR:4:0:%H:%M")
	}

	grid := plot.TimeGrid{Format: parts[7]}
	for i, field := range []*plot.Interval{&grid.Minor, &grid.Major, &grid.Labels} {
		interval, err := parseInterval(parts[2*i], parts[2*i+1])
		if err != nil {
			return err
		}

		*field = interval
	}

	period, err := numberIn(parts[6], -1e12, 1e12)
	if err != nil {
		return err
	}

	grid.Period = int64(period)
	s.Times.Grid = &grid

	return nil
}

func parseInterval(unitName, countText string) (plot.Interval, error) {
	unit, err := choose("time unit", unitName, map[string]plot.TimeUnit{
		"SECOND": plot.Second,
		"MINUTE": plot.Minute,
		"HOUR":   plot.Hour,
		"DAY":    plot.Day,
		"WEEK":   plot.Week,
		"MONTH":  plot.Month,
		"YEAR":   plot.Year,
	})
	if err != nil {
		return plot.Interval{}, err
	}

	count, err := numberIn(countText, 1, 1e9)

	return plot.Interval{Count: int64(count), Unit: unit}, err
}

// setColor reads TAG#rrggbb.
func (s *settings) setColor(text string) error {
	tag, digits, _ := strings.Cut(text, "#")
	colors := &s.Colors
	grid := new(paint.Color)

	field, err := choose("color tag", tag, map[string]*paint.Color{
		"BACK":   &colors.Back,
		"CANVAS": &colors.Canvas,
		"SHADEA": &colors.ShadeA,
		"SHADEB": &colors.ShadeB,
		"GRID":   grid,
		"MGRID":  grid,
		"FONT":   &colors.Font,
		"AXIS":   &colors.Axis,
		"FRAME":  &colors.Frame,
		"ARROW":  &colors.Arrow,
	})
	if err != nil {
		return err
	}

	switch tag {
	case "GRID":
		colors.Grid = grid
	case "MGRID":
		colors.MajorGrid = grid
	case "SHADEA", "SHADEB":
		// Whoever colours the bevel wants one, and RRDtool's is two pixels wide.
		if s.Border == plot.ThinFrame {
			s.Border = 2
		}
	}

	*field, err = parseLeadingColor(digits)

	return err
}

// setFont takes the size and the style from TAG:size:name. The family is always ours.
func (s *settings) setFont(text string) error {
	tag, rest, _ := strings.Cut(text, ":")
	sizeText, name, _ := strings.Cut(rest, ":")
	all := &s.Fonts

	fonts, err := choose("font tag", tag, map[string][]*paint.Font{
		"DEFAULT":   {&all.Title, &all.Axis, &all.Unit, &all.Legend, &all.Watermark},
		"TITLE":     {&all.Title},
		"AXIS":      {&all.Axis},
		"UNIT":      {&all.Unit},
		"LEGEND":    {&all.Legend},
		"WATERMARK": {&all.Watermark},
	})
	if err != nil {
		return err
	}

	size, err := parseNumber(sizeText)
	if err != nil {
		return err
	}

	for _, font := range fonts {
		if size > 0 { // zero keeps the size
			font.Size = max(1, min(size, maxFontSize))
		}
		if name != "" {
			font.Bold, font.Italic = plot.FontStyle(name)
		}
	}

	return nil
}
