package report

import (
	"fmt"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

const dayFormat = "2 Jan 2006"

func (r *Report) title() string {
	if title := strings.TrimSpace(printable(r.request.Title)); title != "" {
		return title
	}

	if files := r.request.Files; len(files) > 3 {
		return "Usage of " + quantity.Counted(len(files), "file")
	}

	var names []string
	for _, file := range r.request.Files {
		names = append(names, displayName(file))
	}

	return "Usage of " + listed(names)
}

// zoneName gives the machine's own zone, which has no name, by its offset.
func (r *Report) zoneName() string {
	name := r.Period.From.Location().String()
	if name != "Local" && name != "" {
		return name
	}

	return r.Period.From.Format("MST (-07:00)")
}

func (r *Report) periodLabel() string { return r.Period.calendar().label(r.Period.From, r.Period.To) }

func (r *Report) rowLabel(row Row) string {
	if r.request.By == ByHour { // with the zone, as an hour may come twice
		return row.From.Format("2 Jan 2006 15:04 MST")
	}

	return r.Period.calendar().label(row.From, row.To)
}

// label names (from, to] as people would.
func (c calendar) label(from, to time.Time) string {
	first := dateOf(from)
	end := dateOf(to)
	last := end.plus(-1)

	wholeDays := c.start(first).Equal(from) && c.start(end).Equal(to)

	switch {
	case !wholeDays && first.Equal(end.Time) && to.Second() == 0:
		return timeText(from) + " to " + to.Format("15:04")
	case !wholeDays:
		return timeText(from) + " to " + timeText(to)
	case first.Equal(last.Time) && to.Sub(from) != 24*time.Hour:
		return fmt.Sprintf("%s (%g h)", first.Format("Mon "+dayFormat), to.Sub(from).Hours())
	case first.Equal(last.Time):
		return first.Format("Mon " + dayFormat)
	case first.Day() == 1 && first.AddDate(0, 1, 0).Equal(end.Time):
		return first.Format("January 2006")
	case first.YearDay() == 1 && first.AddDate(1, 0, 0).Equal(end.Time):
		return first.Format("2006")
	case first.Year() == last.Year():
		return first.Format("2 Jan") + " to " + last.Format(dayFormat)
	}

	return first.Format(dayFormat) + " to " + last.Format(dayFormat)
}

func (r *Report) percentileName() string { return ordinal(r.request.Percentile) + " percentile" }

func (r *Report) methodInWords() string {
	switch r.request.Method {
	case Sum:
		return "of " + strings.Join(r.Sources, " + ")
	case SampleMax:
		return "of the larger of " + listed(r.Sources) + " in each sample"
	}

	if len(r.Sources) == 1 {
		return "of " + r.Sources[0]
	}

	return "of " + r.Billed.Source + ", the larger of " + listed(r.Sources)
}

func (ranking Ranking) rankInWords() string {
	if ranking.Samples == 0 {
		return noFigure
	}

	return quantity.Count(ranking.Rank) + " of " + quantity.Count(ranking.Samples)
}

// basis says how the figures were found, for a reader who wants to check them.
func (r *Report) basis() string {
	text := fmt.Sprintf("A total is the sum of rate × time. The %s is the %s sample at rank ceil(%s%% × N) from the lowest. "+
		"Coverage is the share of the time that was measured.",
		r.percentileName(), lengthAdjective(r.grid.width), plain(r.request.Percentile))

	if n := len(r.request.Files); n > 1 {
		text += fmt.Sprintf(" The %s members are added sample by sample before ranking.", quantity.Count(n))
	}

	switch amount := r.units.amount; {
	case amount.Symbol != "B":
		return text
	case amount.Binary:
		return text + " 1 GiB is 1,073,741,824 bytes."
	}

	return text + " 1 GB is 1,000,000,000 bytes."
}
