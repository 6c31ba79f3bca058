package plot

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// The margins are RRDtool's, so that pages made for its pictures fit ours. They
// grow where a label would otherwise be cut off.
const (
	margin            = 15
	labelGap          = 6 // between the canvas and the labels of its axes
	edgeGap           = 5 // between the edge of the image and a title
	plainRightMargin  = 20
	defaultLabelCells = 6
)

// ErrNoRoom says that the texts take all of an image whose size is given.
var ErrNoRoom = errors.New("no room for the canvas")

// Layout is a figure with a place for everything. It does not change once
// Arrange has returned it, so several goroutines may draw it at once.
type Layout struct {
	Figure

	imageWidth, imageHeight float64
	canvas                  paint.Box
	traces                  []trace
	scale                   scale
	timeAxis                timeAxis

	title, watermark      paragraph
	leftTitle, rightTitle paragraph
	leftEdge, rightEdge   float64 // of the image, without a legend beside the canvas
	legend                legend
	legendAt              paint.Point
}

// Arrange lays the figure out.
func (f Figure) Arrange() (*Layout, error) {
	f.To = max(f.To, f.From+1)

	l := &Layout{
		Figure:      f,
		imageWidth:  float64(f.Width),
		imageHeight: float64(f.Height),
		canvas:      paint.Box{W: float64(f.Width), H: float64(f.Height)},
	}

	if err := l.checkSize(); err != nil {
		return nil, err
	}
	if len(f.Marks)*f.Width > maxColumns {
		return nil, fmt.Errorf("%d lines and areas, %d pixels wide, are over the limit of %d columns in all",
			len(f.Marks), f.Width, maxColumns)
	}

	l.traces = l.tracesFor(f.Width)

	if f.CanvasOnly {
		l.fitScale()
		return l, nil
	}

	if err := l.fitCanvas(); err != nil {
		return nil, err
	}

	// The time axis's labels may reach as far as the titles of the upright axes.
	leftmost := l.leftEdge + l.leftTitle.height() + edgeGap
	rightmost := l.rightEdge - l.rightTitle.height() - 2
	l.timeAxis = l.newTimeAxis(l.canvas.W, l.canvas.X-leftmost, rightmost-l.canvasRight())

	if err := l.checkSize(); err != nil {
		return nil, err
	}

	return l, nil
}

// fitCanvas finds the scale and the margins. When the size of the whole image is
// given, the margins shape the canvas, which shapes the labels, which shape the
// margins. That settles in a round or two.
func (l *Layout) fitCanvas() error {
	const maxRounds = 4

	for range maxRounds {
		before := l.canvas

		l.fitScale()
		l.placeAcross()
		l.placeDown()

		if l.canvas.W == before.W && l.canvas.H == before.H {
			break
		}
		if l.canvas.W < MinSide || l.canvas.H < MinSide {
			return fmt.Errorf("a whole image of %vx%v leaves %w; make it larger, or leave out the legend",
				l.imageWidth, l.imageHeight, ErrNoRoom)
		}

		l.traces = l.tracesFor(int(l.canvas.W))
	}

	return nil
}

func (l *Layout) checkSize() error {
	width := l.imageWidth * max(1, l.Zoom)
	height := l.imageHeight * max(1, l.Zoom)

	if width > MaxSide || height > MaxSide || width*height > maxPixels {
		return fmt.Errorf("an image of %.0fx%.0f is over the limit of %d pixels a side and %d in all",
			width, height, MaxSide, maxPixels)
	}

	return nil
}

func (l *Layout) fitScale() {
	least, most := extent(l.traces, l.Values.Log)
	l.scale = l.newScale(least, most, l.canvas.H)
	l.labelScale(&l.scale)
}

func (l *Layout) legendIsBeside() bool { return l.Legend.Side == West || l.Legend.Side == East }

