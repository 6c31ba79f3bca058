// Package palette has the colours that series get in charts, pages and reports,
// so that the second series is the same orange everywhere.
package palette

import (
	"fmt"
	"image/color"
)

// Size is the number of different hues.
const Size = len(hues)

// Grey is for marks that are no series, such as the line of a port's speed.
const Grey = "#8b96a3"

// hues are of middle lightness, so that one drawing suits a light page and a
// dark one. The first eight follow Okabe and Ito's colours, and stay apart for
// colour-blind readers; a test holds them to that.
var hues = [...]uint32{
	0x2b8ad6, // blue
	0xe0901b, // orange
	0x14a880, // green
	0xe58fb0, // pink
	0x6cc0f0, // sky blue
	0xc8481e, // vermilion
	0x6f7279, // grey
	0xd0c030, // yellow
	0x8a7be0, // violet
	0xa8714a, // brown
	0x7fb241, // lime
	0xe05574, // rose
}

// Color returns the colour of a series, counting from 0. After Size series the
// hues come again lighter, then darker, and then the colours repeat.
func Color(index int) color.NRGBA {
	hue := hues[index%Size]
	c := color.NRGBA{R: uint8(hue >> 16), G: uint8(hue >> 8), B: uint8(hue), A: 255}

	switch round := index / Size % 3; round {
	case 1:
		return lighter(c)
	case 2:
		return Darker(c)
	}

	return c
}

func lighter(c color.NRGBA) color.NRGBA {
	halfWhite := func(channel uint8) uint8 { return channel + (255-channel)/2 }
	return color.NRGBA{R: halfWhite(c.R), G: halfWhite(c.G), B: halfWhite(c.B), A: c.A}
}

// Darker returns a shade that shows against the colour itself.
func Darker(c color.NRGBA) color.NRGBA {
	threeFifths := func(channel uint8) uint8 { return channel - channel/5*2 }
	return color.NRGBA{R: threeFifths(c.R), G: threeFifths(c.G), B: threeFifths(c.B), A: c.A}
}

// Hex returns the colour of a series as "#rrggbb".
func Hex(index int) string {
	c := Color(index)
	return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B)
}
