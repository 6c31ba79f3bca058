package script

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/attime"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

func init() {
	register(func(b *binder) {
		b.function("rrd.graph", rrdGraph)
		b.function("rrd.graphv", wordForm("graphv"))
		b.function("rrd.xport", func(c *call) int { return c.result(string(c.rrdCommand("xport").(command.Bytes))) })
	})
}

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

// drawChart also writes the image to output, unless that is empty.
func (c *call) drawChart(output string, table input) int {
	chart := table.chart()
	store := c.store()
	now := c.now()

	extension := graph.Format(strings.ToUpper(strings.TrimPrefix(filepath.Ext(output), ".")))
	if chart.Format == "" && slices.Contains([]graph.Format{graph.SVG, graph.PDF, graph.EPS}, extension) {
		chart.Format = extension
	}
	if extension == "RRD" {
		c.fail(`the first argument is the image to write, not a database; write rrd.graph("day.png", { file = %q })`, output)
	}

	var result *graph.Result
	var image []byte
	c.wait(func(ctx context.Context) (err error) {
		result, err = chart.Draw(ctx, store, now)
		if err != nil {
			return err
		}

		image, err = result.Encode()
		if err != nil || output == "" {
			return err
		}

		path := store.Path(output)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}

		return atomicfile.WriteFile(path, image, atomicfile.Options{NoSync: true})
	})

	return c.result(result.Width, result.Height, string(image))
}

// chart reads the table form of rrd.graph.
func (in input) chart() graph.Chart {
	o := in.options("file", "title", "unit", "from", "to", "series", "inputs", "rules", "forecast", "width", "height", "full_size",
		"thumbnail", "zoom", "format", "theme", "background", "min", "max", "log", "binary", "smooth", "gaps", "legend")

	text := func(name string) string { return o.get(name).or("").text() }
	set := func(name string) bool { return o.get(name).or(false).boolean() }
	chart := graph.Chart{
		File:       text("file"),
		Title:      text("title"),
		Unit:       text("unit"),
		Background: text("background"),
		Width:      o.get("width").or(600).integer(10, 32767),
		Height:     o.get("height").or(160).integer(10, 32767),
		Zoom:       o.get("zoom").or(1).number(),
		Theme:      graph.Theme(o.get("theme").or("light").choice("light", "dark")),
		Min:        rrd.LimitAt(o.get("min").or(math.NaN()).number()),
		Max:        rrd.LimitAt(o.get("max").or(math.NaN()).number()),

		FullSize:  set("full_size"),
		Thumbnail: set("thumbnail"),
		Log:       set("log"),
		Binary:    set("binary"),
		Smooth:    set("smooth"),
		Gaps:      set("gaps"),
		Forecast:  set("forecast"),
		Series:    o.get("series").chartSeries(),
		Inputs:    o.get("inputs").chartInputs(),
	}

	var err error
	chart.From, chart.To, err = attime.Range(o.get("from").rrdTimeText(), o.get("to").rrdTimeText(), in.c.now())
	in.c.check(err)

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

		o := item.options("value", "rpn", "label", "file", "cf", "style", "color", "width", "dashed", "mirror", "peaks", "forecast")
		text := func(name string) string { return o.get(name).or("").text() }
		set := func(name string) bool { return o.get(name).or(false).boolean() }

		s := graph.Series{
			Value:    text("value"),
			RPN:      text("rpn"),
			Label:    text("label"),
			File:     text("file"),
			Color:    text("color"),
			CF:       rrd.CF(strings.ToUpper(text("cf"))),
			Width:    o.get("width").or(0).number(),
			Dashed:   set("dashed"),
			Mirror:   set("mirror"),
			Peaks:    set("peaks"),
			Forecast: set("forecast"),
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
			File:   o.get("file").or("").text(),
			Source: o.get("source").or("").text(),
			CF:     rrd.CF(strings.ToUpper(o.get("cf").or("").text())),
		}
	}

	return inputs
}

func (in input) chartRule() graph.Rule {
	o := in.options("value", "time", "label", "color")
	rule := graph.Rule{Label: o.get("label").or("").text(), Color: o.get("color").or("").text()}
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
