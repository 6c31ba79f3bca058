// Package plot is the chart engine. It takes numbers that are already computed,
// works out scales, axes, labels and the legend, and draws them. Packages graph
// and report both draw through it.
//
// Its terms:
//
//   - The canvas is the rectangle that holds the data: time across, values up.
//   - A column is one pixel of the canvas's width.
//   - A mark is something on the canvas, such as a line or an area.
//   - A trace is a mark with one value for each column.
//   - An entry is one text of the legend.
//   - A cell is the width of one character; the font is monospaced.
//
// Start at [Figure.Arrange] in layout.go, which gives everything its place. Then
// read [Layout.Drawing] in render.go, which turns that into shapes for package paint.
package plot

import (
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// The limits that docs/graphs.md states.
const (
	MinSide    = 10
	MaxSide    = 32_767
	maxPixels  = 40_000_000
	maxColumns = 10_000_000 // marks times the width
)

// Figure is all that there is to draw.
type Figure struct {
	Settings
	Marks   []*Mark // from the back to the front
	Entries []Entry // of the legend, in reading order
}

// Kind is a kind of mark.
type Kind uint8

// The kinds of mark.
const (
	Line    Kind = iota
	Area         // filled from zero, or from the mark that it is stacked on
	Tick         // an upright stripe wherever the value is known and not zero
	Blocks       // rectangles of any length, such as a bar for each month
	Shading      // blocks of the whole height, whatever their values
	HRule        // a level line, which the axis does not grow to show
	VRule        // an upright line; its value is a time
)

// Mark is something to draw on the canvas.
type Mark struct {
	Kind Kind
	Look

	// Series has the values, or a single one from [Constant]. Marks of the kinds
	// Blocks and Shading have Blocks instead, in order of time.
	Series rpn.Series
	Blocks []Block

	// Factor multiplies the values of a line or an area, such as by 8 to show
	// octets as bits. Zero means 1.
	Factor float64
}

// Block is a rectangle from zero to a value, between two times in seconds since
// 1970.
type Block struct{ From, To, Value float64 }

// Look is how a mark is drawn. Without a colour it does not show, though it
// still counts for the scale and can be stacked on.
type Look struct {
	paint.Pen
	Outline paint.Color // of the top of an area

	// FadeTo makes an area a gradient. FadeHeight is its length in pixels: from
	// the top if positive, from the base if negative, and all of the area if zero.
	FadeTo     *paint.Color
	FadeHeight float64

	// Fraction is the share of the canvas's height that a tick covers, from the
	// bottom if positive and from the top if negative.
	Fraction float64

	Stack     bool // rests on the line or area before it
	SkipScale bool // the axis does not grow to show it
	Bars      bool // leaves a gap between rows

	// Extremes shows in each column the value that is farthest from zero, of all
	// the rows that touch the column. No peak is lost then, even beside a gap.
	Extremes bool
}

// Constant returns a series that has one value at all times.
func Constant(value float64) rpn.Series { return rpn.Series{Values: []float64{value}} }

func (m *Mark) isRule() bool { return m.Kind == HRule || m.Kind == VRule }

// ruleValue returns the height of an HRule or the time of a VRule.
func (m *Mark) ruleValue() float64 { return m.Series.Values[0] }
