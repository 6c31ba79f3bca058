package graph

import (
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
	margin       = 15
	labelGap     = 6 // between the canvas and the labels of its axes
	smallestSide = 10
)

// layout is a figure with a place for everything.
type layout struct {
	*figure
	width, height float64
	canvas        paint.Box
	traces        []trace
	scale         scale
	timeAxis      timeAxis

	heading, footer       block
	leftLabel, rightLabel block
	leftEdge, rightEdge   float64 // of the graph, without a legend beside it
	key                   legend
	keyAt                 paint.Point
}

// picture lays the figure out.
func (f *figure) picture() (*Result, error) {
	f.to = max(f.to, f.from+1)
	l := &layout{figure: f}
	if err := l.arrange(); err != nil {
		return nil, err
	}

	result := f.result()
	result.Format = f.format
	result.Min = l.scale.min
	result.Max = l.scale.max
	result.Width, result.Height = l.newDrawing().Size()
	result.Canvas = l.zoomed(l.canvas)

	for _, e := range l.key.entries {
		text := e.text.String()
		if e.mark != nil {
			text = strings.Repeat(" ", markerCells) + text
		}

		box := paint.Box{
			X: l.keyAt.X + e.x,
			Y: l.keyAt.Y + e.y,
			W: l.key.face.set(e.text, l.key.indent(&e), nil),
			H: l.key.face.Height(),
		}

		result.Legend = append(result.Legend, LegendEntry{Text: text, Box: l.zoomed(box)})
	}

	result.encode = l.encode

	return result, nil
}

func (l *layout) zoomed(b paint.Box) image.Rectangle {
	at := func(x float64) int { return int(math.Round(x * l.zoom)) }
	return image.Rect(at(b.X), at(b.Y), at(b.X+b.W), at(b.Y+b.H))
}

func (l *layout) arrange() error {
	l.canvas = paint.Box{W: float64(l.settings.width), H: float64(l.settings.height)}
	l.width = l.canvas.W
	l.height = l.canvas.H

	if err := l.checkSize(); err != nil {
		return err
	}

	if columns := len(l.marks) * l.settings.width; columns > maxColumns {
		return fmt.Errorf("%d lines and areas, %d pixels wide, are over the limit of %d columns in all", len(l.marks), l.settings.width, maxColumns)
	}

	l.traces = l.figure.traces(int(l.canvas.W))

	if l.onlyGraph {
		return l.fitScale()
	}

	// With a given outer size, the margins shape the canvas, which shapes the
	// labels, which shape the margins. That settles in a round or two.
	for range 4 {
		before := l.canvas

		if err := l.fitScale(); err != nil {
			return err
		}

		l.placeParts()

		if l.canvas.W == before.W && l.canvas.H == before.H {
			break
		}
		if l.canvas.W < smallestSide || l.canvas.H < smallestSide {
			return fmt.Errorf("a whole image of %vx%v leaves no room for the canvas; make it larger, or leave out the legend", l.width, l.height)
		}

		l.traces = l.figure.traces(int(l.canvas.W))
	}

	left := l.leftEdge + l.leftLabel.height() + 5
	right := l.rightEdge - l.rightLabel.height() - 2
	l.timeAxis = l.newTimeAxis(l.canvas.W, l.canvas.X-left, right-l.canvas.X-l.canvas.W)

	return l.checkSize()
}

func (l *layout) checkSize() error {
	zoom := max(1, l.zoom)
	if w, h := l.width*zoom, l.height*zoom; w > maxSide || h > maxSide || w*h > maxPixels {
		return fmt.Errorf("an image of %.0fx%.0f is over the limit of %d pixels a side and %d in all", w, h, maxSide, maxPixels)
	}

	return nil
}

func (l *layout) fitScale() error {
	least, most := extent(l.traces, l.values.log)
	l.scale = l.newScale(least, most, l.canvas.H)
	return l.labelScale(&l.scale)
}

// placeParts works out the margins, and from them the size of the image or,
// when that is given, of the canvas.
func (l *layout) placeParts() {
	left, right := l.sideMargins()
	beside := l.legend.side == west || l.legend.side == east
	l.key = legend{face: l.typeface(l.fonts.legend)}
	inset := l.key.gap()
	keyWidth := 0.0
	if beside {
		l.key.room = max(400, l.canvas.W)
		if l.fullSize {
			l.key.room = l.width / 2
		}

		l.key.arrangeBeside(l.visibleEntries(), l.legend.order)

		if l.key.width > 0 {
			keyWidth = l.key.width + inset
		}
	}

	if l.fullSize {
		l.canvas.W = l.width - left - right - keyWidth
	} else if !beside && len(l.visibleEntries()) > 0 { // a tiny canvas under a large legend
		right = max(right, 2*inset+6*l.key.face.Advance()-left-l.canvas.W)
	}

	l.width = left + l.canvas.W + right + keyWidth
	l.leftEdge = 0
	l.rightEdge = l.width
	l.keyAt.X = inset

	switch l.legend.side {
	case west:
		l.leftEdge = keyWidth
	case east:
		l.rightEdge = l.width - keyWidth
		l.keyAt.X = l.width - keyWidth
	default:
		l.key.room = max(l.width-2*inset, 4*l.key.face.Advance())
		l.key.overhang = inset - 3
		l.key.arrange(l.visibleEntries(), l.legend.order)
	}

	l.canvas.X = l.leftEdge + left
	l.stackParts(beside)
}

