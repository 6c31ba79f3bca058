package mrtg

import (
	"cmp"
	"errors"
	"fmt"
	"html"
	"math"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/generate/luatext"
	"github.com/rondo-rrd/rondo/internal/text/duration"
)

// translation is one target on its way to a monitor.values call.
type translation struct {
	*importer
	*target
	options  map[string]bool
	kind     string     // of the sources
	maxBytes [2]float64 // zero where there is none
	file     string     // Lua
}

var sourceNames = [2]string{"ds0", "ds1"}

func (im *importer) translateTarget(t *target) (string, error) {
	if t.take("target") == "" || (!t.own["target"] && t.inherited["_"]["target"] == nil) {
		return "", errors.New("it has no Target line")
	}
	if t.name != path.Clean(t.name) || strings.IndexAny(t.name, "./") == 0 || luatext.Plain(t.name) != t.name || len(t.name) > 240 {
		return "", errors.New("its name cannot be that of a file")
	}

	x := &translation{importer: im, target: t, options: im.notes.options(t), kind: "COUNTER"}
	for _, kind := range []string{"derive", "absolute", "gauge"} {
		if x.options[kind] {
			x.kind = strings.ToUpper(kind)
		}
	}

	reads, err := x.sources()
	if err != nil {
		return "", err
	}

	t.take("ipv4only") // names are polled over IPv4 where they can be
	var call luatext.Fields
	call.Text("name", t.name)
	call.Text("title", plainText(t.take("title")))
	call.Code("device", reads.device)
	call.Text("every", duration.Format(im.every))
	x.addFiles(&call)
	values := x.values(reads)
	x.addUnit(&call)
	call.Code("forecast", x.forecast())
	call.Code("read", reads.hook)
	call.Code("inputs", reads.inputs.Block())
	call.Code("values", values.Block())

	return "monitor.values" + call.Block() + "\n" + x.alerts(), nil
}

// plainText makes text of a title or a legend, which MRTG takes as HTML.
func plainText(text string) string {
	var plain strings.Builder
	for {
		before, rest, opened := strings.Cut(text, "<")
		tag, after, closed := strings.Cut(rest, ">")
		if !opened || !closed || tag == "" || strings.ContainsAny(tag[:1], " -=0123456789") {
			break
		}

		plain.WriteString(before + " ")
		text = after
	}

	return strings.Join(strings.Fields(html.UnescapeString(plain.String()+text)), " ")
}

