package plot

import (
	"fmt"
	"math"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/strftime"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// Medium is what a drawing will be written as, as far as that changes the drawing.
type Medium uint8

// The media.
const (
	Pixels       Medium = iota // steps are moved to whole pixels, which keeps them sharp
	Vector                     // SVG and PDF
	OpaqueVector               // EPS, in which nothing is translucent
)

// ThinFrame is the Border that is a plain line.
const ThinFrame = -1

// Settings are everything about a figure but its marks and the legend's entries.
// Begin with [DefaultSettings].
type Settings struct {
	From, To int64 // in seconds since 1970
	Zone     *time.Location
	Locale   *strftime.Locale // nil for English
	Medium   Medium

	// Width and Height are those of the canvas, in pixels before zooming.
	// OuterWidth and OuterHeight make them those of the whole image instead.
	Width, Height           int
	OuterWidth, OuterHeight bool
	CanvasOnly              bool
	Zoom                    float64

	Title, Watermark string
	Markup           bool    // texts may have Pango's tags
	TabWidth         float64 // in points
	Fonts            Fonts
	Colors           Colors
	Border           float64   // the width of a bevelled border, or ThinFrame
	GridDashes       []float64 // nil to suit the grid's colour
	GridBehind       bool      // draw the grid behind all marks but Shading

	// Plain is rondo's own look, in place of RRDtool's: no frame, no line for the
	// left axis, and the title on the left.
	Plain bool

	Slope        bool // join columns with slopes instead of steps
	Smooth       bool // with Slope: let a slope reach from the middle of a row to that of the next
	NoGridFit    bool // do not move steps to whole pixels
	JaggedShapes bool // no anti-aliasing
	JaggedText   bool

	Values      ValueOptions
	Left, Right AxisOptions
	Times       TimeOptions
	Legend      LegendOptions
}

// Fonts has a font for each kind of text.
type Fonts struct{ Title, Axis, Unit, Legend, Watermark paint.Font }

// DefaultSettings returns the sizes that "rrdtool graph" has without options.
func DefaultSettings(zone *time.Location) Settings {
	return Settings{
		Zone:     zone,
		Width:    400,
		Height:   100,
		Zoom:     1,
		TabWidth: 40,
		Border:   ThinFrame,
		Fonts: Fonts{
			Title:     paint.Font{Size: 9, Bold: true},
			Axis:      paint.Font{Size: 7},
			Unit:      paint.Font{Size: 8},
			Legend:    paint.Font{Size: 8},
			Watermark: paint.Font{Size: 5.5},
		},
		Colors: LightColors(),
		Values: ValueOptions{
			Lower:      math.NaN(),
			Upper:      math.NaN(),
			Base:       1000,
			Power:      AutoPower,
			LabelCells: AutoCells,
		},
	}
}

// SetRange sets From and To, if the time axis can show them.
func (s *Settings) SetRange(from, to time.Time) error {
	const (
		yearOne   = -62135596800
		year10000 = 253402300800
	)

	s.From = from.Unix()
	s.To = to.Unix()

	if s.From < yearOne || s.To >= year10000 {
		return fmt.Errorf("the time from %d to %d is outside the years 1 to 9999", s.From, s.To)
	}

	return nil
}

// LocalTime returns a time in seconds since 1970 in the figure's zone.
func (s *Settings) LocalTime(seconds int64) time.Time { return time.Unix(seconds, 0).In(s.Zone) }
