package graph

import (
	"cmp"
	"errors"
	"math"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/strftime"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// timeUnit is a unit of the calendar, as its usual length in seconds.
type timeUnit int64

const (
	second timeUnit = 1
	minute          = 60 * second
	hour            = 60 * minute
	day             = 24 * hour
	week            = 7 * day
	month           = 2_629_746 * second
	year            = 12 * month
)

// interval is some units of the calendar.
type interval struct {
	count int64
	unit  timeUnit
}

func (i interval) seconds() int64 { return i.count * int64(i.unit) }

// timeGrid says where the lines and labels of the time axis go.
type timeGrid struct {
	minor, major, labels interval
	// period is the time that a label stands for and is centred on; with zero
	// it goes under its line.
	period int64
	format string
	// A label that starts a larger unit is written in a format of its own.
	larger       timeUnit
	largerFormat string
}

type timeOptions struct {
	hidden     bool
	grid       *timeGrid
	weekFormat string
}

func (o *timeOptions) setGrid(text string) error {
	o.hidden = text == "none"
	if o.hidden {
		return nil
	}

	parts := strings.SplitN(text, ":", 8)
	if len(parts) < 8 {
		return errors.New("invalid x-grid format; expected none, or one like MINUTE:10:HOUR:1:HOUR:4:0:%H:%M")
	}

	units := map[string]timeUnit{"SECOND": second, "MINUTE": minute, "HOUR": hour, "DAY": day, "WEEK": week, "MONTH": month, "YEAR": year}
	grid := timeGrid{format: parts[7]}
	for i, target := range []*interval{&grid.minor, &grid.major, &grid.labels} {
		unit, err := choose("time unit", parts[2*i], units)
		if err != nil {
			return err
		}

		count, err := numberIn(parts[2*i+1], 1, 1e9)
		if err != nil {
			return err
		}

		*target = interval{count: int64(count), unit: unit}
	}

	period, err := numberIn(parts[6], 0, 1e12)
	grid.period = int64(period)
	o.grid = &grid

	return err
}

// automaticGrids go from fine to coarse. The first whose labels fit is used.
func automaticGrids(weekFormat string) []timeGrid {
	var grids []timeGrid
	add := func(minor, labels interval, centred bool, format string, larger timeUnit, largerFormat string) {
		grid := timeGrid{
			minor:        minor,
			major:        labels,
			labels:       labels,
			period:       0,
			format:       format,
			larger:       larger,
			largerFormat: largerFormat,
		}
		if centred {
			grid.period = labels.seconds()
		}

		grids = append(grids, grid)
	}

	for _, n := range [][2]int64{{1, 1}, {1, 2}, {1, 5}, {5, 10}, {5, 15}, {10, 30}} {
		add(interval{count: n[0], unit: second}, interval{count: n[1], unit: second}, false, "%H:%M:%S", 0, "")
	}

	for _, n := range [][2]int64{{15, 1}, {30, 2}, {60, 5}, {300, 10}, {300, 15}, {600, 30}, {900, 60}, {3600, 120}, {3600, 180}, {7200, 360}, {10800, 720}} {
		add(interval{count: n[0], unit: second}, interval{count: n[1], unit: minute}, false, "%H:%M", day, "%-d %b")
	}

	add(interval{count: 6, unit: hour}, interval{count: 1, unit: day}, true, "%a %-d %b", 0, "")
	add(interval{count: 6, unit: hour}, interval{count: 1, unit: day}, true, "%a %-d", month, "%-d %b")

	if weekFormat == "" {
		add(interval{count: 1, unit: day}, interval{count: 2, unit: day}, false, "%-d %b", 0, "")
		add(interval{count: 1, unit: day}, interval{count: 1, unit: day}, true, "%-d", month, "%-d %b")
	}

	for _, weeks := range [][2]interval{{{1, day}, {1, week}}, {{1, week}, {2, week}}} {
		add(weeks[0], weeks[1], false, cmp.Or(weekFormat, "%-d %b"), 0, "")
		if weekFormat != "" {
			grids[len(grids)-1].period = int64(week)
		}
	}

	add(interval{count: 1, unit: month}, interval{count: 1, unit: month}, true, "%b", year, "%Y")

	for _, n := range [][2]int64{{1, 2}, {1, 3}, {3, 6}} {
		add(interval{count: n[0], unit: month}, interval{count: n[1], unit: month}, false, "%b", year, "%Y")
	}

	add(interval{count: 3, unit: month}, interval{count: 1, unit: year}, true, "%Y", 0, "")

	for _, n := range [][2]int64{{1, 2}, {1, 5}, {5, 10}, {10, 20}, {10, 50}, {50, 100}, {100, 500}, {1000, 5000}} {
		add(interval{count: n[0], unit: year}, interval{count: n[1], unit: year}, false, "%Y", 0, "")
	}

	return grids
}

// each visits the starts of the interval on the local calendar, from the last
// one that is not after from, up to to.
func (i interval) each(from, to time.Time, visit func(time.Time)) {
	if i.unit < day {
		i.eachOnClock(from, to, visit)
		return
	}

	y, m, d := from.Date()
	days := time.Date(y, m, d, 0, 0, 0, 0, time.UTC).Unix() / int64(day)
	const firstMonday = 4 // of 1970

	n := days - firstMonday
	step := i.seconds() / int64(day)
	if i.unit >= month {
		n, step = int64(y)*12+int64(m)-1, i.seconds()/int64(month)
	}

	for n = floorTo(n, step); ; n += step {
		date := time.Date(1970, 1, 1+firstMonday+int(max(-1e7, min(1e7, n))), 0, 0, 0, 0, time.UTC)
		if i.unit >= month {
			date = time.Date(0, time.Month(min(1e6, n)+1), 1, 0, 0, 0, 0, time.UTC)
		}

		t := startOfDay(date, from.Location())
		if t.After(to) {
			return
		}

		visit(t)
	}
}

// startOfDay is right also where a clock change skips midnight.
func startOfDay(date time.Time, zone *time.Location) time.Time {
	t := time.Date(date.Year(), date.Month(), date.Day(), 0, 0, 0, 0, zone)
	if _, end := t.ZoneBounds(); t.Day() != date.Day() && !end.IsZero() {
		return end
	}

	return t
}

// eachOnClock follows the wall clock through its changes.
func (i interval) eachOnClock(from, to time.Time, visit func(time.Time)) {
	step := i.seconds()
	zone := from.Location()
	_, offset := from.Zone()
	at := floorTo(from.Unix()+int64(offset), step) - int64(offset)

	for at <= to.Unix() {
		t := time.Unix(at, 0).In(zone)
		_, offset := t.Zone()

		next := floorTo(at+int64(offset), step) + step - int64(offset)
		if next-step == at {
			visit(t)
		}

		if _, change := t.ZoneBounds(); !change.IsZero() && change.Unix() > at {
			next = min(next, change.Unix())
		}

		at = next
	}
}

// timeAxis is the lines and labels along the canvas, from its left edge.
type timeAxis struct {
	minor, major []float64
	labels       []timeLabel
}

type timeLabel struct {
	centre float64
	text   string
	bold   bool
}

func (g *timeGrid) label(t time.Time) (text string, larger bool) {
	startsDay := t.Add(-time.Second).Day() != t.Day()
	if (g.larger == day && startsDay) || (g.larger == month && t.Day() == 1) || (g.larger == year && t.YearDay() == 1) {
		return strftime.Format(g.largerFormat, t), true
	}

	return toUTF8(strftime.Format(g.format, t)), false
}

func (s *settings) timeGrid(perSecond float64) timeGrid {
	if s.times.grid != nil {
		return *s.times.grid
	}

	font, grids := s.fonts.axis, automaticGrids(s.times.weekFormat)
	wide := time.Date(2000, 9, 27, 22, 22, 22, 0, time.UTC)
	for _, g := range grids {
		room := font.Width(strftime.Format(g.format, wide)) + 1.5*font.Advance()
		if g.period == 0 { // labels under lines look crowded sooner
			room += 1.5 * font.Advance()
		}
		if float64(g.labels.seconds())*perSecond >= room {
			return g
		}
	}

	return grids[len(grids)-1]
}

// newTimeAxis lays out a canvas whose labels may reach some way past its sides.
func (s *settings) newTimeAxis(width, beyondLeft, beyondRight float64) (axis timeAxis) {
	if s.times.hidden {
		return axis
	}

	from := s.localTime(s.from)
	to := s.localTime(s.to)
	perSecond := width / float64(s.to-s.from)
	grid := s.timeGrid(perSecond)
	place := func(seconds int64) float64 { return float64(seconds-s.from) * perSecond }

	lines := func(i interval, closest float64) (places []float64) {
		if float64(i.seconds())*perSecond >= closest {
			i.each(from, to, func(t time.Time) {
				if !t.Before(from) {
					places = append(places, place(t.Unix()))
				}
			})
		}

		return places
	}

	axis.major = lines(grid.major, 2)

	switch {
	case s.values.noMinor:
	case s.times.grid == nil:
		axis.minor = lines(grid.minor, 8)
	default:
		axis.minor = lines(grid.minor, 2)
	}

	// Labels that the user has asked for too densely are thinned out evenly.
	need := s.fonts.axis.Width(strftime.Format(grid.format, to)) + s.fonts.axis.Advance()/2
	grid.labels.count *= max(1, int64(math.Ceil(need/(float64(grid.labels.seconds())*perSecond))))

	grid.labels.each(from, to, func(t time.Time) {
		label := timeLabel{centre: place(t.Unix() + grid.period/2)}
		label.text, label.bold = grid.label(t)
		if half := s.fonts.axis.Width(label.text) / 2; label.centre >= max(0, half-beyondLeft) && label.centre <= min(width, width+beyondRight-half) {
			axis.addLabel(label, s.fonts.axis)
		}
	})

	return axis
}

// addLabel leaves out one of two labels that would touch, as around a clock change.
func (a *timeAxis) addLabel(label timeLabel, font paint.Font) {
	if n := len(a.labels); n > 0 {
		last := a.labels[n-1]
		if label.centre-last.centre < (font.Width(label.text)+font.Width(last.text)+font.Advance())/2 {
			if label.bold {
				a.labels[n-1] = label
			}
			return
		}
	}

	a.labels = append(a.labels, label)
}
