package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// document is a report in words and rounded figures. Text, HTML and PDF only
// lay it out, so they cannot disagree.
type document struct {
	Title, Period, Range string
	Warning              string // about the choice of files and coarse rows, which must not be missed
	Figures              []figure
	Summary              table
	Details              []table
	Notes                []string
	Basis, Made          string
}

// figure is a headline result.
type figure struct {
	Label, Value, Detail string
	Over                 bool // beyond the contract
}

// table has text in its first Labels columns, and figures in the others.
type table struct {
	Title  string
	Labels int
	Head   []string
	Rows   [][]string
	Foot   []string
}

func (r *Report) document() document {
	d := document{
		Title:   r.title(),
		Period:  r.periodLabel(),
		Range:   fmt.Sprintf("%s to %s, %s", timeText(r.Period.From), timeText(r.Period.To), r.zoneName()),
		Figures: r.figures(),
		Summary: r.summaryTable(),
		Notes:   r.Notes,
		Basis:   r.basis(),
		Made:    timeText(r.request.Now.In(r.grid.zone).Truncate(time.Minute)),
	}

	warnings := slices.Clone(r.Warnings)
	if r.Coarse {
		warnings = append(warnings, d.Notes[0])
		d.Notes = d.Notes[1:]
	}

	d.Warning = strings.Join(warnings, " ")

	if len(r.Files) > 0 {
		d.Details = append(d.Details, r.filesTable())
	}
	if len(r.Rows) > 0 {
		d.Details = append(d.Details, r.rowsTable())
	}

	return d
}

// summable reports whether the sources may be added up: the directions of a port
// may, but not a temperature and a voltage, unless the request itself adds them.
func (r *Report) summable() bool {
	symbol := r.units.amount.Symbol
	isPort := (symbol == "B" || symbol == "bit") && len(r.Sources) == 2
	requestAdds := r.Quota != nil || r.request.Method == Sum

	return len(r.Sources) == 1 || isPort || requestAdds
}

// shownTotal is the total, or unknown if no time at all is known: "0 B" would mislead.
func (s Stats) shownTotal() float64 {
	if math.IsNaN(s.Average) {
		return math.NaN()
	}

	return s.Total
}

// combinedTotal adds up the sources.
func combinedTotal(series []Stats) float64 {
	total := math.NaN()
	for _, s := range series {
		total = addKnown(total, s.shownTotal())
	}

	return total
}

// combinedCoverage is the average over the sources.
func combinedCoverage(series []Stats) float64 {
	sum := 0.0
	for _, s := range series {
		sum += s.Coverage
	}

	return sum / float64(len(series))
}

func (r *Report) figures() []figure {
	figures := slices.Concat(r.totalFigures(), r.rateFigures())

	return append(figures, figure{
		Label:  "Coverage",
		Value:  share(combinedCoverage(r.Summary)),
		Detail: "of the time was measured",
	})
}

func (r *Report) totalFigures() []figure {
	var figures []figure
	amount := r.units.amount

	if r.summable() {
		total := figure{Label: "Total", Value: amount.show(combinedTotal(r.Summary)), Detail: strings.Join(r.Sources, " + ")}
		if r.running() {
			total.Label = "Total so far"
		}

		figures = append(figures, total)
	}

	quota := r.Quota
	if quota == nil {
		return figures
	}

	figures = append(figures, quota.figure("quota", amount))

	if !math.IsNaN(quota.Projected) {
		figures = append(figures, figure{
			Label:  "Projected total",
			Value:  amount.show(quota.Projected),
			Detail: shareOfLimit(quota.Projected, quota.Limit, amount),
			Over:   quota.ProjectedOver > 0,
		})
	}

	return figures
}

func (r *Report) rateFigures() []figure {
	label := r.percentileName()
	if r.Coarse {
		label += " (estimate)"
	}

	percentile := func(of string, ranking Ranking) figure {
		return figure{Label: label, Value: r.units.rate.show(ranking.Percentile), Detail: of + ", rank " + ranking.rankInWords()}
	}

	var figures []figure

	switch {
	case r.Billed != nil:
		figures = append(figures, percentile(r.methodInWords(), r.Billed.Ranking))
	case len(r.Sources) <= 2: // more are left to the summary's table
		for i, s := range r.Summary {
			figures = append(figures, percentile("of "+r.Sources[i], s.Ranking))
		}
	}

	if r.Commit != nil {
		figures = append(figures, r.Commit.figure("commitment", r.units.rate))
	}

	return figures
}

func (a Allowance) figure(name string, u unit) figure {
	f := figure{Label: "Over the " + name, Value: "none", Detail: shareOfLimit(a.Used, a.Limit, u), Over: a.Over > 0}
	if a.Over != 0 {
		f.Value = u.show(a.Over)
	}

	return f
}

// shareOfLimit writes "80.00% of 10.00 Mbit/s", without the share if there is none.
func shareOfLimit(used, limit float64, u unit) string {
	text := "of " + u.show(limit)
	if limit > 0 && !math.IsNaN(used) {
		text = share(used/limit) + " " + text
	}

	return text
}