// addFiles has an .rrd file updated where it is, and a .log file converted.
func (x *translation) addFiles(call *luatext.Fields) {
	dir := strings.Trim(path.Clean("/"+strings.ReplaceAll(x.take("directory"), `\`, "/")), "/")
	stem := path.Join(dir, x.name)
	inWorkDir := func(extension string) string { return "workdir .. " + luatext.Quote("/"+stem+extension) }

	exists := func(extension string) bool {
		_, err := os.Stat(filepath.Join(x.logDir, stem+extension))
		return err == nil
	}

	x.file = luatext.Quote(stem + ".rrd")
	if x.rrdtool {
		x.file = inWorkDir(".rrd")
	}
	if x.rrdtool || dir != "" {
		call.Code("file", x.file)
	}

	switch {
	case x.rrdtool && exists(".rrd"):
	case exists(".log") || !x.rrdtool:
		if seconds, _ := x.period(); x.rrdtool && x.kind == "COUNTER" && seconds != 1 {
			x.notes.add(x.at("options"), "the .log file is left out: its rates are not per second; import without LogFormat to keep it")
			return
		}

		call.Code("history", inWorkDir(".log"))
	}

	if !exists(".log") && (!x.rrdtool || !exists(".rrd")) {
		x.notes.add(x.at("target"), "no history was found in %s; if MRTG's files are elsewhere, change workdir in the script", x.logDir)
	}
}

// number returns a keyword's value, or zero.
func (x *translation) number(keyword string) float64 {
	text := x.take(keyword)
	number, err := strconv.ParseFloat(text, 64)
	if text != "" && (err != nil || number < 0 || math.IsNaN(number) || number > 1e30) {
		x.notes.add(x.at(keyword), "%s is left out: %.20q is not a plain number, such as 1250000 or 0.5", x.section[keyword].keyword, text)
		return 0
	}

	return number
}

func (x *translation) values(reads sources) (values luatext.Fields) {
	both := x.number("maxbytes")
	absolute := x.number("absmax")
	for i, name := range sourceNames {
		x.maxBytes[i] = cmp.Or(x.number(fmt.Sprint("maxbytes", i+1)), both)
		value := reads.values[i]
		value.Text("type", x.kind)
		value.Code("min", "0")

		if most := cmp.Or(absolute, x.maxBytes[i]); most > 0 {
			value.Code("max", luatext.Number(most))
		}

		value.Text("label", x.label(i))

		if reads.compute[i] != "" {
			value = luatext.Fields{strings.Join(value, ", ") + ",\n  compute = " + reads.compute[i]}
		}

		values.Code(name, value.Line())
	}

	return values
}

func (x *translation) label(direction int) string {
	for _, keyword := range [2][2]string{{"legendi", "legend1"}, {"legendo", "legend2"}}[direction] {
		if label := strings.TrimRight(plainText(x.take(keyword)), ": "); label != "" {
			return label
		}
	}

	return [2]string{"In", "Out"}[direction]
}

// period returns the time that the target's rates are shown for.
func (x *translation) period() (seconds float64, suffix string) {
	switch {
	case x.options["perhour"]:
		return 3600, "/h"
	case x.options["perminute"]:
		return 60, "/min"
	}

	return 1, "/s"
}

// logScale returns what MRTG multiplies a rate by before it compares it with
// MaxBytes and writes it to a .log file. The script does the same, to carry on
// from that history. An .rrd file has rates per second.
func (x *translation) logScale() float64 {
	if seconds, _ := x.period(); !x.rrdtool && x.kind == "COUNTER" {
		return seconds
	}
	return 1
}

func (x *translation) addUnit(call *luatext.Fields) {
	factor := cmp.Or(x.number("factor"), 1)
	amount := "B"
	if x.options["bits"] {
		factor = factor * 8
		amount = "bit"
	}

	seconds, period := x.period()
	if x.rrdtool { // what is in a .log file is shown as it stands
		factor *= seconds
	}

	unit := plainText(x.take("shortlegend"))
	if unit == "" {
		unit = plainText(x.take("ylegend"))
	}
	if unit == "" && (x.kind != "GAUGE" || x.options["bits"]) {
		unit = amount + period
	}

	call.Text("unit", unit)

	if factor != 1 {
		call.Code("factor", luatext.Number(factor))
	}

	if capacity := max(x.maxBytes[0], x.maxBytes[1]); capacity > 0 && !x.options["nopercent"] {
		call.Code("capacity", luatext.Number(capacity))
	}
}

// forecast reads RRA:HWPREDICT:rows:alpha:beta:period.
func (x *translation) forecast() string {
	text := x.take("rrdhwrras")
	if text == "" {
		return ""
	}

	var rows, period int
	var alpha, beta float64
	_, err := fmt.Sscanf(strings.ReplaceAll(text, ":", " ")+"\n", "RRA HWPREDICT %d %g %g %d\n", &rows, &alpha, &beta, &period)
	if inRange := min(alpha, beta) > 0 && max(alpha, beta) < 1 && period >= 3 && rows >= period && rows <= 1e7; err != nil || !inRange {
		x.notes.add(x.at("rrdhwrras"), "RRDHWRRAs is left out for new files: only RRA:HWPREDICT:rows:alpha:beta:period is translated")
		return ""
	}

	return fmt.Sprintf("{ rows = %d, alpha = %g, beta = %g, period = %d }", rows, alpha, beta, period)
}
