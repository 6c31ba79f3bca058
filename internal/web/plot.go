package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"html/template"
	"math"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/rrd/graph"
)

// These follow rondo.css, so that a graph is drawn as large as it is shown.
const (
	wideWidth, narrowWidth = 1280, 366 // of a page's content, where it has not been measured
	columnsFrom            = 900       // the width from which graphs stand side by side
	gap, panelInset        = 16, 10
	legendLine             = 16
)

// plot is a graph within a page. The style sheet colours its text.
type plot struct {
	SVG   template.HTML
	Data  string // a pointerData, as JSON
	Class string // on a static site, the screens that it is for

	step                  time.Duration // of the curves
	gaps, peaks, forecast bool
}

// pointerData is what rondo.js needs to show values and to zoom.
type pointerData struct {
	Width  int        `json:"width"`
	Height int        `json:"height"`
	Box    [4]int     `json:"box"` // the canvas: x, y, width, height
	From   int64      `json:"from"`
	To     int64      `json:"to"`
	Zones  [][2]int64 `json:"zones"` // since when, and the offset from UTC
	Curves []curve    `json:"curves"`
}

type curve struct {
	Label  string   `json:"label"`
	Color  string   `json:"color"`
	Start  int64    `json:"start"`
	Step   int64    `json:"step"`
	Values []string `json:"values"`
}

// size is the room for a graph.
type size struct {
	columns int // of graphs on a wide screen
	height  int
}

// plots draws a subject to fit the page; for a static site, once for wide screens and once for narrow.
func (v *visit) plots(s subject, w window, room size, rules []graph.Rule) (plots []plot, err error) {
	widths := []int{v.width}
	classes := []string{""}
	if v.links.Static {
		widths = []int{wideWidth, narrowWidth}
		classes = []string{"for-wide", "for-narrow"}
	}

	for i, width := range widths {
		height := room.height
		if width >= columnsFrom {
			width = (width - gap*(room.columns-1)) / room.columns
		} else if width < 600 {
			height = min(height, 190)
		}

		p, err := v.plot(s, w, width-panelInset, height, rules)
		if err != nil {
			return nil, err
		}

		p.Class = classes[i]
		plots = append(plots, p)
	}

	return plots, nil
}

func (v *visit) plot(s subject, w window, width, height int, rules []graph.Rule) (plot, error) {
	return remember(v, v.drawing, fmt.Sprint("plot", width, height, rules, w.key(), s.key()), func() (plot, keeping, error) {
		p := plot{forecast: v.forecasts(s, w)}
		c := s.chart(w, p.forecast)
		c.Format = graph.SVG
		c.Background = "#00000000"
		c.Width = width
		c.Height = height
		c.Rules = append(c.Rules, rules...)
		c.Step = roundStep(w.length() / time.Duration(width))
		c.NoLegend = !s.scripted()

		if s.scripted() {
			c.Unit = s.unit()
			c.Height = height + legendLine*(len(c.Series)+2)
		}

		result, image, err := v.draw(c)
		if err != nil {
			return p, keeping{}, err
		}

		// The graph package writes every text as text.
		p.SVG = template.HTML(image[bytes.Index(image, []byte("<svg")):])
		data, err := json.Marshal(pointerDataOf(result, c, s.unit(), v.Zone))
		p.Data, p.gaps = string(data), hasGaps(result)

		if len(result.Curves) > 0 {
			p.step = time.Duration(result.Curves[0].Rows.Step) * time.Second
			p.peaks = c.Series[0].Peaks && p.step > s.Step
		}

		return p, keeping{life: w.life(), size: len(p.SVG) + len(p.Data)}, err
	})
}

func pointerDataOf(r *graph.Result, c graph.Chart, unit string, zone *time.Location) pointerData {
	data := pointerData{
		Width:  r.Width,
		Height: r.Height,
		Box:    [4]int{r.Canvas.Min.X, r.Canvas.Min.Y, r.Canvas.Dx(), r.Canvas.Dy()},
		From:   r.From.Unix(),
		To:     r.To.Unix(),
	}

	for t := r.From.In(zone); !t.IsZero() && !t.After(r.To); _, t = t.ZoneBounds() {
		_, offset := t.Zone()

		if n := len(data.Zones); n > 0 && data.Zones[n-1][0] >= t.Unix() {
			break
		}

		data.Zones = append(data.Zones, [2]int64{t.Unix(), int64(offset)})
	}

	for i, drawn := range r.Curves {
		values := make([]string, len(drawn.Rows.Values))
		for row, x := range drawn.Rows.Values {
			values[row] = quantity(x, unit)
		}

		data.Curves = append(data.Curves, curve{
			Label:  drawn.Label,
			Color:  c.Series[i].Color,
			Start:  drawn.Rows.Start,
			Step:   drawn.Rows.Step,
			Values: values,
		})
	}

	return data
}

// hasGaps reports whether the first curve stops, other than in its last two rows.
func hasGaps(r *graph.Result) bool {
	if len(r.Curves) == 0 {
		return false
	}

	values := r.Curves[0].Rows.Values
	values = values[:max(0, len(values)-2)]
	first := slices.IndexFunc(values, func(x float64) bool { return !math.IsNaN(x) })

	return first >= 0 && slices.ContainsFunc(values[first:], math.IsNaN)
}

// basis says what the curves of a plot are.
func (p plot) basis(s subject) string {
	if p.step == 0 {
		return s.unit()
	}

	kind := cmp.Or(map[string]string{"MAX": "maxima", "MIN": "minima", "LAST": "last values"}[string(s.CF)], "averages")
	if s.scripted() {
		kind = "steps"
	}

	return join(" · ", s.unit(), span(p.step)+" "+kind)
}