// placeAcross places the canvas and the legend from left to right. That gives the
// width of the image or, when that is given, of the canvas.
func (l *Layout) placeAcross() {
	left, right := l.sideMargins()
	entries := l.visibleEntries()

	l.legend = legend{face: l.typeface(l.Fonts.Legend)}
	inset := l.legend.gap()
	cell := l.legend.face.Advance()

	besideWidth := 0.0 // what a legend beside the canvas takes
	if l.legendIsBeside() {
		l.legend.room = max(400, l.canvas.W)
		if l.OuterWidth {
			l.legend.room = l.imageWidth / 2
		}

		l.legend.arrangeBeside(entries, l.Legend.Order)
		if l.legend.width > 0 {
			besideWidth = l.legend.width + inset
		}
	}

	switch {
	case l.OuterWidth:
		l.canvas.W = l.imageWidth - left - right - besideWidth
	case !l.legendIsBeside() && len(entries) > 0:
		// Under a tiny canvas, the legend still gets a few characters to a line.
		right = max(right, 2*inset+6*cell-left-l.canvas.W)
	}

	l.imageWidth = left + l.canvas.W + right + besideWidth
	l.leftEdge = 0
	l.rightEdge = l.imageWidth
	l.legendAt.X = inset

	switch l.Legend.Side {
	case West:
		l.leftEdge = besideWidth
	case East:
		l.rightEdge = l.imageWidth - besideWidth
		l.legendAt.X = l.rightEdge
	default:
		l.legend.room = max(l.imageWidth-2*inset, 4*cell)
		l.legend.overhang = inset - 3

		if !l.Plain {
			l.legend.keepRows = true
			l.legend.shrinkToFit(entries)
		}

		l.legend.arrange(entries, l.Legend.Order)
	}

	l.canvas.X = l.leftEdge + left
}

// sideMargins fits the titles of the upright axes, and returns the room that
// they and the labels need.
func (l *Layout) sideMargins() (left, right float64) {
	font := l.Fonts.Axis

	var leftLabels, rightLabels float64
	for _, line := range l.scale.lines {
		leftLabels = max(leftLabels, font.Width(line.leftLabel))
		rightLabels = max(rightLabels, font.Width(line.rightLabel))
	}

	cells := l.Values.LabelCells
	switch {
	case cells != AutoCells:
	case l.Values.Hidden:
		cells = 0
	default:
		cells = defaultLabelCells
	}

	reserved := float64(cells) * font.Advance()

	titleLength := l.canvas.H + margin // any longer would reach the image's title
	l.leftTitle = l.typeface(l.Fonts.Unit).fit(l.rich(l.Left.Title), titleLength)
	l.rightTitle = l.typeface(l.Fonts.Unit).fit(l.rich(l.Right.Title), titleLength)

	left = axisTitleWidth(l.leftTitle) + max(margin+reserved, leftLabels+2*labelGap)

	switch {
	case l.hasRightAxis():
		right = max(3*margin+reserved, axisTitleWidth(l.rightTitle)+rightLabels+2*labelGap)
	case l.Plain:
		right = plainRightMargin
	default:
		right = max(2*margin, axisTitleWidth(l.rightTitle)+margin)
	}

	return left, right
}

// axisTitleWidth returns the room for a title that is written upwards.
func axisTitleWidth(title paragraph) float64 {
	if len(title.lines) == 0 {
		return 0
	}

	return title.height() + 2
}

// placeDown places the title, the canvas, the legend and the watermark from top
// to bottom. That gives the height of the image or, when that is given, of the canvas.
func (l *Layout) placeDown() {
	title := l.Title
	if !l.Plain {
		title = strings.NewReplacer(`\n`, "\n", "<br/>", "\n", "<br>", "\n").Replace(title)
	}

	l.title = l.typeface(l.Fonts.Title).fit(l.rich(title), l.imageWidth-2*l.titleInset())
	l.watermark = l.typeface(l.Fonts.Watermark).fit(l.rich(l.Watermark), l.imageWidth-8)

	top := max(margin, l.Fonts.Axis.Capital())
	if len(l.title.lines) > 0 {
		top = l.title.height() + 13
	}

	timeAxis := l.timeAxisHeight()
	bottom := 7 + l.watermark.height()
	l.legendAt.Y = top

	switch {
	case l.legendIsBeside():
	case l.Legend.Side == North && l.legend.height > 0:
		l.legendAt.Y = top - 5
		top += l.legend.height + 6
	default:
		bottom += l.legend.height
	}

	if l.OuterHeight {
		l.canvas.H = l.imageHeight - top - timeAxis - bottom
	}

	l.canvas.Y = top
	l.imageHeight = l.canvasBottom() + timeAxis + bottom

	if l.Legend.Side == South {
		l.legendAt.Y = l.canvasBottom() + timeAxis
	}
	if l.legendIsBeside() && !l.OuterHeight {
		l.imageHeight = max(l.imageHeight, top+l.legend.height+bottom)
	}
}

