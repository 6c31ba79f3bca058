package web

import (
	"math"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/text/palette"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

// panel is a plot with its heading and, on a database's page, its statistics.
type panel struct {
	Title     string
	Subtitle  string // the unit and the resolution
	Href      string // the same graph alone on a page
	Zoom      string // where a drag across the graph leads; plot.js adds the times
	Downloads []link

	Plots []plot // one; on a static site, one for each width of screen
	Error string // why there are no plots

	Rows   []statisticsRow
	Totals bool // the rows have a total
	Legend []legendItem
	Notes  []string
}

// legendItem explains a mark of a graph.
type legendItem struct {
	Class string // in rondo.css
	Label string
}

// plainPanel returns a panel without statistics. If the graph cannot be drawn,
// the panel says why, and the rest of the page still shows.
func (r *request) plainPanel(s subject, w window, layout plotLayout, rules []graph.Rule) panel {
	p := panel{Title: w.title()}

	if !r.links.Static {
		p.Href = r.links.detailOf(s.Name, s.choice, w.fromText, w.toText)
		p.Zoom = r.links.detailOf(s.Name, s.choice, "", "")
	}

	plots, err := r.plots(s, w, layout, rules)
	if err != nil {
		p.Error = errorMessage(err)
		return p
	}

	p.Plots = plots
	p.Subtitle = plots[0].subtitle(s)

	return p
}

// fullPanel returns a panel with statistics, marks for events, a legend and downloads.
func (r *request) fullPanel(s subject, w window, layout plotLayout, events []alert.PastEvent, downloads []link) panel {
	marks, marksLegend := eventMarks(events, w)

	// A script's own graph has its statistics in its own legend.
	if s.hasScriptSeries() {
		p := r.plainPanel(s, w, layout, marks)
		p.Downloads = downloads
		p.Legend = marksLegend

		return p
	}

	stats, statsErr := r.statistics(s, w)
	rules := percentileRules(s, stats)

	p := r.plainPanel(s, w, layout, slices.Concat(rules, marks))
	if p.Error != "" {
		return p
	}

	p.Downloads = downloads
	p.Legend = append(legendOf(p.Plots[0], len(rules) > 0), marksLegend...)

	if statsErr != nil {
		p.Notes = []string{sentence(errorMessage(statsErr))}
		return p
	}

	p.Rows = stats.rows(s)
	p.Totals = s.sources[0].Rate
	p.Notes = stats.notes()

	return p
}

func legendOf(p plot, hasPercentile bool) []legendItem {
	var legend []legendItem

	if hasPercentile {
		legend = append(legend, legendItem{Class: "rule", Label: "95th percentile"})
	}
	if p.hasPeaks {
		legend = append(legend, legendItem{Class: "peaks", Label: "Peaks"})
	}
	if p.hasForecast {
		legend = append(legend, legendItem{Class: "band", Label: "Expected range"})
		legend = append(legend, legendItem{Class: "failure", Label: "Out of range"})
	}
	if p.hasGaps {
		legend = append(legend, legendItem{Class: "gap", Label: "No data"})
	}

	return legend
}

// percentileRules marks the 95th percentile of each direction of a port.
func percentileRules(s subject, stats statistics) []graph.Rule {
	if !s.mirrored() {
		return nil
	}

	var rules []graph.Rule
	for i, source := range stats.bySource {
		value := source.Percentile * s.sources[i].Factor
		if math.IsNaN(value) || math.IsInf(value, 0) || value <= 0 {
			continue
		}

		if s.drawnDownwards(i) {
			value = -value
		}

		rules = append(rules, graph.Rule{Value: value, Color: palette.Grey})
	}

	return rules
}

// downloads returns the server's links to what a panel shows, in other forms.
func (r *request) downloads(s subject, w window) []link {
	csv := r.links.with("api/v1/fetch", query{
		"file":   s.Name,
		"from":   w.fromText,
		"to":     w.toText,
		"cf":     omitDefault(string(s.CF), string(rrd.Average)),
		"format": "csv",
		"scale":  "true",
	})

	png := r.links.with("graph/"+s.Name, query{
		"from":   w.fromText,
		"to":     w.toText,
		"source": s.choice,
	})

	report := r.links.with("reports", query{
		"file":    s.Name,
		"sources": s.choice,
		"period":  rangePeriod,
		"from":    w.from.Format(time.RFC3339),
		"to":      w.to.Format(time.RFC3339),
	})

	return []link{{Label: "CSV", Href: csv}, {Label: "PNG", Href: png}, {Label: "Report", Href: report}}
}
