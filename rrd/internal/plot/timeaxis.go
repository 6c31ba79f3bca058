package plot

import (
	"math"
	"time"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// timeAxis is the lines and labels along the canvas, in pixels from its left edge.
type timeAxis struct {
	minor, major []float64
	labels       []timeLabel
}

type timeLabel struct {
	centre float64
	text   string
	bold   bool
}

// newTimeAxis lays out the axis of a canvas. Its labels may reach past the sides
// of the canvas by roomLeft and roomRight.
func (s *Settings) newTimeAxis(width, roomLeft, roomRight float64) timeAxis {
	var axis timeAxis
	if s.Times.Hidden {
		return axis
	}

	font := s.Fonts.Axis
	from := s.LocalTime(s.From)
	to := s.LocalTime(s.To)
	pixelsPerSecond := width / float64(s.To-s.From)
	grid := s.timeGrid(pixelsPerSecond)

	// Lines that the user asked for may be denser than those that we choose.
	const minSpacing, comfortableSpacing = 2, 8

	axis.major = s.timeLines(grid.Major, pixelsPerSecond, minSpacing)

	switch {
	case s.Values.NoMinor:
	case s.Times.Grid == nil:
		axis.minor = s.timeLines(grid.Minor, pixelsPerSecond, comfortableSpacing)
	default:
		axis.minor = s.timeLines(grid.Minor, pixelsPerSecond, minSpacing)
	}

	// Labels that the user has asked for too densely are thinned out evenly.
	needed := font.Width(s.Locale.Format(grid.Format, to)) + font.Advance()/2
	available := float64(grid.Labels.seconds()) * pixelsPerSecond
	grid.Labels.Count *= max(1, int64(math.Ceil(needed/available)))

	grid.Labels.each(from, to, func(t time.Time) {
		label := timeLabel{centre: float64(t.Unix()+grid.Period/2-s.From) * pixelsPerSecond}
		label.text, label.bold = grid.label(t, s.Locale)

		half := font.Width(label.text) / 2
		leftmost := max(0, half-roomLeft)
		rightmost := min(width, width+roomRight-half)

		if label.centre >= leftmost && label.centre <= rightmost {
			axis.addLabel(label, font)
		}
	})

	return axis
}

// timeLines returns the places of an interval's lines, or none if they would be
// closer than minSpacing.
func (s *Settings) timeLines(interval Interval, pixelsPerSecond, minSpacing float64) []float64 {
	if float64(interval.seconds())*pixelsPerSecond < minSpacing {
		return nil
	}

	var places []float64
	interval.each(s.LocalTime(s.From), s.LocalTime(s.To), func(t time.Time) {
		if t.Unix() >= s.From {
			places = append(places, float64(t.Unix()-s.From)*pixelsPerSecond)
		}
	})

	return places
}

// addLabel leaves out one of two labels that would touch, as around a clock
// change. A bold label wins.
func (a *timeAxis) addLabel(label timeLabel, font paint.Font) {
	if len(a.labels) > 0 {
		last := &a.labels[len(a.labels)-1]

		needed := (font.Width(label.text) + font.Width(last.text) + font.Advance()) / 2
		if label.centre-last.centre < needed {
			if label.bold {
				*last = label
			}

			return
		}
	}

	a.labels = append(a.labels, label)
}
