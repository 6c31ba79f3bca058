// Package graph draws round-robin databases as PNG, SVG, PDF or EPS, and
// exports their rows as XML, JSON or CSV.
//
// There are two ways in. A [Chart] describes a graph in a few typed fields.
// [Parse] and [ParseExport] take the words of "rrdtool graph" and "rrdtool
// xport", and compute the same numbers as they do.
//
// Either way the work has three steps:
//
//  1. Describe the graph: a Chart (chart.go), or a command's options (options.go)
//     and elements (elements.go). An element is a word such as "LINE:rx#00f".
//  2. Draw reads the rows and computes the series (chart_marks.go, compute.go). It
//     hands them as marks, such as lines and areas, to the chart engine in
//     rrd/internal/plot, which lays out the axes and the legend.
//  3. [Result.Encode] paints the picture or writes the data (export.go).
package graph

import (
	"context"
	"fmt"
	"image"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// The limits that docs/graphs.md states, beside those of package plot.
const (
	maxWords     = 20_000
	maxText      = 4096
	maxRows      = 10_000_000
	maxValues    = 50_000_000 // in all the series of one graph
	maxFontSize  = 200
	maxLineWidth = 1000
	minZoom      = 0.01
	maxZoom      = 100
)

// Fetcher reads the rows of a database by name.
type Fetcher interface {
	Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error)
}

// describer is a Fetcher that can also describe its databases. A Chart then takes
// the width of a forecast's band from the file.
type describer interface {
	Info(ctx context.Context, name string) (*rrd.Info, error)
}

// Format is a kind of output.
type Format string

// The formats of pictures. The words of a [Command] can also ask for data:
// XML, XMLENUM, JSON, JSONTIME, CSV, TSV or SSV.
const (
	PNG Format = "PNG"
	SVG Format = "SVG"
	PDF Format = "PDF"
	EPS Format = "EPS"
)

// The formats of data.
const (
	formatXML      Format = "XML"
	formatXMLEnum  Format = "XMLENUM" // with numbered tags for the values
	formatJSON     Format = "JSON"
	formatJSONTime Format = "JSONTIME" // with the time in each row
	formatCSV      Format = "CSV"
	formatTSV      Format = "TSV"
	formatSSV      Format = "SSV" // separated by semicolons
)

func (f Format) isPicture() bool { return f == PNG || f == SVG || f == PDF || f == EPS }

func parseFormat(name string) (Format, error) {
	var known []string
	for _, format := range []Format{
		PNG, SVG, PDF, EPS, formatXML, formatXMLEnum, formatJSON, formatJSONTime, formatCSV, formatTSV, formatSSV,
	} {
		if strings.EqualFold(name, string(format)) {
			return format, nil
		}

		known = append(known, string(format))
	}

	return "", fmt.Errorf("unknown format '%.40s'%s", name, suggest.Hint(name, known))
}

// Result is a graph that has been computed and laid out. Sizes are in pixels of
// the output, after zooming; they are zero when there is no picture.
type Result struct {
	// Format is what Encode returns. It is empty when a command only prints.
	Format        Format
	Width, Height int
	// Canvas is where the data is drawn: From to To across, Min to Max upwards.
	Canvas   image.Rectangle
	From, To time.Time
	Min, Max float64
	// Step is the time between exported rows, for the data formats.
	Step time.Duration
	// Prints has the text of each PRINT.
	Prints []string
	Legend []LegendEntry
	// Curves has the values that a Chart drew, for each of its series.
	Curves []Curve
	// Data has the rows in the format JSONTIME, if --add-jsontime asked for them.
	Data *Result

	encode func() ([]byte, error)
}

// Curve is a series as it is drawn, with about a row for each column, but never mirrored.
type Curve struct {
	Label string
	Rows  rpn.Series
}

// LegendEntry is one text of the legend and its place.
type LegendEntry struct {
	Text string
	Box  image.Rectangle
}

// Encode paints the picture, or writes the data, and returns the whole file.
func (r *Result) Encode() ([]byte, error) {
	if r.encode == nil {
		return nil, nil
	}

	return r.encode()
}
