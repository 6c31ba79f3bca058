package graph

import (
	"strings"

	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// csvText quotes text, and keeps a spreadsheet from taking it for a formula.
func csvText(text string) string {
	if strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 {
		text = "'" + text
	}

	return `"` + strings.ReplaceAll(plot.ToUTF8(text), `"`, `""`) + `"`
}

func (t *table) writeSeparated(separator string) {
	t.out.WriteString(`"time"`)

	for _, column := range t.columns {
		t.out.WriteString(separator + csvText(column.legend))
	}

	t.out.WriteString("\r\n")

	for at := t.start + t.step; at <= t.end; at += t.step {
		label := t.timeText(at)
		if strings.ContainsAny(label, separator+"\"\r\n") {
			label = csvText(label)
		}

		t.out.WriteString(label)

		for _, column := range t.columns {
			t.out.WriteString(separator)
			t.out.WriteByte('"')
			t.writeValue(column.series.At(at))
			t.out.WriteByte('"')
		}

		t.out.WriteString("\r\n")
	}
}
