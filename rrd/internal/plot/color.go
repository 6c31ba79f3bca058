package plot

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// Colors are those of everything but the marks. They match RRDtool's colour tags.
type Colors struct {
	Back, Canvas    paint.Color
	ShadeA, ShadeB  paint.Color // the light and the dark side of a bevelled border
	Font, Axis      paint.Color
	Frame           paint.Color  // around the colour spots of the legend
	Arrow           paint.Color  // the axes have arrows only if this is set
	Grid, MajorGrid *paint.Color // nil for a faint shade of Font
}

// LightColors returns the colours for a white page.
func LightColors() Colors {
	return Colors{
		Back:   RGBA(0xffffffff),
		Canvas: RGBA(0xffffffff),
		ShadeA: RGBA(0xcfcfcfff),
		ShadeB: RGBA(0x9e9e9eff),
		Font:   RGBA(0x1b1f24ff),
		Axis:   RGBA(0x6e7781ff),
		Frame:  RGBA(0x80889460),
	}
}

// DarkColors returns the colours for a dark page.
func DarkColors() Colors {
	c := LightColors()
	c.Back = RGBA(0x161b22ff)
	c.Canvas = c.Back
	c.Font = RGBA(0xe6edf3ff)
	c.Axis = RGBA(0x7d8590ff)

	return c
}

// RGBA returns the colour 0xrrggbbaa.
func RGBA(v uint32) paint.Color {
	return paint.Color{R: uint8(v >> 24), G: uint8(v >> 16), B: uint8(v >> 8), A: uint8(v)}
}

// Faded returns c with a share of its opacity.
func Faded(c paint.Color, share float64) paint.Color {
	c.A = uint8(float64(c.A)*share + 0.5)
	return c
}

// ParseColor reads rgb, rgba, rrggbb or rrggbbaa, with or without a #.
func ParseColor(text string) (paint.Color, error) {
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
		return paint.Color{}, fmt.Errorf("'%.20s' is not a color; write #rrggbb or #rrggbbaa", text)
	}

	return RGBA(uint32(value)), nil
}
