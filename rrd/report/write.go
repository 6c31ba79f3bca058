package report

import (
	"bufio"
	"cmp"
	"errors"
	"io"
)

// Format is a way to write a report.
type Format string

// The formats.
const (
	Text    Format = "text"    // aligned tables for a terminal
	CSV     Format = "csv"     // unrounded, in the units shown but without prefixes
	JSON    Format = "json"    // unrounded, in the files' own units
	HTML    Format = "html"    // one page with its charts inside, which suits mail too
	PDF     Format = "pdf"     // A4
	Samples Format = "samples" // CSV of every sample behind the figures
)

// Write writes a report that Compute made.
func (r *Report) Write(w io.Writer, format Format) error {
	if err := oneOf("format", format, Text, CSV, JSON, HTML, PDF, Samples); err != nil {
		return err
	}
	if r.samples == nil {
		return errors.New("the report was not made by Compute")
	}
	write := map[Format]func(io.Writer) error{
		Text: r.writeText, CSV: r.writeCSV, JSON: r.writeJSON, HTML: r.writeHTML, PDF: r.writePDF, Samples: r.writeSamples,
	}[format]
	buffered := bufio.NewWriter(w) // it also remembers the first error
	return cmp.Or(write(buffered), buffered.Flush())
}
