package graph

import (
	"context"
	"encoding/xml"
	"fmt"
	"io/fs"
	"math"
	"strings"
	"time"
	_ "time/tzdata"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

var testNow = time.Date(2025, 11, 1, 0, 0, 0, 0, time.UTC)

// waves is a Fetcher with one file, w.rrd, whose sources are functions of time:
// a is a daily wave from 0 to 100, b is 5, and u is unknown.
type waves struct{}

func (waves) Fetch(_ context.Context, name string, q rrd.Query) (*rrd.Series, error) {
	if name != "w.rrd" {
		return nil, fmt.Errorf("opening '%s': %w", name, fs.ErrNotExist)
	}

	step := max(300, (q.To.Unix()-q.From.Unix())/10_000/300*300)
	start := plot.FloorTo(q.From.Unix(), step)
	s := &rrd.Series{Start: time.Unix(start, 0), Step: time.Duration(step) * time.Second, Names: []string{"a", "b", "u"}}

	for at := start + step; at < q.To.Unix()+step; at += step {
		a := 50 + 50*math.Sin(float64(at)*2*math.Pi/86400)
		b := 5.0
		switch q.CF {
		case rrd.Max:
			a *= 2
		case rrd.DevPredict:
			a = 10
			b = 1
		case rrd.Failures:
			a = 0
			b = float64(at / 43200 % 2)
		}

		s.Values = append(s.Values, a, b, math.NaN())
	}

	return s, nil
}

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func drawWords(t fataler, now time.Time, words ...string) *Result {
	t.Helper()

	c, err := Parse(append([]string{"-", "DEF:a=w.rrd:a:AVERAGE"}, words...), now)
	if err != nil {
		t.Fatalf("%q: %v", words, err)
	}

	result, err := c.Draw(context.Background(), waves{})
	if err != nil {
		t.Fatalf("%q: %v", words, err)
	}

	return result
}

func encoded(t fataler, result *Result) []byte {
	t.Helper()

	file, err := result.Encode()
	if err != nil {
		t.Fatalf("%v", err)
	}

	return file
}

// svgText is a text of a picture.
type svgText struct {
	X      float64 `xml:"x,attr"`
	Y      float64 `xml:"y,attr"`
	Size   float64 `xml:"font-size,attr"`
	Length float64 `xml:"textLength,attr"`
	Turn   string  `xml:"transform,attr"`
	Fill   string  `xml:"fill,attr"`
	Weight string  `xml:"font-weight,attr"`
	Text   string  `xml:",chardata"`
}

// ink returns the left, top, right and bottom of the capitals.
func (s svgText) ink() [4]float64 {
	if s.Turn != "" {
		return [4]float64{s.X - 0.73*s.Size, s.Y - s.Length, s.X, s.Y}
	}
	return [4]float64{s.X, s.Y - 0.73*s.Size, s.X + s.Length, s.Y}
}

func textsOf(t fataler, result *Result) []svgText {
	t.Helper()

	var svg struct {
		Texts []svgText `xml:"text"`
	}

	if err := xml.Unmarshal(encoded(t, result), &svg); err != nil {
		t.Fatalf("the SVG is not well formed: %v", err)
	}

	return svg.Texts
}

// axisLabels returns the labels left of, below and right of the canvas.
func axisLabels(t fataler, result *Result) (left, below, right string) {
	var lists [3][]string
	for _, text := range textsOf(t, result) {
		switch bottom := float64(result.Canvas.Max.Y); {
		case text.Turn != "" || text.Y > bottom+16 || text.Y < float64(result.Canvas.Min.Y):
		case text.Y > bottom+8:
			lists[1] = append(lists[1], text.Text)
		case text.X < float64(result.Canvas.Min.X):
			lists[0] = append(lists[0], text.Text)
		case text.X > float64(result.Canvas.Max.X):
			lists[2] = append(lists[2], text.Text)
		}
	}

	return strings.Join(lists[0], "|"), strings.Join(lists[1], "|"), strings.Join(lists[2], "|")
}
