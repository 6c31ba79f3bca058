package graph

import (
	"fmt"
	"strings"

	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// xmlText escapes text to plain ASCII, since RRDtool's header declares Latin-1.
func xmlText(text string) string {
	var out strings.Builder
	for _, r := range plot.ToUTF8(text) {
		switch {
		case r == '<':
			out.WriteString("&lt;")
		case r == '>':
			out.WriteString("&gt;")
		case r == '&':
			out.WriteString("&amp;")
		case r < ' ' && r != '\t' && r != '\n', r == 0xfffe, r == 0xffff: // not allowed in XML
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
	t.printf("    <start>%s</start>\n", xmlText(t.timeText(t.start+t.step)))
	t.printf("    <end>%s</end>\n", xmlText(t.timeText(t.end)))
	t.printf("    <step>%d</step>\n", t.step)
	t.printf("    <rows>%d</rows>\n", t.rows())
	t.printf("    <columns>%d</columns>\n", len(t.columns))
	t.printf("    <legend>\n")

	opening := make([]string, len(t.columns))
	closing := make([]string, len(t.columns))

	for i, column := range t.columns {
		t.printf("      <entry>%s</entry>\n", xmlText(column.legend))
		opening[i] = "<v>"
		closing[i] = "</v>"
		if t.numberTags {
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
		t.out.WriteString("    <row>")

		if t.showTime {
			t.out.WriteString("<t>" + xmlText(t.timeText(at)) + "</t>")
		}

		for i, column := range t.columns {
			t.out.WriteString(opening[i])
			t.writeValue(column.series.At(at))
			t.out.WriteString(closing[i])
		}

		t.out.WriteString("</row>\n")
	}

	t.printf("  </data>\n</xport>\n")
}
