package graph

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

func statistics() map[string]rrd.CF {
	return map[string]rrd.CF{string(Last): rrd.Last, string(Average): rrd.Average, string(Minimum): rrd.Min, string(Maximum): rrd.Max}
}

func (b *chartBuilder) legendEntries() (entries []entry) {
	columns := b.chart.Legend
	if columns == nil {
		columns = []Statistic{Last, Average, Maximum}
	}

	name := func(m *mark) entry { return entry{mark: m, text: plainText(shortened(m.legend, 200))} }
	if len(columns) > 0 {
		entries = b.legendTable(columns)
	} else {
		for _, c := range b.curves {
			entries = append(entries, name(c.mark))
		}
	}

	for _, note := range b.notes {
		entries = append(entries, name(note))
	}

	return entries
}

// legendTable has a line for each series. Where the image is narrow it drops the
// unit, then shortens the names, and then drops columns.
func (b *chartBuilder) legendTable(columns []Statistic) []entry {
	const gap, leastName = 3, 10

	room := b.width
	if !b.fullSize {
		room += 70 // the margins are at least this
	}

	room = (room-32)/int(b.fonts.legend.Advance()) - markerCells
	heading := b.rowLength()
	nameCells := 0

	for _, c := range b.curves {
		nameCells = max(nameCells, paint.Cells(toUTF8(c.mark.legend)))
	}

	table, cells := b.statisticsTable(columns, b.chart.Unit)
	if min(nameCells, 2*leastName)+len(columns)*(cells+gap) > room {
		table, cells = b.statisticsTable(columns, "")
	}

	shown := min(len(columns), max(1, (room-min(nameCells, leastName))/(cells+gap)))
	nameCells = max(1, min(max(nameCells, len(heading)), room-shown*(cells+gap)))
	if len(heading) > nameCells {
		heading = ""
	}

	line := func(name string, row []string) string {
		name = shortened(name, nameCells)
		text := name + strings.Repeat(" ", nameCells-paint.Cells(name))
		for _, cell := range row[:shown] {
			text += strings.Repeat(" ", gap+cells-paint.Cells(cell)) + cell
		}

		return text
	}

	muted := style{color: faded(b.colors.font, 0.7)}
	entries := []entry{{text: richText{{muted, "  " + line(heading, table[0])}}, control: 'l'}}
	for i, c := range b.curves {
		entries = append(entries, entry{
			mark:    c.mark,
			text:    plainText(line(c.mark.legend, table[i+1])),
			control: 'l',
		})
	}

	return entries
}

// rowLength says what the statistics were taken from, if that is the same for
// every series: a maximum means little without it.
func (b *chartBuilder) rowLength() string {
	step := b.curves[0].values.Step
	for _, c := range b.curves {
		if c.values.Step != step || step == 0 {
			return ""
		}
	}

	return duration.Format(time.Duration(step)*time.Second) + " steps"
}

// statisticsTable returns the headings and a row for each curve, and the width
// of the widest cell.
func (b *chartBuilder) statisticsTable(columns []Statistic, unit string) (table [][]string, cells int) {
	numbers := make([][]float64, len(b.curves))
	for i, c := range b.curves {
		for _, column := range columns {
			series := c.values
			if column == Maximum {
				series = c.peaks
			}

			numbers[i] = append(numbers[i], consolidate(within(series, b.from, b.to), statistics()[string(column)], notFinite))
		}
	}

	table = make([][]string, 1+len(numbers))
	for _, column := range columns {
		table[0] = append(table[0], strings.ToUpper(string(column[:1]))+string(column[1:]))
	}

	for i, row := range b.quantities(numbers, toUTF8(unit)) {
		table[i+1] = row
	}

	for _, row := range table {
		for _, cell := range row {
			cells = max(cells, paint.Cells(cell))
		}
	}

	return table, cells
}

// quantities writes numbers with prefix and unit, such that their decimal
// points line up. Prefixes below one are for rows whose numbers are all small.
func (b *chartBuilder) quantities(numbers [][]float64, unit string) [][]string {
	scaled := func(x float64, row []float64) (float64, string) {
		small := b.chart.Log || !slices.ContainsFunc(row, func(x float64) bool { return math.Abs(x) >= 0.1 })
		power := magnitude(x*1.000005, b.values.base) // 999.999 would be printed as 1000.00
		if (power < 0 && !small) || max(power, -power) > maxMagnitude || unit == "%" {
			power = 0
		}

		return x / math.Pow(b.values.base, float64(power)), b.values.prefix(power) + unit
	}

	widest := 0
	for _, row := range numbers {
		for _, x := range row {
			_, suffix := scaled(x, row)
			widest = max(widest, paint.Cells(suffix))
		}
	}

	texts := make([][]string, len(numbers))
	for i, row := range numbers {
		for _, x := range row {
			value, suffix := scaled(x, row)
			text := fixed(value, 2)
			if math.IsNaN(x) {
				text = "–"
				suffix = ""
			}

			if widest > 0 {
				text += " " + suffix + strings.Repeat(" ", widest-paint.Cells(suffix))
			}

			texts[i] = append(texts[i], text)
		}
	}

	return texts
}

// shortened fits a name into so many characters, on one line.
func shortened(name string, cells int) string {
	name = strings.NewReplacer("\n", " ", "\t", " ").Replace(toUTF8(name))
	if paint.Cells(name) <= cells {
		return name
	}

	for i, r := range name {
		cells -= paint.Cells(string(r))
		if cells < 1 {
			return name[:i] + "…"
		}
	}

	return name
}
