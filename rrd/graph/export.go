package graph

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// table writes series in RRDtool's data formats, character for character but for
// its slips: text is escaped, and the JSON is well formed.
type table struct {
	settings *settings
	format   Format
	outputs  []output
	columns  []output // those whose series are exported

	start, end, step int64 // the rows end at start+step, start+2*step, ... end
	showTime         bool
	numberTags       bool

	out bytes.Buffer
}

// exports reports whether an output is a column of the data. "graph" exports
// what it would have drawn, too.
func (c *Command) exports(out output) bool {
	isDrawn := out.kind == kindLine || out.kind == kindArea
	return out.kind == kindExport || (isDrawn && !c.isXport)
}

// export makes the result the rows in a format of data.
func (c *Command) export(outputs []output, format Format, result *Result) error {
	s := &c.settings
	t := table{settings: s, format: format, outputs: outputs}

	// The rows are short enough for those of every series to begin on one.
	for _, out := range outputs {
		if c.exports(out) {
			t.columns = append(t.columns, out)
			t.step = gcd(t.step, out.series.Step)
		}
	}

	if len(t.columns) == 0 {
		return errors.New("there is nothing to export; name a series with XPORT:name")
	}
	if t.step == 0 { // all are constants
		t.step = s.resolution()
	}

	t.start = plot.FloorTo(s.From, t.step)
	t.end = plot.CeilTo(s.To, t.step)

	if rows := t.rows(); rows > maxRows || rows*int64(len(t.columns)) > maxValues {
		return fmt.Errorf("%d rows of %d columns are over the limit of %d rows and %d values",
			rows, len(t.columns), maxRows, maxValues)
	}

	t.showTime = s.showTime || (!c.isXport && format != formatJSON)
	t.numberTags = s.numberTags || format == formatXMLEnum

	result.Format = format
	result.Step = time.Duration(t.step) * time.Second
	result.encode = t.encode

	return nil
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}

	return a
}

func (t *table) rows() int64 { return (t.end - t.start) / t.step }

// encode works on a copy of the table, so that a result can be encoded twice.
func (t table) encode() ([]byte, error) {
	switch t.format {
	case formatXML, formatXMLEnum:
		t.writeXML()
	case formatJSON, formatJSONTime:
		t.writeJSON()
	case formatTSV:
		t.writeSeparated("\t")
	case formatSSV:
		t.writeSeparated(";")
	default:
		t.writeSeparated(",")
	}

	return t.out.Bytes(), nil
}

func (t *table) printf(format string, args ...any) { fmt.Fprintf(&t.out, format, args...) }

// timeText writes a time in seconds since 1970, or in the format of --x-grid.
func (t *table) timeText(seconds int64) string {
	grid := t.settings.Times.Grid
	if grid == nil {
		return strconv.FormatInt(seconds, 10)
	}

	return t.settings.Locale.Format(grid.Format, t.settings.LocalTime(seconds))
}

func (t *table) writeValue(x float64) { t.out.Write(cfloat.Append(t.out.AvailableBuffer(), x, "NaN")) }

// section is a list of texts in the header of XML and JSON.
type section struct {
	name  string
	items []sectionItem
}

type sectionItem struct{ tag, text string }

func (s *section) add(tag, text string) { s.items = append(s.items, sectionItem{tag: tag, text: text}) }

// sections returns those that are not empty.
func (t *table) sections() []section {
	prints := section{name: "prints"}
	legend := section{name: "gprints"}
	rules := section{name: "rules"}

	for _, out := range t.outputs {
		switch out.kind {
		case kindPrint:
			prints.add("print", out.text)
		case kindGPrint:
			legend.add("gprint", out.text)
		case kindComment:
			legend.add("comment", out.legend)
		case kindLine:
			legend.add("line", out.legend)
		case kindArea:
			legend.add("area", out.legend)
		case kindHRule:
			rules.add("hrule", cfloat.Format(out.series.Values[0]))
		case kindVRule:
			rules.add("vrule", plot.Fixed(out.series.Values[0], 0))
		}
	}

	return slices.DeleteFunc([]section{prints, legend, rules}, func(s section) bool { return len(s.items) == 0 })
}
