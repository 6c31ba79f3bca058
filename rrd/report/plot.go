package report

import (
	"math"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// The size of a chart in pixels, and the zoom that keeps it sharp on dense screens and paper.
const (
	chartWidth = 760
	plotHeight = 150
	chartZoom  = 2
)

var (
	ink        = paint.Color{R: 0x1c, G: 0x24, B: 0x30, A: 255}
	quiet      = paint.Color{R: 0x5a, G: 0x66, B: 0x75, A: 255}
	rule       = paint.Color{R: 0x9a, G: 0xa5, B: 0xb2, A: 255}
	hairline   = paint.Color{R: 0xe1, G: 0xe6, B: 0xec, A: 255}
	panel      = paint.Color{R: 0xf1, G: 0xf4, B: 0xf8, A: 255}
	white      = paint.Color{R: 255, G: 255, B: 255, A: 255}
	alarm      = paint.Color{R: 0xb3, G: 0x26, B: 0x1e, A: 255}
	gapTint    = paint.Color{R: 0xfb, G: 0xe0, B: 0xde, A: 255}
	coarseTint = paint.Color{R: 0xff, G: 0xf5, B: 0xe0, A: 255}
	chartFont  = paint.Font{Size: 8}

	// palette is from Okabe and Ito's, which colour-blind readers can tell apart.
	palette = [...]paint.Color{
		{R: 0x00, G: 0x72, B: 0xb2, A: 255}, {R: 0xe6, G: 0x9f, B: 0x00, A: 255}, {R: 0x00, G: 0x9e, B: 0x73, A: 255},
		{R: 0xcc, G: 0x79, B: 0xa7, A: 255}, {R: 0x56, G: 0xb4, B: 0xe9, A: 255}, {R: 0xd5, G: 0x5e, B: 0x00, A: 255},
	}
)

// plot is a chart in the making: the period across, and values up.
type plot struct {
	*paint.Drawing
	area      paint.Box
	period    span
	low, high float64 // in the files' units
	ticks     []tick
	legend    paint.Point // where its next entry goes
}

type tick struct {
	value float64
	label string
}

func (r *Report) newPlot(title string, u unit, low, high float64) *plot {
	const top, axisRoom, legendRoom = 8, 8, 38

	p := &plot{
		Drawing: &paint.Drawing{Width: chartWidth, Zoom: chartZoom, Title: title},
		period:  span{from: r.Period.From.Unix(), to: r.Period.To.Unix()},
		ticks:   ticksFor(u, low, high),
	}

	p.low = p.ticks[0].value
	p.high = p.ticks[len(p.ticks)-1].value
	left := chartFont.Width("1,000 Mbit/s") // the same for most charts, so that their days line up

	for _, t := range p.ticks {
		left = max(left, min(chartWidth/3, chartFont.Width(t.label)))
	}

	p.area = paint.Box{X: left + axisRoom, Y: top, W: chartWidth - left - 2*axisRoom, H: plotHeight}
	p.legend = paint.Point{X: p.area.X, Y: top + plotHeight + legendRoom}
	p.Box(paint.Box{W: chartWidth, H: 4 * plotHeight}, white)

	return p
}

// ticksFor returns round values that take in zero, low and high.
func ticksFor(u unit, low, high float64) (ticks []tick) {
	low = min(0, low*u.factor)
	high = max(0, high*u.factor)
	if extent := high - low; !(extent > 1e-12 && extent < 1e30) {
		low = 0
		high = 1
	}

	prefix, size := u.prefixFor(max(-low, high))
	if u.word {
		prefix = ""
		size = 1
	}

	rough := (high - low) / size / 5
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, times := range []float64{1, 2, 5, 10} {
		if step*times >= rough {
			step *= times
			break
		}
	}

	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for i := math.Floor(low / size / step); i <= math.Ceil(high/size/step); i++ {
		ticks = append(ticks, tick{value: i * step * size / u.factor, label: strings.TrimSpace(grouped(i*step, decimals) + " " + prefix + u.symbol)})
	}

	return ticks
}

func (p *plot) x(t int64) float64 {
	return p.area.X + p.area.W*float64(t-p.period.from)/float64(p.period.seconds())
}

func (p *plot) y(value float64) float64 {
	return p.area.Y + p.area.H*(1-max(0, min(1, (value-p.low)/(p.high-p.low))))
}

func (p *plot) label(x, y float64, text string) {
	p.Text(paint.Label{At: paint.Point{X: x, Y: y}, Text: text, Font: chartFont, Color: quiet})
}

func (p *plot) across(value float64, pen paint.Pen) {
	p.Line([]paint.Point{{X: p.area.X, Y: p.y(value)}, {X: p.area.X + p.area.W, Y: p.y(value)}}, pen)
}

// shade tints stretches of time, each wide enough to be seen.
func (p *plot) shade(stretches curve, color paint.Color) {
	done := 0.0
	for _, s := range stretches {
		left := p.x(max(s.from, p.period.from))

		right := p.x(min(s.to, p.period.to))
		if right > done {
			done = max(right, left+1)
			p.Box(paint.Box{X: left, Y: p.area.Y, W: done - left, H: p.area.H}, color)
		}
	}
}

func (p *plot) valueAxis() {
	for _, t := range p.ticks {
		p.across(t.value, paint.Pen{Color: hairline, Width: 1})
		p.label(p.area.X-6-chartFont.Width(t.label), p.y(t.value)+chartFont.Capital()/2, t.label)
	}
}

// timeAxis labels as many of the hours, days or months as fit.
func (p *plot) timeAxis(period Period, by Split) {
	format := map[Split]string{ByHour: "15:04", ByDay: "2 Jan", ByMonth: "Jan 2006"}[by]
	parts, _ := period.calendar().split(period.From, period.To, by)
	every := int(math.Ceil(chartFont.Width(format+"   ") * float64(len(parts)) / p.area.W))
	base := p.area.Y + p.area.H
	free := 0.0

	for i := 0; i < len(parts); i += max(1, every) {
		from, text := parts[i].From, parts[i].From.Format(format)
		at := p.x(from.Unix())
		if by != ByHour { // the name of a stretch goes under its middle
			at = p.x(from.Add(parts[i].To.Sub(from) / 2).Truncate(time.Second).Unix())
		}

		if left := at - chartFont.Width(text)/2; left >= free && left+chartFont.Width(text) <= chartWidth {
			p.Line([]paint.Point{{X: at, Y: base}, {X: at, Y: base + 3}}, paint.Pen{Color: rule, Width: 1})
			p.label(left, base+16, text)
			free = left + chartFont.Width(text+" ")
		}
	}

	p.across(0, paint.Pen{Color: rule, Width: 1})
}

// key adds to the legend a patch of colour, or with a width a stretch of line.
func (p *plot) key(text string, pen paint.Pen) {
	const sample, gap, lineHeight = 16, 5, 16

	width := sample + gap + chartFont.Width(text)
	if p.legend.X+width > chartWidth && p.legend.X > p.area.X {
		p.legend = paint.Point{X: p.area.X, Y: p.legend.Y + lineHeight}
	}

	x, middle := p.legend.X, p.legend.Y-chartFont.Capital()/2
	if pen.Width == 0 {
		p.Box(paint.Box{X: x, Y: middle - 4.5, W: sample, H: 9}, pen.Color)
	} else {
		p.Line([]paint.Point{{X: x, Y: middle}, {X: x + sample, Y: middle}}, pen)
	}

	p.label(x+sample+gap, p.legend.Y, text)
	p.legend.X += width + 18
	p.Height = int(p.legend.Y) + 6
}
