package graph

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/strftime"
)

// table writes a figure's series in RRDtool's data formats, character for
// character but for its slips: text is escaped, and the JSON is well formed.
type table struct {
	*figure
	bytes.Buffer
	columns          []*mark
	start, end, step int64 // rows end at start+step, ... end
	timed, numbered  bool
}

func (f *figure) export(onlyXports bool) (*Result, error) {
	t := table{figure: f}
	for _, m := range f.marks {
		if m.kind == kindExport || (!onlyXports && (m.kind == kindLine || m.kind == kindArea)) {
			t.columns, t.step = append(t.columns, m), gcd(t.step, m.series.Step)
		}
	}

	if len(t.columns) == 0 {
		return nil, errors.New("no XPORT found, nothing to do")
	}
	if t.step == 0 {
		t.step = f.resolution()
	}

	t.start, t.end = floorTo(f.from, t.step), ceilTo(f.to, t.step)

	if rows := t.rows(); rows > maxRows || rows*int64(len(t.columns)) > maxValues {
		return nil, fmt.Errorf("%d rows of %d columns are over the limit of %d rows and %d values", rows, len(t.columns), maxRows, maxValues)
	}

	t.timed = f.showTime || (!onlyXports && f.format != "JSON")
	t.numbered = f.numberIDs || f.format == "XMLENUM"
	result := f.result()
	result.Format = f.format
	result.Step = time.Duration(t.step) * time.Second
	result.encode = func() ([]byte, error) { return t.write(), nil }

	return result, nil
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func (t *table) rows() int64 { return (t.end - t.start) / t.step }

// write works on a copy, so that a result can be encoded twice.
func (t table) write() []byte {
	switch t.format {
	case "XML", "XMLENUM":
		t.writeXML()
	case "JSON", "JSONTIME":
		t.writeJSON()
	default:
		t.writeSeparated(map[Format]string{"CSV": ",", "TSV": "\t", "SSV": ";"}[t.format])
	}

	return t.Bytes()
}

func (t *table) printf(format string, args ...any) { fmt.Fprintf(t, format, args...) }

// timeText is in seconds, or in the format of --x-grid.
func (t *table) timeText(seconds int64) string {
	if t.times.grid == nil {
		return strconv.FormatInt(seconds, 10)
	}
	return strftime.Format(t.times.grid.format, t.localTime(seconds))
}

func appendValue(text []byte, x float64) []byte {
	switch {
	case math.IsNaN(x):
		return append(text, "NaN"...)
	case math.IsInf(x, 0):
		return append(text, piece{verb: 'e'}.number(x)...)
	}

	return strconv.AppendFloat(text, x, 'e', 10, 64)
}

func (t *table) value(x float64) { t.Write(appendValue(t.AvailableBuffer(), x)) }

// section is a list of texts in the header.
type section struct {
	name  string
	items []struct{ tag, text string }
}

func (t *table) sections() (sections []section) {
	prints := section{name: "prints"}
	gprints := section{name: "gprints"}
	rules := section{name: "rules"}

	add := func(s *section, tag, text string) {
		s.items = append(s.items, struct{ tag, text string }{tag: tag, text: text})
	}

	for i, e := range t.elements {
		switch e.kind {
		case kindPrint:
			add(&prints, "print", t.texts[i])
		case kindGPrint:
			add(&gprints, "gprint", t.texts[i])
		case kindComment:
			add(&gprints, "comment", e.legend)
		case kindLine:
			add(&gprints, "line", e.legend)
		case kindArea:
			add(&gprints, "area", e.legend)
		}
	}

	for _, m := range t.marks {
		switch m.kind {
		case kindHRule:
			add(&rules, "hrule", string(appendValue(nil, m.series.Values[0])))
		case kindVRule:
			add(&rules, "vrule", fixed(m.series.Values[0], 0))
		}
	}

	for _, s := range []section{prints, gprints, rules} {
		if len(s.items) > 0 {
			sections = append(sections, s)
		}
	}

	return sections
}

// xmlText is plain ASCII, so that it is right under RRDtool's declaration.
func xmlText(text string) string {
	var out strings.Builder
	for _, r := range toUTF8(text) {
		switch {
		case r == '<':
			out.WriteString("&lt;")
		case r == '>':
			out.WriteString("&gt;")
		case r == '&':
			out.WriteString("&amp;")
		case r < ' ' && r != '\t' && r != '\n', r == 0xfffe, r == 0xffff:
			out.WriteByte(' ')
		case r > '~':
			fmt.Fprintf(&out, "&#%d;", r)
		default:
			out.WriteRune(r)
		}
	}

	return out.String()
}

func (t *table) writeXML() {
	t.printf("<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n\n<xport>\n  <meta>\n")
	t.printf("    <start>%s</start>\n    <end>%s</end>\n", xmlText(t.timeText(t.start+t.step)), xmlText(t.timeText(t.end)))
	t.printf("    <step>%d</step>\n    <rows>%d</rows>\n    <columns>%d</columns>\n    <legend>\n", t.step, t.rows(), len(t.columns))
	opening := make([]string, len(t.columns))
	closing := make([]string, len(t.columns))

	for i, m := range t.columns {
		t.printf("      <entry>%s</entry>\n", xmlText(m.legend))
		opening[i] = "<v>"
		closing[i] = "</v>"
		if t.numbered {
			opening[i] = fmt.Sprintf("<v%d>", i)
			closing[i] = fmt.Sprintf("</v%d>", i)
		}
	}

	t.printf("    </legend>\n")

	for _, s := range t.sections() {
		t.printf("    <%s>\n", s.name)

		for _, item := range s.items {
			t.printf("        <%s>%s</%[1]s>\n", item.tag, xmlText(item.text))
		}

		t.printf("    </%s>\n", s.name)
	}

	t.printf("  </meta>\n  <data>\n")

	for at := t.start + t.step; at <= t.end; at += t.step {
		t.WriteString("    <row>")

		if t.timed {
			t.WriteString("<t>" + xmlText(t.timeText(at)) + "</t>")
		}

		for i, m := range t.columns {
			t.WriteString(opening[i])
			t.value(m.series.At(at))
			t.WriteString(closing[i])
		}

		t.WriteString("</row>\n")
	}

	t.printf("  </data>\n</xport>\n")
}

func jsonText(text string) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(toUTF8(text)) // a string always encodes

	return strings.TrimSuffix(out.String(), "\n")
}

