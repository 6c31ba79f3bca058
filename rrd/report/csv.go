package report

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// record is a line of CSV by its columns' names.
type record map[string]string

// writeCSV writes one table. Its first column says what a line is, so that a
// filter or a pivot table can pick out one kind.
func (r *Report) writeCSV(w io.Writer) error {
	columns := []string{
		"kind", "name", "from", "to", "source", "total", "average", "max", "max_time", "percentile", "samples", "rank",
		"coverage", "total_unit", "rate_unit", "note",
	}

	out := csv.NewWriter(w)
	_ = out.Write(columns) // out.Error reports a failure

	for _, line := range r.records() {
		cells := make([]string, len(columns))
		for i, column := range columns {
			cells[i] = line[column]
		}

		_ = out.Write(cells)
	}

	out.Flush()

	return out.Error()
}

func (r *Report) records() (lines []record) {
	whole := Row{From: r.Period.From, To: r.Through, Series: r.Summary, Coarse: r.Coarse}

	for _, row := range r.Rows {
		lines = append(lines, r.seriesRecords(string(r.request.By), r.rowLabel(row), row)...)
	}

	for _, file := range r.Files {
		lines = append(lines, r.seriesRecords("file", file.Name, Row{From: whole.From, To: whole.To, Series: file.Series})...)
	}

	lines = append(lines, r.seriesRecords("summary", r.title(), whole)...)
	if b := r.Billed; b != nil {
		line := r.record("billed", string(b.Method), whole)
		line["source"] = spreadsheetSafe(b.Source)
		lines = append(lines, r.withRanking(line, b.Ranking))
	}

	lines = append(lines, r.allowanceRecords("quota", r.Quota, "total", r.units.amount, whole)...)
	lines = append(lines, r.allowanceRecords("commit", r.Commit, "percentile", r.units.rate, whole)...)
	// A filter may pick any kind of line, so each has the warnings.
	for _, line := range lines {
		line["note"] = r.withWarnings(line["note"])
	}

	for _, note := range r.Notes {
		lines = append(lines, record{"kind": "note", "note": spreadsheetSafe(note)})
	}

	return lines
}

// withWarnings puts the report's warnings in front of a line's note.
func (r *Report) withWarnings(note string) string {
	if len(r.Warnings) == 0 {
		return note
	}

	return spreadsheetSafe(strings.TrimSpace("WARNING: " + strings.Join(r.Warnings, " ") + " " + note))
}

const coarseMark = "from coarser rows: an estimate"

func (r *Report) record(kind, name string, row Row) record {
	line := record{
		"kind":       kind,
		"name":       spreadsheetSafe(name),
		"from":       isoTime(row.From),
		"to":         isoTime(row.To),
		"total_unit": spreadsheetSafe(r.units.amount.Symbol),
		"rate_unit":  spreadsheetSafe(r.units.rate.Symbol),
	}
	if row.Coarse {
		line["note"] = "max and percentile " + coarseMark
	}

	return line
}

func (r *Report) seriesRecords(kind, name string, row Row) (lines []record) {
	for i, s := range row.Series {
		line := r.withRanking(r.record(kind, name, row), s.Ranking)
		line["source"] = spreadsheetSafe(r.Sources[i])
		line["total"] = r.units.amount.plain(s.Total)
		line["average"] = r.units.rate.plain(s.Average)
		line["max"] = r.units.rate.plain(s.Max)
		line["max_time"] = isoTime(s.MaxTime)
		line["coverage"] = plain(s.Coverage)

		lines = append(lines, line)
	}

	return lines
}

func (r *Report) withRanking(line record, ranking Ranking) record {
	line["percentile"] = r.units.rate.plain(ranking.Percentile)
	line["samples"] = strconv.Itoa(ranking.Samples)
	line["rank"] = strconv.Itoa(ranking.Rank)

	return line
}

// allowanceRecords has a line for each known figure, which goes in the given column.
func (r *Report) allowanceRecords(kind string, a *Allowance, column string, u unit, whole Row) (lines []record) {
	if a == nil {
		return nil
	}

	names := []string{"limit", "used", "over", "projected", "projected_over"}
	for i, x := range []float64{a.Limit, a.Used, a.Over, a.Projected, a.ProjectedOver} {
		if math.IsNaN(x) {
			continue
		}

		line := r.record(kind, names[i], whole)
		line[column] = u.plain(x)
		lines = append(lines, line)
	}

	return lines
}

// writeSamples writes what was ranked, so that anyone can sort it and count.
func (r *Report) writeSamples(w io.Writer) error {
	names := r.Sources
	columns := r.samples
	if method := r.request.Method; method.mergesSamples() {
		names = append(slices.Clone(names), string(method))
		columns = append(slices.Clone(columns), r.billedSamples)
	}

	head := []string{"from", "to", "seconds"}
	for _, name := range names {
		if symbol := r.units.rate.Symbol; symbol != "" {
			name += " (" + symbol + ")"
		}

		head = append(head, spreadsheetSafe(name))
	}

	out := csv.NewWriter(w)
	_ = out.Write(append(head, "note")) // out.Error reports a failure

	for i := range r.grid.len() {
		s := r.grid.sample(i)
		line := []string{isoTime(r.grid.time(s.from)), isoTime(r.grid.time(s.to)), strconv.FormatInt(s.seconds(), 10)}

		for _, column := range columns {
			line = append(line, r.units.rate.plain(column[i]))
		}

		_ = out.Write(append(line, r.withWarnings(r.sampleNote(s))))
	}

	out.Flush()

	return out.Error()
}

func (r *Report) sampleNote(sample span) string {
	switch {
	case len(r.coarse.during(sample)) > 0:
		return coarseMark
	case len(r.gaps.during(sample)) > 0:
		return "data missing: " + string(r.request.Unknown)
	}

	return ""
}

func isoTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}

	return t.Format(time.RFC3339)
}

// spreadsheetSafe keeps a spreadsheet from running text as a formula, also one that
// splits lines at semicolons, as in much of Europe.
func spreadsheetSafe(text string) string {
	parts := strings.Split(printable(text), ";")
	for i, part := range parts {
		if strings.IndexAny(strings.TrimLeft(part, ` "`), "=+-@") == 0 {
			parts[i] = "'" + part
		}
	}

	return strings.Join(parts, ";")
}
