package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

func (r *Report) summaryTable() table {
	t := table{
		Title:  "Summary",
		Labels: 1,
		Head:   []string{"Source", "Total", "Average", "Maximum", "At", ordinal(r.request.Percentile), "Rank", "Coverage"},
	}

	amount := r.units.amount
	rate := r.units.rate
	for i, s := range r.Summary {
		row := []string{
			r.Sources[i], amount.show(s.amount()), rate.show(s.Average), rate.show(s.Max), stamp(s.MaxTime),
			rate.show(s.Percentile), s.rankInWords(), share(s.Coverage),
		}
		if r.running() {
			row = slices.Insert(row, 2, amount.show(s.Projected))
		}

		t.Rows = append(t.Rows, row)
	}

	if r.running() {
		t.Head = slices.Insert(t.Head, 2, "Projected")
	}

	return t
}

// line is a row of a detail table, before it is put into words.
type line struct {
	label  string
	series []Stats
}

// column picks one figure from a line's sources.
type column struct {
	head string
	unit unit
	pick func([]Stats) float64
}

// columns has room for two sources side by side; more go one below the other.
func (r *Report) columns() []column {
	amount, rate, nth := r.units.amount, r.units.rate, ordinal(r.request.Percentile)
	if len(r.Sources) != 2 {
		return []column{
			{"Total", amount, func(s []Stats) float64 { return s[0].amount() }},
			{"Average", rate, func(s []Stats) float64 { return s[0].Average }},
			{"Maximum", rate, func(s []Stats) float64 { return s[0].Max }},
			{nth, rate, func(s []Stats) float64 { return s[0].Percentile }},
		}
	}

	var totals, rates []column
	for i, source := range r.Sources {
		totals = append(totals, column{
			head: source,
			unit: amount,
			pick: func(s []Stats) float64 { return s[i].amount() },
		})

		if r.request.Rank == Peak {
			rates = append(rates, column{
				head: source + " max",
				unit: rate,
				pick: func(s []Stats) float64 { return s[i].Max },
			})
		} else {
			rates = append(rates, column{
				head: source + " " + nth,
				unit: rate,
				pick: func(s []Stats) float64 { return s[i].Percentile },
			})
		}
	}

	if r.summable() {
		totals = append(totals, column{
			head: "Total",
			unit: amount,
			pick: func(s []Stats) float64 { total, _ := together(s); return total },
		})
	}

	return append(totals, rates...)
}

// detailTable gives a column one prefix if its figures are alike, as days are and ports are not.
func (r *Report) detailTable(title, head string, lines []line, alike bool) table {
	t := table{Title: title, Labels: 1, Head: []string{head}}
	columns := r.columns()

	if len(r.Sources) > 2 {
		t.Labels = 2
		t.Head = append(t.Head, "Source")
		alike = false
	}

	for _, c := range columns {
		t.Head = append(t.Head, c.head)
	}

	t.Head = append(t.Head, "Coverage")
	var largest []float64
	if alike {
		largest = largestOf(columns, lines)
	}

	for _, l := range lines {
		if len(r.Sources) <= 2 {
			t.Rows = append(t.Rows, cells([]string{l.label}, columns, l.series, largest))
			continue
		}

		for i, source := range r.Sources {
			t.Rows = append(t.Rows, cells([]string{l.label, source}, columns, l.series[i:i+1], nil))
		}
	}

	return t
}

// largestOf returns each column's largest figure. Neighbours within a factor of
// ten share one, so that terabytes do not stand beside gigabytes.
func largestOf(columns []column, lines []line) []float64 {
	largest := make([]float64, len(columns))
	for i, c := range columns {
		for _, l := range lines {
			largest[i] = maxKnown(largest[i], math.Abs(c.pick(l.series)))
		}
	}

	shared := slices.Clone(largest)
	for i := range columns {
		for j := range columns {
			if columns[i].unit == columns[j].unit && largest[j] < 10*largest[i] {
				shared[i] = max(shared[i], largest[j])
			}
		}
	}

	return shared
}

func cells(row []string, columns []column, series []Stats, like []float64) []string {
	for i, c := range columns {
		if x := c.pick(series); like == nil {
			row = append(row, c.unit.show(x))
		} else {
			row = append(row, c.unit.showLike(x, like[i]))
		}
	}

	_, coverage := together(series)
	return append(row, share(coverage))
}

func (r *Report) rowsTable() table {
	by := string(r.request.By)
	lines := make([]line, len(r.Rows))
	title := "By " + by

	for i, row := range r.Rows {
		lines[i] = (line{label: r.rowLabel(row), series: row.Series})
		if row.Coarse {
			lines[i].label = lines[i].label + " *"
			title = "By " + by + " (* from coarser rows)"
		}
	}

	t := r.detailTable(title, strings.ToUpper(by[:1])+by[1:], lines, true)
	if len(r.Sources) <= 2 {
		t.Foot = cells([]string{"Whole period"}, r.columns(), r.Summary, nil)
	}

	return t
}

func (r *Report) filesTable() table {
	lines := make([]line, len(r.Files))
	for i, file := range r.Files {
		lines[i] = line{label: displayName(file.Name), series: file.Series}
	}

	measure := map[Measure]string{
		Total:      "total",
		Percentile: r.percentileName(),
		Peak:       "maximum",
	}[r.request.Rank]

	title := "Members by " + measure
	if all := len(r.request.Files); len(r.Files) < all {
		title = fmt.Sprintf("Top %s of %s members by %s", count(len(r.Files)), count(all), measure)
	}

	t := r.detailTable(title, "Name", lines, false)

	// These methods rank by a figure that none of the sources' columns shows.
	if method := r.request.Method; r.request.Rank == Percentile && len(r.Sources) == 2 && (method == Sum || method == SampleMax) {
		at := len(t.Head) - 1
		t.Head = slices.Insert(t.Head, at, string(method)+" "+ordinal(r.request.Percentile))

		for i, file := range r.Files {
			t.Rows[i] = slices.Insert(t.Rows[i], at, r.units.rate.show(file.Score))
		}
	}

	return t
}

// all returns the head, the rows and the foot.
func (t table) all() [][]string {
	rows := append([][]string{t.Head}, t.Rows...)
	if t.Foot != nil {
		rows = append(rows, t.Foot)
	}

	return rows
}
