package web

import (
	"fmt"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/palette"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

const (
	// maxOwnLayers is how many members get a layer of their own. The others share
	// the next colour of the palette, which is grey.
	maxOwnLayers = 6
	sumLineWidth = 0.5
)

// layerColor returns the colour of a member, counting from the largest.
func layerColor(rank int) string { return palette.Hex(min(rank, maxOwnLayers)) }

// sumChart stacks the members, with the largest at the axis, and draws their sum
// along the edge. Outgoing traffic points downwards.
func sumChart(s subject, ranked []*catalog.Entry, w window, width int) graph.Chart {
	chart := graph.Chart{
		From:     w.from,
		To:       w.to,
		Step:     roundStep(w.length() / time.Duration(width)),
		Width:    width,
		FullSize: true,
		Gaps:     true,
		NoLegend: true,
		Inputs:   map[string]graph.Input{},
	}

	for i, source := range s.sources {
		var inputs []string

		for rank, entry := range ranked {
			name := fmt.Sprintf("s%dm%d", i, rank)
			chart.Inputs[name] = graph.Input{File: entry.Name, Source: source.Name}
			inputs = append(inputs, name)
		}

		add := func(label string, inputs []string, style graph.Style, color string) {
			chart.Series = append(chart.Series, graph.Series{
				RPN:    sumRPN(inputs, source.Factor),
				Label:  dotted(source.Label, label),
				Style:  style,
				Color:  color,
				Width:  sumLineWidth,
				Mirror: s.drawnDownwards(i),
			})
		}

		add("Sum", inputs, graph.Line, palette.Grey)

		for rank, entry := range firstN(ranked, maxOwnLayers) {
			add(fullTitle(entry), inputs[rank:rank+1], graph.Stack, layerColor(rank))
		}

		if others := len(ranked) - maxOwnLayers; others > 0 {
			add(quantity.Counted(others, "other"), inputs[maxOwnLayers:], graph.Stack, layerColor(maxOwnLayers))
		}
	}

	return chart
}

// sumRPN adds the inputs that are known, as a report does.
func sumRPN(inputs []string, factor float64) string {
	expression := []byte(inputs[0])
	for _, input := range inputs[1:] {
		expression = append(expression, ","+input+",ADDNAN"...)
	}

	return string(expression) + "," + strconv.FormatFloat(factor, 'f', -1, 64) + ",*"
}