func comma(more bool) string {
	if more {
		return ","
	}
	return ""
}

func (t *table) writeJSONHeader() {
	start := t.timeText(t.start + t.step)
	end := t.timeText(t.end)
	if t.times.grid != nil {
		start = jsonText(start)
		end = jsonText(end)
	}

	t.printf("{ \"about\": \"RRDtool graph JSON output\",\n  \"meta\": {\n")
	t.printf("    \"start\": %s,\n    \"end\": %s,\n    \"step\": %d,\n    \"legend\": [\n", start, end, t.step)

	for i, m := range t.columns {
		t.printf("      %s%s\n", jsonText(m.legend), comma(i < len(t.columns)-1))
	}

	t.printf("          ]\n")

	for _, s := range t.sections() {
		t.printf("    ,%q: [\n", s.name)

		for i, item := range s.items {
			t.printf("        { %q: %s }%s\n", item.tag, jsonText(item.text), comma(i < len(s.items)-1))
		}

		t.printf("        ]\n")
	}

	t.printf("     },\n")
}

func (t *table) writeJSON() {
	t.writeJSONHeader()
	t.printf("  \"data\": [\n")

	for at := t.start + t.step; at <= t.end; at += t.step {
		t.WriteString("    [ ")

		if t.timed {
			t.WriteString(jsonText(t.timeText(at)) + ",")
		}

		for i, m := range t.columns {
			if i > 0 {
				t.WriteString(", ")
			}

			if x := m.series.At(at); finite(x) {
				t.value(x)
			} else {
				t.WriteString("null")
			}
		}

		t.WriteString(" ]" + comma(at < t.end) + "\n")
	}

	t.printf("  ]\n}\n")
}

// csvText quotes text, and keeps a spreadsheet from taking it for a formula.
func csvText(text string) string {
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.IndexByte("=+-@", trimmed[0]) >= 0 {
		text = "'" + text
	}
	return `"` + strings.ReplaceAll(toUTF8(text), `"`, `""`) + `"`
}

func (t *table) writeSeparated(separator string) {
	t.WriteString(`"time"`)

	for _, m := range t.columns {
		t.WriteString(separator + csvText(m.legend))
	}

	t.WriteString("\r\n")

	for at := t.start + t.step; at <= t.end; at += t.step {
		label := t.timeText(at)
		if strings.ContainsAny(label, separator+"\"\r\n") {
			label = csvText(label)
		}

		t.WriteString(label)

		for _, m := range t.columns {
			t.WriteString(separator)
			t.WriteByte('"')
			t.value(m.series.At(at))
			t.WriteByte('"')
		}

		t.WriteString("\r\n")
	}
}
