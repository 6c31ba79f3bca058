package report

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// document is a report in words and rounded figures. Text, HTML and PDF only
// lay it out, so they cannot disagree.
type document struct {
	Title, Period, Range string
	Warning              string // about coarse rows, which must not be missed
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
		Range:   fmt.Sprintf("%s to %s, %s", stamp(r.Period.From), stamp(r.Period.To), r.zoneName()),
		Figures: r.figures(),
		Summary: r.summaryTable(),
		Notes:   r.Notes,
		Basis:   r.basis(),
		Made:    stamp(r.request.Now.In(r.grid.zone).Truncate(time.Minute)),
	}
	if r.Coarse {
		d.Warning = d.Notes[0]
		d.Notes = d.Notes[1:]
	}

	if len(r.Files) > 0 {
		d.Details = append(d.Details, r.filesTable())
	}
	if len(r.Rows) > 0 {
		d.Details = append(d.Details, r.rowsTable())
	}

	return d
}

// summable says whether the sources may be added up unasked: the directions of
// a port may, but not a temperature and a voltage.
func (r *Report) summable() bool {
	octets := r.units.amount.symbol == "B" || r.units.amount.symbol == "bit"
	return len(r.Sources) == 1 || r.Quota != nil || r.request.Method == Sum || (octets && len(r.Sources) == 2)
}

// amount is a total, unless there is nothing at all behind it.
func (s Stats) amount() float64 {
	if math.IsNaN(s.Average) {
		return math.NaN()
	}
	return s.Total
}

func together(series []Stats) (total, coverage float64) {
	total = math.NaN()
	for _, s := range series {
		total = addKnown(total, s.amount())
		coverage = coverage + s.Coverage
	}

	return total, coverage / float64(len(series))
}

func (r *Report) figures() (figures []figure) {
	amount := r.units.amount
	rate := r.units.rate
	estimate := ""
	if r.Coarse {
		estimate = " (estimate)"
	}

	total, coverage := together(r.Summary)
	if r.summable() {
		label := map[bool]string{false: "Total", true: "Total so far"}[r.running()]
		figures = append(figures, figure{
			Label:  label,
			Value:  amount.show(total),
			Detail: strings.Join(r.Sources, " + "),
		})
	}

	if q := r.Quota; q != nil {
		figures = append(figures, q.figure("quota", amount))
		if !math.IsNaN(q.Projected) {
			projected := Allowance{Limit: q.Limit, Used: q.Projected, Over: q.ProjectedOver}.figure("quota", amount)
			figures = append(figures, figure{
				Label:  "Projected total",
				Value:  amount.show(q.Projected),
				Detail: projected.Detail,
				Over:   projected.Over,
			})
		}
	}

	if b := r.Billed; b != nil {
		detail := r.methodInWords() + ", rank " + b.rankInWords()
		figures = append(figures, figure{
			Label:  r.percentileName() + estimate,
			Value:  rate.show(b.Percentile),
			Detail: detail,
		})
	} else if len(r.Sources) <= 2 {
		for i, s := range r.Summary {
			detail := "of " + r.Sources[i] + ", rank " + s.rankInWords()
			figures = append(figures, figure{
				Label:  r.percentileName() + estimate,
				Value:  rate.show(s.Percentile),
				Detail: detail,
			})
		}
	}

	if r.Commit != nil {
		figures = append(figures, r.Commit.figure("commitment", rate))
	}

	return append(figures, figure{Label: "Coverage", Value: share(coverage), Detail: "of the time was measured"})
}

func (a Allowance) figure(name string, u unit) figure {
	f := figure{Label: "Over the " + name, Value: "none", Detail: "of " + u.show(a.Limit), Over: a.Over > 0}
	if a.Over != 0 {
		f.Value = u.show(a.Over)
	}
	if a.Limit > 0 && !math.IsNaN(a.Used) {
		f.Detail = share(a.Used/a.Limit) + " " + f.Detail
	}

	return f
}
