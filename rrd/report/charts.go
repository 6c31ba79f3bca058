package report

import (
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

func (r *Report) charts() []*paint.Drawing { return []*paint.Drawing{r.barChart(), r.rateChart()} }

// charted returns the sources that there are colours for.
func (r *Report) charted() []string { return r.Sources[:min(len(r.Sources), len(palette))] }

func (r *Report) chartTitle(title string) string {
	if len(r.Sources) > len(palette) {
		return title + " (the first " + plural(len(palette), "source") + ")"
	}
	return title
}

func (r *Report) barChart() *paint.Drawing {
	sources := r.charted()
	low := 0.0
	high := 0.0

	for _, bar := range r.bars {
		for _, s := range bar.Series[:len(sources)] {
			low = min(low, s.Total)
			high = max(high, s.Total)
		}
	}

	p := r.newPlot(r.chartTitle("Total by "+string(r.barsBy)), r.units.amount, low, high)
	p.valueAxis()

	for _, bar := range r.bars {
		left := p.x(bar.From.Unix())
		room := p.x(min(p.period.to, r.Period.calendar().next(bar.From, r.barsBy).Unix())) - left
		width := 0.8 * room / float64(len(sources))

		for i, s := range bar.Series[:len(sources)] {
			top := p.y(max(0, s.Total))
			bottom := p.y(min(0, s.Total))
			p.Box(paint.Box{X: left + 0.1*room + float64(i)*width, Y: top, W: width, H: bottom - top}, palette[i])
		}
	}

	p.timeAxis(r.Period, r.barsBy)

	for i, source := range sources {
		p.key(source, paint.Pen{Color: palette[i]})
	}

	return p.Drawing
}

// trace is a series of the rate chart: an area, or a line if its pen has a width.
type trace struct {
	name    string
	samples []float64
	pen     paint.Pen
}

// level is a line across the rate chart.
type level struct {
	name  string
	value float64
	pen   paint.Pen
}

func (r *Report) traces() (traces []trace) {
	if r.request.Method == Sum && len(r.Sources) > 1 {
		traces = append(traces, trace{
			name:    "sum",
			samples: r.billed,
			pen:     paint.Pen{Color: paint.Color{R: 0xc9, G: 0xd1, B: 0xdb, A: 255}},
		})
	}

	for i, source := range r.charted() {
		pen := paint.Pen{Color: palette[i], Width: 1.2}
		if i == 0 {
			pen.Width = 0
			pen.Color.A = 150
		}

		traces = append(traces, trace{name: source, samples: r.samples[i], pen: pen})
	}

	return traces
}

func (r *Report) levels() (levels []level) {
	dashed := paint.Pen{Color: alarm, Width: 1.5, Dashes: []float64{6, 3}}
	if r.Billed != nil {
		levels = append(levels, level{name: r.percentileName(), value: r.Billed.Percentile, pen: dashed})
	} else {
		for i, source := range r.charted() {
			c := palette[i] // darker, to show against its own source
			dashed.Color = paint.Color{R: c.R / 5 * 3, G: c.G / 5 * 3, B: c.B / 5 * 3, A: 255}

			levels = append(levels, level{
				name:  source + " " + ordinal(r.request.Percentile),
				value: r.Summary[i].Percentile,
				pen:   dashed,
			})
		}
	}

	if r.Commit != nil {
		levels = append(levels, level{
			name:  "commitment",
			value: r.Commit.Limit,
			pen:   paint.Pen{Color: ink, Width: 1},
		})
	}

	return slices.DeleteFunc(levels, func(l level) bool { return math.IsNaN(l.value) })
}

func (r *Report) rateChart() *paint.Drawing {
	traces := r.traces()
	levels := r.levels()
	low := 0.0
	high := 0.0

	for _, t := range traces {
		for _, x := range t.samples {
			low = -maxKnown(-low, -x)
			high = maxKnown(high, x)
		}
	}

	for _, l := range levels {
		high = max(high, l.value)
	}

	p := r.newPlot(r.chartTitle("Rate in "+lasting(r.grid.width)+" samples"), r.units.rate, low, high)
	p.shade(r.coarse, coarseTint)
	p.shade(r.gaps, gapTint)
	p.valueAxis()

	for _, t := range traces {
		p.trace(r.grid, t)
		p.key(t.name, t.pen)
	}

	p.timeAxis(r.Period, r.barsBy)

	for _, l := range levels {
		p.across(l.value, l.pen)
		p.key(l.name+" "+r.units.rate.show(l.value), l.pen)
	}

	if len(r.gaps) > 0 {
		p.key("data missing", paint.Pen{Color: gapTint})
	}
	if r.Coarse {
		p.key("coarser rows", paint.Pen{Color: coarseTint})
	}

	return p.Drawing
}

// trace draws the farthest from zero of the samples that share a pixel. Their
// average would stay under a percentile line that the samples do cross.
func (p *plot) trace(g grid, t trace) {
	group := max(1, int(float64(p.period.seconds()/g.width)/(p.area.W*chartZoom)+0.999))
	var run []paint.Point
	for first := 0; first < len(t.samples); first += group {
		end := min(first+group, len(t.samples))
		extreme := math.NaN()
		for _, x := range t.samples[first:end] {
			if math.IsNaN(extreme) || math.Abs(x) > math.Abs(extreme) {
				extreme = x
			}
		}

		if math.IsNaN(extreme) {
			p.stretch(run, t.pen)
			run = nil
			continue
		}

		left := p.x(g.sample(first).from)
		right := p.x(g.sample(end - 1).to)
		y := p.y(extreme)
		run = append(run, paint.Point{X: left, Y: y}, paint.Point{X: right, Y: y})
	}

	p.stretch(run, t.pen)
}

func (p *plot) stretch(run []paint.Point, pen paint.Pen) {
	if pen.Width > 0 {
		p.Line(run, pen)
	} else if len(run) > 0 {
		p.Polygon(append(run, paint.Point{X: run[len(run)-1].X, Y: p.y(0)}, paint.Point{X: run[0].X, Y: p.y(0)}), pen.Color)
	}
}
