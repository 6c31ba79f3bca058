package graph

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

func rgba(v uint32) paint.Color {
	return paint.Color{R: uint8(v >> 24), G: uint8(v >> 16), B: uint8(v >> 8), A: uint8(v)}
}

// faded returns c with a share of its opacity.
func faded(c paint.Color, share float64) paint.Color {
	c.A = uint8(float64(c.A)*share + 0.5)
	return c
}

// parseColor reads rgb, rgba, rrggbb or rrggbbaa, with or without a #.
func parseColor(text string) (paint.Color, error) {
	digits := strings.TrimPrefix(strings.TrimSpace(text), "#")
	if len(digits) == 3 || len(digits) == 4 {
		var doubled []byte
		for _, digit := range []byte(digits) {
			doubled = append(doubled, digit, digit)
		}

		digits = string(doubled)
	}

	if len(digits) == 6 {
		digits += "ff"
	}

	value, err := strconv.ParseUint(digits, 16, 32)
	if err != nil || len(digits) != 8 {
		return paint.Color{}, fmt.Errorf("could not parse color '%.20s'; write #rrggbb or #rrggbbaa", text)
	}

	return rgba(uint32(value)), nil
}

func lightColors() colors {
	return colors{
		back:   rgba(0xffffffff),
		canvas: rgba(0xffffffff),
		shadeA: rgba(0xcfcfcfff),
		shadeB: rgba(0x9e9e9eff),
		font:   rgba(0x1b1f24ff),
		axis:   rgba(0x6e7781ff),
		frame:  rgba(0x80889460),
	}
}

func darkColors() colors {
	c := lightColors()
	c.back, c.canvas, c.font, c.axis = rgba(0x161b22ff), rgba(0x161b22ff), rgba(0xe6edf3ff), rgba(0x7d8590ff)
	return c
}

// paletteColor returns the colour of a chart's series. The first eight are
// Okabe and Ito's for colour-blind readers, with a lighter pink that stays
// further from the two blues. Later rounds are lighter or darker.
func paletteColor(index int, dark bool) paint.Color {
	palette := [...]uint32{0x0072b2, 0xe69f00, 0x009e73, 0xe58fb0, 0x56b4e9, 0xd55e00, 0x333333, 0xf0e442}
	if dark {
		palette[0], palette[4], palette[6] = palette[4], palette[0], 0xdddddd
	}

	c := rgba(palette[index%len(palette)]<<8 | 0xff)
	round := index / len(palette) % 3
	shade := func(v uint8) uint8 { return [...]uint8{v, v + (255-v)/2, v - v/5*2}[round] }

	return paint.Color{R: shade(c.R), G: shade(c.G), B: shade(c.B), A: 255}
}
