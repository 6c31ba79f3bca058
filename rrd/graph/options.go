package graph

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

type option struct {
	getopt.Option
	set func(c *Command, value string) error
}

func valued(long string, short byte, set func(*Command, string) error) option {
	return option{Option: getopt.Option{Long: long, Short: short, HasValue: true}, set: set}
}

func flag(long string, short byte, set func(*Command)) option {
	return option{Option: getopt.Option{Long: long, Short: short}, set: func(c *Command, _ string) error { set(c); return nil }}
}

func textual(long string, short byte, field func(*Command) *string) option {
	return valued(long, short, func(c *Command, value string) error { *field(c) = value; return nil })
}

func sharedOptions() []option {
	return []option{
		textual("start", 's', func(c *Command) *string { return &c.start }),
		textual("end", 'e', func(c *Command) *string { return &c.end }),
		textual("daemon", 'd', func(c *Command) *string { return &c.daemon }),
		valued("step", 'S', func(c *Command, v string) (err error) { c.step, err = parseStep(v); return }),
		flag("utc", 0, func(c *Command) { c.now = c.now.UTC() }),
		flag("add-jsontime", 0, func(c *Command) { c.showTime = true }),
		flag("use-nan-for-all-missing-data", 'Z', func(c *Command) { c.missingIsUnknown = true }),
	}
}

func exportOptions() []option {
	return append(sharedOptions(),
		valued("maxrows", 'm', func(c *Command, v string) (err error) {
			c.width, err = parseSize("maxrows", "rows", v, math.MaxInt32)
			return
		}),
		flag("json", 0, func(c *Command) { c.format = "JSON" }),
		flag("showtime", 't', func(c *Command) { c.showTime = true }),
		flag("enumds", 0, func(c *Command) { c.numberIDs = true }),
	)
}

func graphOptions() []option {
	return slices.Concat(sharedOptions(), outputOptions(), lookOptions(), scaleOptions(), axisLabelOptions(), ignoredOptions())
}

func outputOptions() []option {
	return []option{
		valued("imgformat", 'a', func(c *Command, v string) (err error) { c.format, err = parseFormat(v); return }),
		textual("imginfo", 'f', func(c *Command) *string { return &c.ImageInfo }),
		flag("lazy", 'z', func(c *Command) { c.Lazy = true }),
		valued("width", 'w', func(c *Command, v string) (err error) {
			c.width, err = parseSize("width", "pixels", v, math.MaxInt32) // also the rows of data formats
			return
		}),
		valued("height", 'h', func(c *Command, v string) (err error) {
			c.height, err = parseSize("height", "pixels", v, maxSide)
			return
		}),
		flag("full-size-mode", 'D', func(c *Command) { c.fullSize = true }),
		flag("only-graph", 'j', func(c *Command) { c.onlyGraph = true }),
		valued("zoom", 'm', func(c *Command, v string) (err error) { c.zoom, err = numberIn(v, 0.01, 100); return }),
	}
}

func lookOptions() []option {
	return []option{
		textual("title", 't', func(c *Command) *string { return &c.title }),
		textual("watermark", 'W', func(c *Command) *string { return &c.watermark }),
		flag("pango-markup", 'P', func(c *Command) { c.markup = true }),
		valued("tabwidth", 'T', func(c *Command, v string) (err error) { c.tabWidth, err = numberIn(v, 0, maxSide); return }),
		valued("font", 'n', (*Command).setFont),
		valued("color", 'c', (*Command).setColor),
		valued("border", 0, func(c *Command, v string) (err error) { c.border, err = numberIn(v, 0, 1000); return }),
		valued("grid-dash", 0, func(c *Command, v string) error {
			on, off, err := parsePair(v, "on:off")
			c.gridDashes = []float64{max(0, min(on, maxSide)), max(0, min(off, maxSide))}
			return err
		}),
		flag("slope-mode", 'E', func(c *Command) { c.slope = true }),
		flag("no-gridfit", 'N', func(c *Command) { c.noGridFit = true }),
		valued("graph-render-mode", 'G', func(c *Command, v string) (err error) {
			c.jaggedShapes, err = choose("graph-render-mode", v, map[string]bool{"normal": false, "mono": true})
			return
		}),
		valued("font-render-mode", 'R', func(c *Command, v string) (err error) {
			c.jaggedText, err = choose("font-render-mode", v, map[string]bool{"normal": false, "light": false, "mono": true})
			return
		}),
		flag("no-legend", 'g', func(c *Command) { c.legend.hidden = true }),
		flag("force-rules-legend", 'F', func(c *Command) { c.legend.allRules = true }),
		flag("dynamic-labels", 0, func(c *Command) { c.legend.shapes = true }),
		valued("legend-position", 0, func(c *Command, v string) (err error) {
			c.legend.side, err = choose("legend-position", v, map[string]side{"north": north, "south": south, "west": west, "east": east})
			return
		}),
		valued("legend-direction", 0, func(c *Command, v string) (err error) {
			c.legend.order, err = choose("legend-direction", v, map[string]order{"topdown": topDown, "bottomup": bottomUp, "bottomup2": bottomUpInside})
			return
		}),
	}
}

