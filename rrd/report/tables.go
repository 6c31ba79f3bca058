package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

func (r *Report) summaryTable() table {
	const projectedAt = 2 // after the total

	t := table{
		Title:  "Summary",
		Labels: 1,
		Head:   []string{"Source", "Total", "Average", "Maximum", "At", ordinal(r.request.Percentile), "Rank", "Coverage"},
	}
	if r.running() {
		t.Head = slices.Insert(t.Head, projectedAt, "Projected")
	}

	amount := r.units.amount
	rate := r.units.rate

	for i, s := range r.Summary {
		row := []string{
			r.Sources[i],
			amount.show(s.shownTotal()),
			rate.show(s.Average),
			rate.show(s.Max),
			timeText(s.MaxTime),
			rate.show(s.Percentile),
			s.rankInWords(),
			share(s.Coverage),
		}
		if r.running() {
			row = slices.Insert(row, projectedAt, amount.show(s.Projected))
		}

		t.Rows = append(t.Rows, row)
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

// sourceColumn returns the column for one figure of one source.
func sourceColumn(head string, u unit, source int, figure func(Stats) float64) column {
	return column{head: head, unit: u, pick: func(series []Stats) float64 { return figure(series[source]) }}
}

// columns has room for two sources side by side; more go one below the other.
func (r *Report) columns() []column {
	amount := r.units.amount
	rate := r.units.rate
	nth := ordinal(r.request.Percentile)

	average := func(s Stats) float64 { return s.Average }
	maximum := func(s Stats) float64 { return s.Max }
	percentile := func(s Stats) float64 { return s.Percentile }

	if len(r.Sources) != 2 {
		return []column{
			sourceColumn("Total", amount, 0, Stats.shownTotal),
			sourceColumn("Average", rate, 0, average),
			sourceColumn("Maximum", rate, 0, maximum),
			sourceColumn(nth, rate, 0, percentile),
		}
	}

	var totals, rates []column
	for i, source := range r.Sources {
		totals = append(totals, sourceColumn(source, amount, i, Stats.shownTotal))

		if r.request.Rank == Peak {
			rates = append(rates, sourceColumn(source+" max", rate, i, maximum))
		} else {
			rates = append(rates, sourceColumn(source+" "+nth, rate, i, percentile))
		}
	}

	if r.summable() {
		totals = append(totals, column{head: "Total", unit: amount, pick: combinedTotal})
	}

	return append(totals, rates...)
}

// detailTable writes lines under a first heading. With sharePrefix, each column
// has one prefix, which suits figures that are alike, as days are and ports are not.
func (r *Report) detailTable(title, firstHead string, lines []line, sharePrefix bool) table {
	columns := r.columns()
	rowPerSource := len(r.Sources) > 2

	t := table{Title: title, Head: []string{firstHead}}
	if rowPerSource {
		t.Head = append(t.Head, "Source")
	}

	t.Labels = len(t.Head)

	for _, c := range columns {
		t.Head = append(t.Head, c.head)
	}

	t.Head = append(t.Head, "Coverage")

	if rowPerSource {
		for _, l := range lines {
			for i, source := range r.Sources {
				t.Rows = append(t.Rows, cells([]string{l.label, source}, columns, l.series[i:i+1], nil))
			}
		}

		return t
	}

	var largest []float64
	if sharePrefix {
		largest = largestOf(columns, lines)
	}

	for _, l := range lines {
		t.Rows = append(t.Rows, cells([]string{l.label}, columns, l.series, largest))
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

// cells returns a row: the labels, the figures and the coverage. Each figure has
// the prefix that suits its column's largest or, if largest is nil, its own.
func cells(labels []string, columns []column, series []Stats, largest []float64) []string {
	row := labels
	for i, c := range columns {
		if largest == nil {
			row = append(row, c.unit.show(c.pick(series)))
		} else {
			row = append(row, c.unit.showLike(c.pick(series), largest[i]))
		}
	}

	return append(row, share(combinedCoverage(series)))
}

// rowsTable has a line for each hour, day, week or month.
func (r *Report) rowsTable() table {
	by := string(r.request.By)
	title := "By " + by

	lines := make([]line, len(r.Rows))
	for i, row := range r.Rows {
		lines[i] = line{label: r.rowLabel(row), series: row.Series}
		if row.Coarse {
			lines[i].label += " *"
			title = "By " + by + " (* from coarser rows)"
		}
	}

	t := r.detailTable(title, strings.ToUpper(by[:1])+by[1:], lines, true)
	if len(r.Sources) <= 2 {
		t.Foot = cells([]string{"Whole period"}, r.columns(), r.Summary, nil)
	}

	return t
}

// filesTable has a line for each file.
func (r *Report) filesTable() table {
	request := &r.request

	lines := make([]line, len(r.Files))
	for i, file := range r.Files {
		lines[i] = line{label: displayName(file.Name), series: file.Series}
	}

	measureNames := map[Measure]string{Total: "total", Percentile: r.percentileName(), Peak: "maximum"}
	measure := measureNames[request.Rank]

	title := "Members by " + measure
	if len(r.Files) < len(request.Files) {
		title = fmt.Sprintf("Top %s of %s members by %s", quantity.Count(len(r.Files)), quantity.Count(len(request.Files)), measure)
	}

	t := r.detailTable(title, "Name", lines, false)

	// Add the figure that the files are ranked by, if no column shows it.
	if request.Rank == Percentile && request.Method.mergesSamples() && len(r.Sources) == 2 {
		beforeCoverage := len(t.Head) - 1
		t.Head = slices.Insert(t.Head, beforeCoverage, string(request.Method)+" "+ordinal(request.Percentile))

		for i, file := range r.Files {
			t.Rows[i] = slices.Insert(t.Rows[i], beforeCoverage, r.units.rate.show(file.Score))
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
