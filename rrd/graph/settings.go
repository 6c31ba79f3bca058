package graph

import (
	"fmt"
	"math"
	"time"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// settings are everything about a graph but its elements.
type settings struct {
	now      time.Time
	from, to int64
	step     int64 // the least resolution asked for
	format   Format

	width, height       int
	fullSize, onlyGraph bool
	zoom                float64

	title, watermark string
	markup           bool
	tabWidth         float64
	fonts            fonts
	colors           colors
	border           float64   // the width of a bevelled border, or -1 for a plain frame
	gridDashes       []float64 // nil to suit the grid's colour
	plain            bool      // a Chart: no frame, and the title on the left

	slope, noGridFit, jaggedShapes, jaggedText bool

	values      valueOptions
	left, right axisOptions
	times       timeOptions
	legend      legendOptions

	missingIsUnknown    bool
	showTime, numberIDs bool // of exported rows
}

type fonts struct{ title, axis, unit, legend, watermark paint.Font }

// colors are RRDtool's colour tags. Arrows are drawn only once they have one.
type colors struct {
	back, canvas, shadeA, shadeB, font, axis, frame, arrow paint.Color
	grid, majorGrid                                        *paint.Color // nil for a faint shade of the font's
}

func defaultSettings(now time.Time) settings {
	return settings{
		now:      now,
		format:   PNG,
		width:    400,
		height:   100,
		zoom:     1,
		tabWidth: 40,
		border:   -1,
		fonts: fonts{
			title:     paint.Font{Size: 9, Bold: true},
			axis:      paint.Font{Size: 7},
			unit:      paint.Font{Size: 8},
			legend:    paint.Font{Size: 8},
			watermark: paint.Font{Size: 5.5},
		},
		colors: lightColors(),
		values: valueOptions{
			lower:      math.NaN(),
			upper:      math.NaN(),
			base:       1000,
			exponent:   autoExponent,
			labelCells: -1,
		},
	}
}

func (s *settings) setRange(from, to time.Time) error {
	const yearOne, year10000 = -62135596800, 253402300800

	s.from, s.to = from.Unix(), to.Unix()
	if s.from < yearOne || s.to >= year10000 {
		return fmt.Errorf("the time from %d to %d is outside the years 1 to 9999", s.from, s.to)
	}
	if s.to < s.from || (s.to == s.from && s.plain) { // a command may print the values of one instant
		return fmt.Errorf("start (%d) should be less than end (%d)", s.from, s.to)
	}

	return nil
}

// resolution is the time that a row must at least cover: a pixel's worth.
func (s *settings) resolution() int64 { return max(1, s.step, (s.to-s.from)/int64(s.width)) }

func (s *settings) localTime(seconds int64) time.Time {
	return time.Unix(seconds, 0).In(s.now.Location())
}