func scaleOptions() []option {
	return []option{
		valued("upper-limit", 'u', func(c *Command, v string) (err error) { c.values.upper, err = parseLimit(v); return }),
		valued("lower-limit", 'l', func(c *Command, v string) (err error) { c.values.lower, err = parseLimit(v); return }),
		flag("rigid", 'r', func(c *Command) { c.values.rigid = true }),
		flag("allow-shrink", 0, func(c *Command) { c.values.shrink = true }),
		flag("alt-autoscale", 'A', func(c *Command) {
			c.values.closeBelow = true
			c.values.closeAbove = true
		}),
		flag("alt-autoscale-min", 'J', func(c *Command) { c.values.closeBelow = true }),
		flag("alt-autoscale-max", 'M', func(c *Command) { c.values.closeAbove = true }),
		flag("logarithmic", 'o', func(c *Command) { c.values.log = true }),
		valued("y-grid", 'y', (*Command).setValueGrid),
		flag("no-minor", 'I', func(c *Command) { c.values.noMinor = true }),
		valued("x-grid", 'x', func(c *Command, v string) error { return c.times.setGrid(v) }),
		textual("week-fmt", 0, func(c *Command) *string { return &c.times.weekFormat }),
		valued("base", 'b', func(c *Command, v string) (err error) {
			c.values.base, err = choose("base", strings.TrimSpace(v), map[string]float64{"1000": 1000, "1024": 1024})
			return
		}),
	}
}

func axisLabelOptions() []option {
	formatters := map[string]formatter{"numeric": asNumber, "timestamp": asTimestamp, "duration": asDuration}

	return []option{
		textual("vertical-label", 'v', func(c *Command) *string { return &c.left.label }),
		textual("right-axis-label", 0, func(c *Command) *string { return &c.right.label }),
		textual("left-axis-format", 0, func(c *Command) *string { return &c.left.format }),
		textual("right-axis-format", 0, func(c *Command) *string { return &c.right.format }),
		valued("left-axis-formatter", 0, func(c *Command, v string) (err error) {
			c.left.formatter, err = choose("formatter", v, formatters)
			return
		}),
		valued("right-axis-formatter", 0, func(c *Command, v string) (err error) {
			c.right.formatter, err = choose("formatter", v, formatters)
			return
		}),
		valued("right-axis", 0, func(c *Command, v string) (err error) {
			c.right.scale, c.right.shift, err = parsePair(v, "scale:shift")
			if err == nil && c.right.scale == 0 {
				return errors.New("the scale of the right axis must not be 0")
			}

			return err
		}),
		valued("units-exponent", 'X', func(c *Command, v string) error {
			exponent, err := numberIn(v, -18, 18)
			c.values.exponent = int(math.Floor(exponent / 3))
			return err
		}),
		valued("units-length", 'L', func(c *Command, v string) error {
			cells, err := numberIn(v, 0, 200)
			c.values.labelCells = int(cells)
			return err
		}),
		valued("units", 0, func(c *Command, v string) (err error) {
			c.values.logPrefixes, err = choose("units", v, map[string]bool{"si": true})
			return
		}),
	}
}

// ignoredOptions have no meaning for this renderer.
func ignoredOptions() []option {
	nothing := func(*Command) {}

	return []option{
		flag("interlaced", 'i', nothing),
		flag("alt-y-grid", 'Y', nothing),
		flag("alt-y-mrtg", 0, nothing),
		flag("disable-rrdtool-tag", 0, nothing),
		valued("font-smoothing-threshold", 'B', func(*Command, string) error { return nil }),
	}
}

