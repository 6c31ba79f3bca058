package graph

import (
	"context"
	"slices"
	"strings"
	"testing"
)

func TestLegendRowsStayWhole(t *testing.T) {
	cells := func(count int, ending string) []string {
		row := slices.Repeat([]string{`COMMENT:123.45k/\g`, "COMMENT:123.45k"}, count)
		row[len(row)-1] += ending

		return row
	}

	for _, c := range []struct {
		name      string
		words     []string
		lines     int
		cellWidth int
	}{
		{"fits", cells(3, `\l`), 1, 7},
		{"needs narrow gaps", append([]string{`COMMENT:no\g`}, cells(4, `\j`)...), 1, 7},
		{"ends in a short cell", slices.Concat([]string{`COMMENT:long no\g`}, cells(4, "")[:7], []string{`COMMENT:1k\j`}), 1, 7},
		{"needs a smaller font", append([]string{`COMMENT:long name\g`}, cells(4, `\l`)...), 1, 6},
		{"is far too wide", cells(8, `\l`), 3, 7},
		{"is not ended", append([]string{`COMMENT:long name\g`}, cells(4, "")...), 2, 7},
	} {
		result := drawWords(t, testNow, append(c.words, "LINE:a")...)

		tops := map[int]bool{}
		for _, e := range result.Legend {
			tops[e.Box.Min.Y] = true
			if e.Box.Max.X > result.Width {
				t.Errorf("a row that %s runs off the image", c.name)
			}
		}

		first := result.Legend[0]
		if cellWidth := first.Box.Dx() / len(first.Text); len(tops) != c.lines || cellWidth != c.cellWidth {
			t.Errorf("a row that %s has %d lines, and characters %d wide", c.name, len(tops), cellWidth)
		}
	}
}

func TestOnlyTheWordsSizeSVGInPoints(t *testing.T) {
	words := encoded(t, drawWords(t, testNow, "-a", "SVG", "-j", "-m", "0.75", "LINE:a"))
	if want := `width="300pt" height="75pt" viewBox="0 0 400 100"`; !strings.Contains(string(words), want) {
		t.Errorf("there is no %s in %.200s", want, words)
	}

	chart := Chart{File: "w.rrd", Format: SVG, Thumbnail: true, Width: 400, Height: 100}

	result, err := chart.Draw(context.Background(), waves{}, testNow)
	if err != nil {
		t.Fatal(err)
	}

	if want := `width="400" height="100"`; !strings.Contains(string(encoded(t, result)), want) {
		t.Errorf("a chart's SVG lacks %s", want)
	}
}
