package script

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

func init() {
	register(func(b *binder) {
		b.function("rrd.graph", rrdGraph)
		b.function("rrd.graphv", wordForm("graphv"))
		b.function("rrd.xport", rrdXport)
	})
}

func rrdXport(c *call) int {
	exported := c.rrdCommand("xport").(command.Bytes)

	return c.result(string(exported))
}

// rrdGraph takes a table, the name of an image and a table, or RRDtool's words.
func rrdGraph(c *call) int {
	switch {
	case c.Get(1).Type() == lua.LTTable:
		return c.drawChart("", c.arg(1))
	case c.Get(2).Type() == lua.LTTable:
		return c.drawChart(c.arg(1).text(), c.arg(2))
	}

	drawn := c.rrdCommand("graph").(command.Drawn)
	if drawn.Image != nil {
		_, err := c.script.env.Stdout.Write(drawn.Image)
		c.check(err)
	}

	return c.result(drawn.Width, drawn.Height, append([]string{}, drawn.Prints...))
}

// drawChart returns the width, the height and the image of a chart. It also
// writes the image to the file output, unless that is empty.
func (c *call) drawChart(output string, table input) int {
	chart := table.chart()
	store := c.store()
	now := c.now()

	extension := graph.Format(strings.ToUpper(strings.TrimPrefix(filepath.Ext(output), ".")))
	if extension == "RRD" {
		const hint = `write rrd.graph("day.png", { file = %q })`

		c.fail("the first argument is the image to write, not a database; "+hint, output)
	}

	vectorFormats := []graph.Format{graph.SVG, graph.PDF, graph.EPS}
	if chart.Format == "" && slices.Contains(vectorFormats, extension) {
		chart.Format = extension
	}

	drawn := await(c, func(ctx context.Context) (*graph.Result, error) {
		return chart.Draw(ctx, store, now)
	})
	image := await(c, func(context.Context) ([]byte, error) { return drawn.Encode() })

	if output != "" {
		// A graph is soon drawn again, so it is not worth a sync.
		c.saveFile(output, image, atomicfile.Options{NoSync: true, OrInPlace: true})
	}

	return c.result(drawn.Width, drawn.Height, string(image))
}

// The limits of a chart's width and height, in pixels.
const (
	minChartSize = 10
	maxChartSize = 32767
)

// chart reads the table form of rrd.graph.
func (in input) chart() graph.Chart {
	o := in.options("file", "title", "unit", "from", "to", "series", "inputs", "rules", "forecast",
		"width", "height", "full_size", "thumbnail", "zoom", "format", "theme", "background",
		"min", "max", "log", "binary", "smooth", "gaps", "legend")

	chart := graph.Chart{
		File:       o.optionalText("file"),
		Title:      o.optionalText("title"),
		Unit:       o.optionalText("unit"),
		Background: o.optionalText("background"),
		Width:      o.get("width").or(600).integer(minChartSize, maxChartSize),
		Height:     o.get("height").or(160).integer(minChartSize, maxChartSize),
		Zoom:       o.get("zoom").or(1).number(),
		Theme:      graph.Theme(o.get("theme").or("light").choice("light", "dark")),
		Min:        o.get("min").optionalLimit(),
		Max:        o.get("max").optionalLimit(),

		FullSize:  o.flag("full_size"),
		Thumbnail: o.flag("thumbnail"),
		Log:       o.flag("log"),
		Binary:    o.flag("binary"),
		Smooth:    o.flag("smooth"),
		Gaps:      o.flag("gaps"),
		Forecast:  o.flag("forecast"),
		Series:    o.get("series").chartSeries(),
		Inputs:    o.get("inputs").chartInputs(),
	}

	chart.From, chart.To = o.timeRange()

	if o.has("format") {
		chart.Format = graph.Format(o.get("format").choice("png", "svg", "pdf", "eps"))
	}

	for _, rule := range o.get("rules").list() {
		chart.Rules = append(chart.Rules, rule.chartRule())
	}

	chart.Legend, chart.NoLegend = o.get("legend").chartLegend()

	return chart
}

// chartSeries takes a list of tables or expressions, or one expression.
func (in input) chartSeries() (series []graph.Series) {
	items := []input{in}
	if in.Type() != lua.LTString {
		items = in.list()
	}

	for _, item := range items {
		if item.Type() == lua.LTString {
			series = append(series, graph.Series{Value: item.text()})
			continue
		}

		o := item.options("value", "rpn", "label", "file", "cf",
			"style", "color", "width", "dashed", "mirror", "peaks", "forecast")

		s := graph.Series{
			Value:    o.optionalText("value"),
			RPN:      o.optionalText("rpn"),
			Label:    o.optionalText("label"),
			File:     o.optionalText("file"),
			Color:    o.optionalText("color"),
			CF:       rrd.CF(strings.ToUpper(o.optionalText("cf"))),
			Width:    o.get("width").or(0).number(),
			Dashed:   o.flag("dashed"),
			Mirror:   o.flag("mirror"),
			Peaks:    o.flag("peaks"),
			Forecast: o.flag("forecast"),
		}
		if o.has("style") {
			s.Style = graph.Style(o.get("style").choice("line", "area", "stack", "bars"))
		}

		series = append(series, s)
	}

	return series
}

func (in input) chartInputs() map[string]graph.Input {
	inputs := map[string]graph.Input{}
	for name, item := range in.entries() {
		o := item.options("file", "source", "cf")
		inputs[name] = graph.Input{
			File:   o.optionalText("file"),
			Source: o.optionalText("source"),
			CF:     rrd.CF(strings.ToUpper(o.optionalText("cf"))),
		}
	}

	return inputs
}

func (in input) chartRule() graph.Rule {
	o := in.options("value", "time", "label", "color")
	rule := graph.Rule{Label: o.optionalText("label"), Color: o.optionalText("color")}
	switch {
	case o.has("value") == o.has("time"):
		in.fail("a rule needs either a value or a time")
	case o.has("time"):
		rule.Time = o.get("time").rrdTime()
	default:
		rule.Value = o.get("value").number()
	}

	return rule
}

// chartLegend takes false, true, or a list of columns.
func (in input) chartLegend() (columns []graph.Statistic, hidden bool) {
	if in.isNil() || in.Type() == lua.LTBool {
		return nil, in.LValue == lua.LFalse
	}

	columns = []graph.Statistic{}
	for _, item := range in.list() {
		columns = append(columns, graph.Statistic(item.choice("last", "average", "minimum", "maximum")))
	}

	return columns, false
}