func choose[T any](what, name string, known map[string]T) (T, error) {
	value, ok := known[name]
	if !ok {
		return value, fmt.Errorf("unknown %s '%.40s'%s", what, name, suggest.Hint(name, slices.Sorted(maps.Keys(known))))
	}

	return value, nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func parseNumber(text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !finite(x) {
		return 0, fmt.Errorf("'%.40s' is not a number", text)
	}

	return x, nil
}

func numberIn(text string, low, high float64) (float64, error) {
	x, err := parseNumber(text)
	if err == nil && (x < low || x > high) {
		return 0, fmt.Errorf("%v is not between %v and %v", x, low, high)
	}

	return x, err
}

// parseLimit also takes the ways in which front ends write "no limit".
func parseLimit(text string) (float64, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "", "u", "nan", "-nan":
		return math.NaN(), nil
	}

	return parseNumber(text)
}

func parseSize(what, unit, text string, limit int) (int, error) {
	size, err := parseNumber(text)
	switch {
	case err != nil:
		return 0, err
	case size < 10:
		return 0, fmt.Errorf("%s below 10 %s", what, unit)
	case size > float64(limit):
		return 0, fmt.Errorf("%s above the limit of %d %s", what, limit, unit)
	}

	return int(size), nil
}

func parseStep(text string) (int64, error) {
	step, err := duration.Parse(text)
	return int64(step / time.Second), err
}

func parsePair(text, form string) (a, b float64, err error) {
	first, second, _ := strings.Cut(text, ":")
	a, err = parseNumber(first)
	if err == nil {
		b, err = parseNumber(second)
	}
	if err != nil {
		return 0, 0, fmt.Errorf("expected two numbers, %s", form)
	}

	return a, b, nil
}

func (c *Command) setValueGrid(text string) error {
	c.values.hidden = text == "none"
	if c.values.hidden {
		return nil
	}

	step, factor, err := parsePair(text, "step:factor")
	if err == nil && (step <= 0 || factor < 1 || factor > 1e6) {
		return errors.New("the grid step must be above 0, and the label factor from 1 to a million")
	}

	c.values.gridStep = step
	c.values.labelFactor = math.Trunc(factor)

	return err
}

func (c *Command) setColor(text string) error {
	tag, digits, _ := strings.Cut(text, "#")
	all := &c.colors
	grid := new(paint.Color)

	target, err := choose("color tag", tag, map[string]*paint.Color{
		"BACK": &all.back, "CANVAS": &all.canvas, "SHADEA": &all.shadeA, "SHADEB": &all.shadeB, "GRID": grid,
		"MGRID": grid, "FONT": &all.font, "AXIS": &all.axis, "FRAME": &all.frame, "ARROW": &all.arrow,
	})
	if err != nil {
		return err
	}

	switch {
	case tag == "GRID":
		all.grid = grid
	case tag == "MGRID":
		all.majorGrid = grid
	case strings.HasPrefix(tag, "SHADE") && c.border < 0:
		c.border = 2
	}

	*target, err = parseColor(digits)
	return err
}

// setFont takes the size and the style from TAG:size:name. The family is always ours.
func (c *Command) setFont(text string) error {
	tag, rest, _ := strings.Cut(text, ":")
	sizeText, name, _ := strings.Cut(rest, ":")
	all := &c.fonts

	targets, err := choose("font tag", tag, map[string][]*paint.Font{
		"DEFAULT": {&all.title, &all.axis, &all.unit, &all.legend, &all.watermark},
		"TITLE":   {&all.title}, "AXIS": {&all.axis}, "UNIT": {&all.unit}, "LEGEND": {&all.legend}, "WATERMARK": {&all.watermark},
	})
	if err != nil {
		return err
	}

	size, err := numberIn(sizeText, 0, maxFontSize)
	for _, font := range targets {
		if size > 0 {
			font.Size = max(1, size)
		}
		if name != "" {
			font.Bold, font.Italic = styleOf(name)
		}
	}

	return err
}

func styleOf(fontName string) (bold, italic bool) {
	name := strings.ToLower(fontName)
	return strings.Contains(name, "bold"), strings.Contains(name, "italic") || strings.Contains(name, "oblique")
}
