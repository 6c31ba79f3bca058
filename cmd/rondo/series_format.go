package main

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// This file writes what "rondo series" has found.

func writeSeries(w io.Writer, list catalog.SeriesList, format string) error {
	switch format {
	case "json":
		return json.NewEncoder(w).Encode(list)
	case "csv":
		return writeSeriesCSV(w, list.Series)
	default:
		return writeSeriesText(w, list.Series)
	}
}

func writeSeriesText(w io.Writer, all []catalog.Series) error {
	if len(all) == 0 {
		return nil
	}

	const gap = 2

	table := tabwriter.NewWriter(w, 0, 0, gap, ' ', 0)
	fmt.Fprintln(table, "FILE\tSTATE\tLATEST\tTAGS")

	for _, series := range all {
		// An error is long, so it stands last, where it widens no column.
		last := tagList(series.Tags)
		if series.Error != "" {
			last = strings.TrimSpace(last + " # " + printable(series.Error))
		}

		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", printable(series.File), series.State, printable(latestValues(series)), last)
	}

	return table.Flush()
}

// latestValues shows the first sources that have a value, in the units of the pages.
func latestValues(series catalog.Series) string {
	const maxShown = 2

	var values []string

	for _, source := range series.Sources {
		if source.Latest != nil && len(values) < maxShown {
			values = append(values, source.Label+" "+quantity.Format(*source.Latest*source.Factor, source.Unit))
		}
	}

	return cmp.Or(strings.Join(values, ", "), "-")
}

// tagList writes the tags so that they can be pasted into a selector.
func tagList(tags catalog.Tags) string {
	var matchers []string

	for _, tag := range tags {
		if tag.Name != catalog.TagFile {
			matchers = append(matchers, tag.Name+"="+strconv.Quote(tag.Value))
		}
	}

	return strings.Join(matchers, ", ")
}

// printable keeps the names of files from steering the terminal, or breaking a line.
func printable(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return strconv.Quote(text)
	}

	return text
}

// writeSeriesCSV writes a line for each database, and a column for each tag.
func writeSeriesCSV(w io.Writer, all []catalog.Series) error {
	columns := []string{"file", "title", "state", "step", "last_update", "capacity", "sources"}
	tags := tagColumns(all)
	heading := slices.Clone(columns)

	for _, name := range tags {
		if slices.Contains(columns, name) {
			name = "tag:" + name
		}

		heading = append(heading, name)
	}

	out := csv.NewWriter(w)
	_ = out.Write(heading) // out.Error reports a failure

	for _, series := range all {
		cells := seriesCells(series)
		for _, name := range tags {
			cells = append(cells, textCell(series.Tags.Get(name)))
		}

		_ = out.Write(cells)
	}

	out.Flush()

	return out.Error()
}

// tagColumns returns the names of all tags but the file, sorted.
func tagColumns(all []catalog.Series) []string {
	names := map[string]bool{}
	for _, series := range all {
		for _, tag := range series.Tags {
			names[tag.Name] = true
		}
	}

	delete(names, catalog.TagFile)

	return slices.Sorted(maps.Keys(names))
}

func seriesCells(series catalog.Series) []string {
	var lastUpdate, capacity string

	if series.LastUpdate != nil {
		lastUpdate = strconv.FormatInt(*series.LastUpdate, 10)
	}
	if series.Capacity != nil {
		capacity = strconv.FormatFloat(*series.Capacity, 'f', -1, 64)
	}

	var sources []string
	for _, source := range series.Sources {
		sources = append(sources, source.Name)
	}

	return []string{
		textCell(series.File),
		textCell(series.Title),
		string(series.State),
		strconv.FormatInt(series.Step, 10),
		lastUpdate,
		capacity,
		textCell(strings.Join(sources, " ")),
	}
}

// textCell keeps a spreadsheet from taking a port's description for a formula.
func textCell(text string) string {
	if strings.IndexAny(text, "=+-@\t\r") == 0 {
		return "'" + text
	}

	return text
}