// timeAxisHeight returns the room under the canvas, with the axis's own line.
func (l *Layout) timeAxisHeight() float64 {
	height := math.Round(l.Fonts.Axis.Size * 2.5)

	if l.Times.Hidden {
		// The lowest label and the upright titles still hang below the canvas.
		label := math.Ceil(l.Fonts.Axis.Capital() / 2)
		titles := min(l.leftTitle.height()+l.rightTitle.height(), margin/2)
		height = max(label, titles)
	}
	if l.Plain && l.legend.height > 0 {
		height += 4
	}

	return height + 1
}

func (l *Layout) titleInset() float64 {
	if l.Plain {
		return l.legend.gap()
	}

	return edgeGap
}

// visibleEntries leaves out the entries of rules that miss the canvas. As in
// RRDtool, a level rule keeps its entry unless it is beyond a given limit.
func (l *Layout) visibleEntries() []Entry {
	if l.Legend.Hidden {
		return nil
	}

	return slices.DeleteFunc(slices.Clone(l.Entries), func(e Entry) bool {
		isRule := e.Mark != nil && e.Mark.isRule()
		if !isRule || l.Legend.AllRules || l.onCanvas(e.Mark) {
			return false
		}

		value := e.Mark.ruleValue()

		return e.Mark.Kind == VRule || value < l.Values.Lower || value > l.Values.Upper
	})
}

func (l *Layout) onCanvas(rule *Mark) bool {
	value := rule.ruleValue()
	if rule.Kind == VRule {
		return value >= float64(l.From) && value <= float64(l.To)
	}

	return value >= l.scale.min && value <= l.scale.max
}

func (l *Layout) canvasRight() float64  { return l.canvas.X + l.canvas.W }
func (l *Layout) canvasBottom() float64 { return l.canvas.Y + l.canvas.H }

// Size returns the size of the image in pixels, after zooming.
func (l *Layout) Size() (width, height int) { return l.blankDrawing().Size() }

// Canvas returns the place of the canvas in pixels, after zooming.
func (l *Layout) Canvas() image.Rectangle { return l.zoomed(l.canvas) }

// ValueRange returns the values at the bottom and the top of the canvas.
func (l *Layout) ValueRange() (bottom, top float64) { return l.scale.min, l.scale.max }

// LegendText is an entry of the legend and its place in pixels, after zooming.
type LegendText struct {
	Text string // with blanks where its colour goes
	Box  image.Rectangle
}

// LegendTexts returns the entries of the legend as they were placed.
func (l *Layout) LegendTexts() []LegendText {
	var texts []LegendText
	for _, e := range l.legend.entries {
		box := paint.Box{
			X: l.legendAt.X + e.x,
			Y: l.legendAt.Y + e.y,
			W: l.legend.measure(e),
			H: l.legend.face.Height(),
		}

		texts = append(texts, LegendText{Text: e.indented().String(), Box: l.zoomed(box)})
	}

	return texts
}

func (l *Layout) zoomed(b paint.Box) image.Rectangle {
	pixel := func(x float64) int { return int(math.Round(x * l.Zoom)) }
	return image.Rect(pixel(b.X), pixel(b.Y), pixel(b.X+b.W), pixel(b.Y+b.H))
}
