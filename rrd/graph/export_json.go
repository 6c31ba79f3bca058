package graph

import (
	"encoding/json"
	"strings"

	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

func jsonText(text string) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(plot.ToUTF8(text)) // a string always encodes

	return strings.TrimSuffix(out.String(), "\n")
}

func commaIf(more bool) string {
	if more {
		return ","
	}

	return ""
}

func (t *table) writeJSONHeader() {
	start := t.timeText(t.start + t.step)
	end := t.timeText(t.end)
	if t.settings.Times.Grid != nil {
		start = jsonText(start)
		end = jsonText(end)
	}

	t.printf("{ \"about\": \"RRDtool graph JSON output\",\n  \"meta\": {\n")
	t.printf("    \"start\": %s,\n    \"end\": %s,\n    \"step\": %d,\n    \"legend\": [\n", start, end, t.step)

	for i, column := range t.columns {
		t.printf("      %s%s\n", jsonText(column.legend), commaIf(i < len(t.columns)-1))
	}

	t.printf("          ]\n")

	for _, s := range t.sections() {
		t.printf("    ,%q: [\n", s.name)

		for i, item := range s.items {
			t.printf("        { %q: %s }%s\n", item.tag, jsonText(item.text), commaIf(i < len(s.items)-1))
		}

		t.printf("        ]\n")
	}

	t.printf("     },\n")
}

func (t *table) writeJSON() {
	t.writeJSONHeader()
	t.printf("  \"data\": [\n")

	for at := t.start + t.step; at <= t.end; at += t.step {
		t.out.WriteString("    [ ")

		if t.showTime {
			t.out.WriteString(jsonText(t.timeText(at)) + ",")
		}

		for i, column := range t.columns {
			if i > 0 {
				t.out.WriteString(", ")
			}

			if x := column.series.At(at); plot.Finite(x) {
				t.writeValue(x)
			} else {
				t.out.WriteString("null")
			}
		}

		t.out.WriteString(" ]" + commaIf(at < t.end) + "\n")
	}

	t.printf("  ]\n}\n")
}
