package report

import (
	"encoding/csv"
	"io"
	"math"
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
	_ = out.Write(columns)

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
		line["source"] = inert(b.Source)
		lines = append(lines, r.withRanking(line, b.Ranking))
	}

	lines = append(lines, r.allowanceRecords("quota", r.Quota, "total", r.units.amount, whole)...)
	lines = append(lines, r.allowanceRecords("commit", r.Commit, "percentile", r.units.rate, whole)...)
	for _, note := range r.Notes {
		lines = append(lines, record{"kind": "note", "note": inert(note)})
	}

	return lines
}

const coarseMark = "from coarser rows: an estimate"

func (r *Report) record(kind, name string, row Row) record {
	line := record{
		"kind": kind, "name": inert(name), "from": isoTime(row.From), "to": isoTime(row.To),
		"total_unit": inert(r.units.amount.symbol), "rate_unit": inert(r.units.rate.symbol),
	}
	if row.Coarse {
		line["note"] = "max and percentile " + coarseMark
	}

	return line
}

func (r *Report) seriesRecords(kind, name string, row Row) (lines []record) {
	for i, s := range row.Series {
		line := r.withRanking(r.record(kind, name, row), s.Ranking)
		line["source"], line["total"], line["coverage"] = inert(r.Sources[i]), r.units.amount.plain(s.Total), plain(s.Coverage)
		line["average"], line["max"], line["max_time"] = r.units.rate.plain(s.Average), r.units.rate.plain(s.Max), isoTime(s.MaxTime)
		lines = append(lines, line)
	}

	return lines
}

func (r *Report) withRanking(line record, k Ranking) record {
	line["percentile"], line["samples"], line["rank"] = r.units.rate.plain(k.Percentile), strconv.Itoa(k.Samples), strconv.Itoa(k.Rank)
	return line
}

func (r *Report) allowanceRecords(kind string, a *Allowance, column string, u unit, whole Row) (lines []record) {
	if a == nil {
		return nil
	}

	names := []string{"limit", "used", "over", "projected", "projected_over"}
	for i, x := range []float64{a.Limit, a.Used, a.Over, a.Projected, a.ProjectedOver} {
		if line := r.record(kind, names[i], whole); !math.IsNaN(x) {
			line[column] = u.plain(x)
			lines = append(lines, line)
		}
	}

	return lines
}

// writeSamples writes what was ranked, so that anyone can sort it and count.
func (r *Report) writeSamples(w io.Writer) error {
	names := r.Sources
	columns := r.samples
	if b := r.Billed; b != nil && b.Method != Larger {
		names = append(names[:len(names):len(names)], string(b.Method))
		columns = append(columns[:len(columns):len(columns)], r.billed)
	}

	out := csv.NewWriter(w)
	line := []string{"from", "to", "seconds"}
	for _, name := range names {
		if symbol := r.units.rate.symbol; symbol != "" {
			name += " (" + symbol + ")"
		}
		line = append(line, inert(name))
	}

	_ = out.Write(append(line, "note"))

	for i := range r.grid.len() {
		s := r.grid.sample(i)
		note := ""
		line = append(line[:0], isoTime(r.grid.time(s.from)), isoTime(r.grid.time(s.to)), strconv.FormatInt(s.seconds(), 10))

		for _, column := range columns {
			line = append(line, r.units.rate.plain(column[i]))
		}

		if len(r.coarse.during(s)) > 0 {
			note = coarseMark
		} else if len(r.gaps.during(s)) > 0 {
			note = "data missing: " + string(r.request.Unknown)
		}

		_ = out.Write(append(line, note))
	}

	out.Flush()

	return out.Error()
}

func (u unit) plain(x float64) string { return plain(x * u.factor) }

func isoTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format(time.RFC3339)
}

// inert keeps a spreadsheet from running text as a formula, also one that
// splits lines at semicolons, as in much of Europe.
func inert(text string) string {
	parts := strings.Split(printable(text), ";")
	for i, part := range parts {
		if start := strings.TrimLeft(part, ` "`); start != "" && strings.ContainsAny(start[:1], "=+-@") {
			parts[i] = "'" + part
		}
	}

	return strings.Join(parts, ";")
}
