package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"html/template"
	"math"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

// These measures, in CSS pixels, follow rondo.css, so that a graph is drawn as
// large as it is shown.
const (
	// The width of a page's content where it has not been measured.
	widePageWidth   = 1280
	narrowPageWidth = 366

	sideBySideWidth = 900 // from this width on, panels stand side by side
	panelGap        = 16  // between those
	panelInset      = 10  // by which a plot is narrower than its panel

	phoneWidth      = 600 // below this width, a plot is at most phonePlotHeight high
	phonePlotHeight = 190
)

// plotLayout is how the plots of a page are arranged on a wide screen.
type plotLayout struct {
	columns int
	height  int
}

var (
	oneAcross   = plotLayout{columns: 1, height: 360}
	twoAcross   = plotLayout{columns: 2, height: 220}
	threeAcross = plotLayout{columns: 3, height: 170}
)

// size returns the size of a plot on a page of that width.
func (l plotLayout) size(pageWidth int) (width, height int) {
	switch {
	case pageWidth >= sideBySideWidth:
		panelWidth := (pageWidth - panelGap*(l.columns-1)) / l.columns
		return panelWidth - panelInset, l.height
	case pageWidth < phoneWidth:
		return pageWidth - panelInset, min(l.height, phonePlotHeight)
	default:
		return pageWidth - panelInset, l.height
	}
}

// plot is a graph within a page. The style sheet colours its text.
type plot struct {
	SVG   template.HTML
	Data  string // a pointerData, as JSON
	Class string // on a static site, the screens that it is for

	step        time.Duration // of the curves; zero if there are none
	hasGaps     bool
	hasPeaks    bool
	hasForecast bool
}

// screen is a width of page that plots are drawn for.
type screen struct {
	pageWidth int
	class     string // in rondo.css
}

// screens returns the width of the page. A static site cannot know that, so it
// gets one plot for wide screens and one for narrow ones.
func (r *request) screens() []screen {
	if r.links.Static {
		return []screen{
			{pageWidth: widePageWidth, class: "for-wide"},
			{pageWidth: narrowPageWidth, class: "for-narrow"},
		}
	}

	return []screen{{pageWidth: r.width}}
}

// plots draws a subject to fit the page.
func (r *request) plots(s subject, w window, layout plotLayout, rules []graph.Rule) ([]plot, error) {
	var plots []plot
	for _, screen := range r.screens() {
		width, height := layout.size(screen.pageWidth)
		key := fmt.Sprint("plot", width, height, rules, w.cacheKey(), s.cacheKey())

		p, err := cached(r, r.drawing, key, func() (cacheable[plot], error) {
			p, err := r.drawPlot(s, w, width, height, rules)
			return cacheable[plot]{value: p, size: len(p.SVG) + len(p.Data), lifetime: w.cacheLifetime()}, err
		})
		if err != nil {
			return nil, err
		}

		p.Class = screen.class
		plots = append(plots, p)
	}

	return plots, nil
}

func (r *request) drawPlot(s subject, w window, width, height int, rules []graph.Rule) (plot, error) {
	withForecast := r.hasForecast(s, w)

	chart := s.chart(w, width, withForecast)
	chart.Height = height
	chart.Rules = append(chart.Rules, rules...)

	if s.hasScriptSeries() {
		const headingLines = 2 // the unit, and the heads of the legend's columns

		chart.Unit = s.unit()
		chart.Height += legendLineHeight * (len(chart.Series) + headingLines)
	} else {
		chart.NoLegend = true // the panel has a table instead
	}

	p, err := r.plotOf(chart, s)
	p.hasForecast = withForecast

	return p, err
}

// plotOf draws a chart that is in the unit of a subject.
func (r *request) plotOf(chart graph.Chart, s subject) (plot, error) {
	chart.Format = graph.SVG
	chart.Background = transparent

	result, image, err := r.draw(chart)
	if err != nil {
		return plot{}, err
	}

	data, err := json.Marshal(newPointerData(result, chart, s.unit(), r.Zone))
	if err != nil {
		return plot{}, err
	}

	// The XML declaration does not belong in a page. The rest is safe as HTML,
	// because package graph escapes every text.
	svg := image[bytes.Index(image, []byte("<svg")):]
	p := plot{SVG: template.HTML(svg), Data: string(data)}

	if len(result.Curves) > 0 {
		rows := result.Curves[0].Rows
		p.step = time.Duration(rows.Step) * time.Second
		p.hasGaps = hasGaps(rows.Values)
		p.hasPeaks = chart.Series[0].Peaks && p.step > s.Step
	}

	return p, nil
}

// hasGaps reports whether a curve stops after it has begun. Its last two rows do
// not count, as they may simply not be complete yet.
func hasGaps(values []float64) bool {
	const incompleteRows = 2

	values = values[:max(0, len(values)-incompleteRows)]
	first := firstKnown(values)

	return first >= 0 && slices.ContainsFunc(values[first:], math.IsNaN)
}

// subtitle says what the curves are, as in "bit/s · 5 min averages".
func (p plot) subtitle(s subject) string {
	if p.step == 0 {
		return s.unit()
	}

	var kind string
	switch {
	case s.hasScriptSeries():
		kind = "steps"
	case s.CF == rrd.Max:
		kind = "maxima"
	case s.CF == rrd.Min:
		kind = "minima"
	case s.CF == rrd.Last:
		kind = "last values"
	default:
		kind = "averages"
	}

	return dotted(s.unit(), formatDuration(p.step)+" "+kind)
}