// sideMargins makes room for the axes' labels and names.
func (l *layout) sideMargins() (left, right float64) {
	font := l.fonts.axis
	var leftWidth, rightWidth float64
	for _, line := range l.scale.lines {
		leftWidth = max(leftWidth, font.Width(line.label))
		rightWidth = max(rightWidth, font.Width(line.right))
	}

	cells := float64(l.values.labelCells)
	if cells < 0 && l.values.hidden {
		cells = 0
	} else if cells < 0 {
		cells = 6
	}

	length := l.canvas.H + margin // any longer would reach the title
	l.leftLabel = l.typeface(l.fonts.unit).fit(l.rich(l.left.label), length)
	l.rightLabel = l.typeface(l.fonts.unit).fit(l.rich(l.right.label), length)
	name := func(b block) float64 { return b.height() + 2*float64(min(1, len(b.lines))) }
	left = name(l.leftLabel) + max(margin+cells*font.Advance(), 6+leftWidth+labelGap)
	right = max(2*margin, name(l.rightLabel)+margin)
	if l.plain {
		right = 20
	}
	if l.right.scale != 0 {
		right = max(3*margin+cells*font.Advance(), name(l.rightLabel)+6+rightWidth+labelGap)
	}

	return left, right
}

// stackParts places the title, the canvas, the legend and the watermark from
// top to bottom.
func (l *layout) stackParts(beside bool) {
	title := l.rich(l.title)
	if !l.plain {
		title = l.rich(strings.NewReplacer(`\n`, "\n", "<br/>", "\n", "<br>", "\n").Replace(l.title))
	}

	l.heading = l.typeface(l.fonts.title).fit(title, l.width-2*l.titleInset())
	l.footer = l.typeface(l.fonts.watermark).fit(l.rich(l.watermark), l.width-8)
	top := max(margin, l.fonts.axis.Capital())
	if len(l.heading.lines) > 0 {
		top = l.heading.height() + 13
	}

	below := math.Round(l.fonts.axis.Size * 2.5)
	if l.times.hidden {
		below = max(math.Ceil(l.fonts.axis.Capital()/2), min(l.leftLabel.height()+l.rightLabel.height(), margin/2))
	}

	bottom := 7 + l.footer.height()

	if l.plain && l.key.height > 0 {
		below += 4
	}

	l.keyAt.Y = top
	switch {
	case beside:
	case l.legend.side == north && l.key.height > 0:
		l.keyAt.Y = top - 5
		top = top + l.key.height + 6
	default:
		bottom += l.key.height
	}

	if l.fullSize {
		l.canvas.H = l.height - top - below - 1 - bottom
	}

	l.canvas.Y = top
	l.height = top + l.canvas.H + below + 1 + bottom

	if l.legend.side == south {
		l.keyAt.Y = top + l.canvas.H + below + 1
	}
	if beside && !l.fullSize {
		l.height = max(l.height, top+l.key.height+bottom)
	}
}

func (l *layout) titleInset() float64 {
	if l.plain {
		return l.key.gap()
	}
	return 5
}

// visibleEntries leaves out the legends of rules that miss the canvas. As in
// RRDtool, a level rule keeps its legend unless it is beyond a given limit.
func (l *layout) visibleEntries() []entry {
	if l.legend.hidden {
		return nil
	}

	return slices.DeleteFunc(slices.Clone(l.entries), func(e entry) bool {
		if e.mark == nil || e.mark.kind < kindHRule || l.legend.allRules || l.onCanvas(e.mark) {
			return false
		}

		value := e.mark.series.Values[0]
		return e.mark.kind == kindVRule || value < l.values.lower || value > l.values.upper
	})
}

func (l *layout) onCanvas(rule *mark) bool {
	value := rule.series.Values[0]
	if rule.kind == kindVRule {
		return value >= float64(l.from) && value <= float64(l.to)
	}

	return value >= l.scale.min && value <= l.scale.max
}
