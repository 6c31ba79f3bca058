package graph

import (
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// option is an option of a command, and the function that applies its value.
type option struct {
	getopt.Option
	set setter
}

type setter func(value string) error

// noShort stands for the letter of an option that has only a long name.
const noShort = 0

func valued(long string, short byte, set setter) option {
	return option{Option: getopt.Option{Long: long, Short: short, HasValue: true}, set: set}
}

// action returns an option that takes no value and calls a function.
func action(long string, short byte, do func()) option {
	set := func(string) error {
		do()
		return nil
	}

	return option{Option: getopt.Option{Long: long, Short: short}, set: set}
}

// flag returns an option that takes no value and turns some fields on.
func flag(long string, short byte, fields ...*bool) option {
	return action(long, short, func() {
		for _, field := range fields {
			*field = true
		}
	})
}

// parsed returns a setter that parses the value into a field.
func parsed[T any](field *T, parse func(string) (T, error)) setter {
	return func(value string) (err error) {
		*field, err = parse(value)
		return err
	}
}

func setText(field *string) setter {
	return parsed(field, func(value string) (string, error) { return value, nil })
}

func setNumber(field *float64, low, high float64) setter {
	return parsed(field, func(value string) (float64, error) { return numberIn(value, low, high) })
}

// setNearest takes any text, and moves its number into a range.
func setNearest(field *float64, low, high float64) setter {
	return parsed(field, func(value string) (float64, error) { return nearestIn(value, low, high), nil })
}

func setSize(field *int, unit string, limit int) setter {
	return parsed(field, func(value string) (int, error) { return parseSize(value, unit, limit) })
}

func setChoice[T any](field *T, what string, choices map[string]T) setter {
	return parsed(field, func(value string) (T, error) { return choose(what, value, choices) })
}

func (c *Command) sharedOptions() []option {
	s := &c.settings

	return []option{
		valued("start", 's', setText(&c.start)),
		valued("end", 'e', setText(&c.end)),
		valued("daemon", 'd', setText(&c.daemon)),
		valued("step", 'S', parsed(&s.step, parseStepOption)),
		action("utc", noShort, s.useUTC),
		flag("add-jsontime", noShort, &s.showTime, &s.addJSONTime),
		flag("use-nan-for-all-missing-data", 'Z', &s.missingIsUnknown),
	}
}

func (c *Command) exportOptions() []option {
	s := &c.settings

	return append(c.sharedOptions(),
		valued("maxrows", 'm', setSize(&s.Width, "rows", math.MaxInt32)),
		action("json", noShort, func() { s.format = formatJSON }),
		flag("showtime", 't', &s.showTime),
		flag("enumds", noShort, &s.numberTags),
	)
}

func (c *Command) graphOptions() []option {
	s := &c.settings

	return slices.Concat(
		c.sharedOptions(),
		c.outputOptions(),
		s.lookOptions(),
		s.legendOptions(),
		s.scaleOptions(),
		s.axisLabelOptions(),
		ignoredOptions(),
	)
}

func (c *Command) outputOptions() []option {
	s := &c.settings

	return []option{
		valued("imgformat", 'a', parsed(&s.format, parseFormat)),
		valued("imginfo", 'f', c.setImageInfo),
		flag("lazy", 'z', &c.Lazy),
		valued("width", 'w', setSize(&s.Width, "pixels", math.MaxInt32)), // also the rows of data formats
		valued("height", 'h', setSize(&s.Height, "pixels", plot.MaxSide)),
		flag("full-size-mode", 'D', &s.OuterWidth, &s.OuterHeight),
		flag("only-graph", 'j', &s.CanvasOnly),
		valued("zoom", 'm', setNumber(&s.Zoom, minZoom, maxZoom)),
	}
}

func (s *settings) lookOptions() []option {
	jaggedShapes := map[string]bool{"normal": false, "mono": true}
	jaggedText := map[string]bool{"normal": false, "light": false, "mono": true}

	return []option{
		valued("title", 't', setText(&s.Title)),
		valued("watermark", 'W', setText(&s.Watermark)),
		flag("pango-markup", 'P', &s.Markup),
		valued("tabwidth", 'T', setNearest(&s.TabWidth, 0, plot.MaxSide)),
		valued("font", 'n', s.setFont),
		valued("color", 'c', s.setColor),
		valued("border", noShort, setNearest(&s.Border, 0, maxLineWidth)),
		valued("grid-dash", noShort, s.setGridDashes),
		flag("slope-mode", 'E', &s.Slope),
		flag("no-gridfit", 'N', &s.NoGridFit),
		valued("graph-render-mode", 'G', setChoice(&s.JaggedShapes, "graph-render-mode", jaggedShapes)),
		valued("font-render-mode", 'R', setChoice(&s.JaggedText, "font-render-mode", jaggedText)),
	}
}

func (s *settings) legendOptions() []option {
	sides := map[string]plot.Side{"north": plot.North, "south": plot.South, "west": plot.West, "east": plot.East}
	orders := map[string]plot.Order{"topdown": plot.TopDown, "bottomup": plot.BottomUp, "bottomup2": plot.BottomUpInside}

	return []option{
		flag("no-legend", 'g', &s.Legend.Hidden),
		flag("force-rules-legend", 'F', &s.Legend.AllRules),
		flag("dynamic-labels", noShort, &s.Legend.Shapes),
		valued("legend-position", noShort, setChoice(&s.Legend.Side, "legend-position", sides)),
		valued("legend-direction", noShort, setChoice(&s.Legend.Order, "legend-direction", orders)),
	}
}

func (s *settings) scaleOptions() []option {
	values := &s.Values

	return []option{
		valued("upper-limit", 'u', parsed(&values.Upper, parseLimit)),
		valued("lower-limit", 'l', parsed(&values.Lower, parseLimit)),
		flag("rigid", 'r', &values.Rigid),
		flag("allow-shrink", noShort, &values.Shrink),
		flag("alt-autoscale", 'A', &values.TightBelow, &values.TightAbove),
		flag("alt-autoscale-min", 'J', &values.TightBelow),
		flag("alt-autoscale-max", 'M', &values.TightAbove),
		flag("logarithmic", 'o', &values.Log),
		valued("y-grid", 'y', s.setValueGrid),
		flag("no-minor", 'I', &values.NoMinor),
		valued("x-grid", 'x', s.setTimeGrid),
		valued("week-fmt", noShort, setText(&s.Times.WeekFormat)),
		valued("base", 'b', parsed(&values.Base, parseBase)),
	}
}

func (s *settings) axisLabelOptions() []option {
	kinds := map[string]plot.ValueKind{"numeric": plot.Number, "timestamp": plot.Timestamp, "duration": plot.Duration}

	return []option{
		valued("vertical-label", 'v', setText(&s.Left.Title)),
		valued("right-axis-label", noShort, setText(&s.Right.Title)),
		valued("left-axis-format", noShort, setText(&s.leftFormat)),
		valued("right-axis-format", noShort, setText(&s.rightFormat)),
		valued("left-axis-formatter", noShort, setChoice(&s.Left.Kind, "formatter", kinds)),
		valued("right-axis-formatter", noShort, setChoice(&s.Right.Kind, "formatter", kinds)),
		valued("right-axis", noShort, s.setRightAxis),
		valued("units-exponent", 'X', s.setUnitsExponent),
		valued("units-length", 'L', s.setUnitsLength),
		valued("units", noShort, setChoice(&s.Values.LogPrefixes, "units", map[string]bool{"si": true})),
	}
}

// ignoredOptions are accepted, but have no meaning for our engine.
func ignoredOptions() []option {
	return []option{
		flag("interlaced", 'i'),
		flag("alt-y-grid", 'Y'),
		flag("alt-y-mrtg", noShort),
		flag("disable-rrdtool-tag", noShort),
		valued("font-smoothing-threshold", 'B', func(string) error { return nil }),
	}
}
