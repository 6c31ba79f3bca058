package report

import (
	"bufio"
	"errors"
	"io"
	"strings"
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

// ParseFormat reads a format's name, or a file's extension such as ".txt".
func ParseFormat(text string) (Format, error) {
	format := Format(strings.TrimPrefix(strings.ToLower(text), "."))

	switch format {
	case "txt", "table":
		format = Text
	case "htm":
		format = HTML
	}

	return format, format.check()
}

func (f Format) check() error { return oneOf("format", f, Text, CSV, JSON, HTML, PDF, Samples) }

// Write writes a report that Compute made.
func (r *Report) Write(w io.Writer, format Format) error {
	if err := format.check(); err != nil {
		return err
	}

	if r.samples == nil {
		return errors.New("the report was not made by Compute")
	}

	writers := map[Format]func(io.Writer) error{
		Text:    r.writeText,
		CSV:     r.writeCSV,
		JSON:    r.writeJSON,
		HTML:    r.writeHTML,
		PDF:     r.writePDF,
		Samples: r.writeSamples,
	}

	// The buffer remembers the first error, so the writers need not check each write.
	buffered := bufio.NewWriter(w)
	if err := writers[format](buffered); err != nil {
		return err
	}

	return buffered.Flush()
}
