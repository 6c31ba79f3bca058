package graph

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// The widths in a chart's legend, in characters.
const (
	columnGap    = 3
	minNameCells = 10
	maxNameCells = 200
)

var statisticCFs = map[Statistic]rrd.CF{Last: rrd.Last, Average: rrd.Average, Minimum: rrd.Min, Maximum: rrd.Max}

func (b *chartBuilder) legendEntries() []plot.Entry {
	columns := b.chart.Legend
	if columns == nil {
		columns = []Statistic{Last, Average, Maximum}
	}

	var entries []plot.Entry
	if len(columns) > 0 {
		entries = b.legendTable(columns)
	} else {
		for _, s := range b.series {
			entries = append(entries, s.entry())
		}
	}

	for _, note := range b.notes {
		entries = append(entries, note.entry())
	}

	return entries
}

func (m namedMark) entry() plot.Entry {
	return plot.Entry{Mark: m.mark, Text: plot.PlainText(plot.Shortened(m.name, maxNameCells))}
}

// legendTable has a line for each series. Where the image is narrow it drops the
// unit, then shortens the names, and then drops columns.
func (b *chartBuilder) legendTable(columns []Statistic) []plot.Entry {
	room := b.legendCells()

	nameCells := 0
	for _, s := range b.series {
		nameCells = max(nameCells, paint.Cells(plot.ToUTF8(s.name)))
	}

	table := b.statisticsTable(columns, b.chart.Unit)
	columnCells := widestCell(table) + columnGap

	if min(nameCells, 2*minNameCells)+len(columns)*columnCells > room {
		table = b.statisticsTable(columns, "")
		columnCells = widestCell(table) + columnGap
	}

	columnsThatFit := (room - min(nameCells, minNameCells)) / columnCells
	shown := min(len(columns), max(1, columnsThatFit))

	heading := b.stepHeading()
	nameCells = max(nameCells, len(heading))
	nameCells = max(1, min(nameCells, room-shown*columnCells))

	if len(heading) > nameCells {
		heading = ""
	}

	line := func(name string, row []string) string {
		text := padRight(plot.Shortened(name, nameCells), nameCells)
		for _, cell := range row[:shown] {
			text += strings.Repeat(" ", columnCells-paint.Cells(cell)) + cell
		}

		return text
	}

	headings := strings.Repeat(" ", plot.MarkerCells) + line(heading, table[0])
	entries := []plot.Entry{{Text: plot.ColoredText(headings, plot.Faded(b.Colors.Font, 0.7)), Ending: plot.AlignLeft}}

	for i, s := range b.series {
		text := plot.PlainText(line(s.name, table[i+1]))
		entries = append(entries, plot.Entry{Mark: s.mark, Text: text, Ending: plot.AlignLeft})
	}

	return entries
}

// legendCells returns the characters that a line of the legend is sure to hold.
func (b *chartBuilder) legendCells() int {
	const (
		leastMargins = 70 // pixels left and right of the canvas
		legendInsets = 32 // pixels left and right of the legend
	)

	imageWidth := b.Width
	if !b.OuterWidth {
		imageWidth += leastMargins
	}

	return (imageWidth-legendInsets)/int(b.Fonts.Legend.Advance()) - plot.MarkerCells
}

// stepHeading says what rows the statistics were taken from, if that is the same
// for every series: a maximum means little without it.
func (b *chartBuilder) stepHeading() string {
	step := b.series[0].values.Step

	differs := slices.ContainsFunc(b.series, func(s computedSeries) bool { return s.values.Step != step })
	if differs || step == 0 {
		return ""
	}

	return duration.Format(time.Duration(step)*time.Second) + " steps"
}

// statisticsTable returns a row of headings, and then a row for each series.
func (b *chartBuilder) statisticsTable(columns []Statistic, unit string) [][]string {
	var headings []string
	for _, column := range columns {
		headings = append(headings, strings.ToUpper(string(column[:1]))+string(column[1:]))
	}

	var rows [][]scaledValue
	suffixCells := 0

	for _, s := range b.series {
		row := b.scaleRow(b.statistics(s, columns), plot.ToUTF8(unit))
		for _, value := range row {
			suffixCells = max(suffixCells, paint.Cells(value.suffix))
		}

		rows = append(rows, row)
	}

	table := [][]string{headings}
	for _, row := range rows {
		var cells []string
		for _, value := range row {
			cells = append(cells, value.text(suffixCells))
		}

		table = append(table, cells)
	}

	return table
}

func (b *chartBuilder) statistics(s computedSeries, columns []Statistic) []float64 {
	var results []float64
	for _, column := range columns {
		series := s.values
		if column == Maximum {
			series = s.peaks
		}

		results = append(results, consolidate(valuesWithin(series, b.From, b.To), statisticCFs[column], notFinite))
	}

	return results
}

// scaledValue is a number and what follows it: 12.3 and "Mb/s".
type scaledValue struct {
	number float64
	suffix string
}

// scaleRow gives each value its prefix. Those below one, such as milli, are for
// rows whose values are all small: a load of 0.05 beside one of 3 is not "50 m".
func (b *chartBuilder) scaleRow(values []float64, unit string) []scaledValue {
	anyLarge := slices.ContainsFunc(values, func(x float64) bool { return math.Abs(x) >= 0.1 })
	smallPrefixes := b.chart.Log || !anyLarge

	var row []scaledValue
	for _, x := range values {
		power := quantity.Power(x*1.000005, b.Values.Base) // 999.999 would be printed as 1000.00
		if (power < 0 && !smallPrefixes) || !quantity.HasPrefix(power) || unit == "%" {
			power = 0
		}

		prefix := quantity.PrefixOf(power, b.chart.Binary)
		row = append(row, scaledValue{number: x / prefix.Size, suffix: prefix.Symbol + unit})
	}

	return row
}

// text pads the suffix, so that the decimal points of a column line up.
func (v scaledValue) text(suffixCells int) string {
	number := plot.Fixed(v.number, 2)
	if math.IsNaN(v.number) {
		number = quantity.Unknown
		v.suffix = ""
	}

	if suffixCells == 0 {
		return number
	}

	return number + " " + padRight(v.suffix, suffixCells)
}

func widestCell(table [][]string) int {
	widest := 0
	for _, row := range table {
		for _, cell := range row {
			widest = max(widest, paint.Cells(cell))
		}
	}

	return widest
}

func padRight(text string, cells int) string {
	return text + strings.Repeat(" ", cells-paint.Cells(text))
}
