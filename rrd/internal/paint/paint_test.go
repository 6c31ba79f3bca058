package paint

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"testing"
)

var black = Color{A: 255}

func decoded(t *testing.T, d *Drawing) image.Image {
	t.Helper()

	file, err := d.PNG()
	if err != nil {
		t.Fatal(err)
	}

	picture, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}

	return picture
}

func TestShapesCoverTheirArea(t *testing.T) {
	for name, c := range map[string]struct {
		draw func(*Drawing)
		area float64
	}{
		"triangle":        {func(d *Drawing) { d.Polygon([]Point{{3.3, 2}, {43.3, 7.7}, {3.3, 32}}, black) }, 600},
		"partly outside":  {func(d *Drawing) { d.Polygon([]Point{{-9, -9}, {10, -9}, {10, 99}, {-9, 99}}, black) }, 500},
		"slanted line":    {func(d *Drawing) { d.Line([]Point{{5, 5}, {35, 45}}, Pen{Color: black, Width: 2.5}) }, 125},
		"square corners":  {func(d *Drawing) { d.Line([]Point{{5, 5}, {25, 5}, {25, 25}, {45, 25}}, Pen{Color: black, Width: 4}) }, 240},
		"no double paint": {func(d *Drawing) { d.Line([]Point{{5, 5}, {45, 5}, {5, 5}}, Pen{Color: Color{A: 102}, Width: 2}) }, 32},
		"dashes": {func(d *Drawing) {
			d.Line([]Point{{0, 5}, {40, 5}}, Pen{Color: black, Width: 2, Dashes: []float64{3, 1}, DashOffset: -2})
		}, 60},
		"dotted grid line": {func(d *Drawing) {
			d.Line([]Point{{4.5, 0}, {4.5, 40}}, Pen{Color: black, Width: 1, Dashes: []float64{1}, DashOffset: 0})
		}, 20},
		"gradient": {func(d *Drawing) {
			d.Gradient(Box{X: 0, Y: 0, W: 10, H: 40}, Fade{FromY: 10, ToY: 30, From: black, To: Color{}})
		}, 200},
	} {
		for _, zoom := range []float64{1, 3} {
			d := &Drawing{Width: 50, Height: 50, Zoom: zoom}
			c.draw(d)
			picture := decoded(t, d)
			area := 0.0

			for y := range picture.Bounds().Dy() {
				for x := range picture.Bounds().Dx() {
					_, _, _, a := picture.At(x, y).RGBA()
					area += float64(a) / 0xffff / zoom / zoom
				}
			}

			if math.Abs(area-c.area) > c.area/100 {
				t.Errorf("%s at zoom %v covers %.1f, want %v", name, zoom, area, c.area)
			}
		}
	}
}

// The three kinds of PNG: with a palette, in full colour, and translucent.
func TestPNGKeepsEveryPixel(t *testing.T) {
	for _, c := range []struct {
		side  int
		alpha uint8
	}{{16, 255}, {16, 128}, {17, 255}, {40, 128}} {
		want := func(x, y int) Color { return Color{R: uint8(x * 6), G: uint8(y * 6), B: uint8(x * y), A: c.alpha} }
		d := &Drawing{Width: c.side, Height: c.side, Zoom: 1}
		for i := range c.side * c.side {
			d.Box(Box{X: float64(i % c.side), Y: float64(i / c.side), W: 1, H: 1}, want(i%c.side, i/c.side))
		}

		picture := decoded(t, d)
		near := func(a, b uint8) bool { return a == b || (c.alpha < 255 && max(a, b)-min(a, b) == 1) }
		for i := range c.side * c.side {
			got := color.NRGBAModel.Convert(picture.At(i%c.side, i/c.side)).(Color)
			want := want(i%c.side, i/c.side)
			if !near(got.R, want.R) || !near(got.G, want.G) || !near(got.B, want.B) || got.A != want.A {
				t.Fatalf("%+v: pixel %d is %v, want %v", c, i, got, want)
			}
		}
	}
}

func TestCells(t *testing.T) {
	for text, want := range map[string]int{"größe": 5, "e\u0301": 1, "日本": 4} {
		if got := Cells(text); got != want {
			t.Errorf("%q takes %d cells, want %d", text, got, want)
		}
	}
}
