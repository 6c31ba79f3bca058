package plot

import (
	"time"

	"github.com/rondo-rrd/rondo/internal/text/strftime"
)

// TimeOptions shape the time axis.
type TimeOptions struct {
	Hidden     bool
	Grid       *TimeGrid // nil lets the engine choose
	WeekFormat string    // for the labels of weeks, in place of their first day
}

// TimeGrid says where the lines and labels of the time axis go.
type TimeGrid struct {
	Minor, Major, Labels Interval
	Format               string // for strftime

	// Period is the seconds that a label stands for and is centred on. With zero
	// it goes under its line.
	Period int64

	// A label at the start of a larger unit is bold, in a format of its own:
	// "22:00", "1 Nov", "02:00".
	larger       TimeUnit
	largerFormat string
}

// label returns the text for a time, and whether that starts the larger unit.
func (g *TimeGrid) label(t time.Time, locale *strftime.Locale) (text string, startsLarger bool) {
	switch g.larger {
	case Day:
		startsLarger = t.Add(-time.Second).Day() != t.Day()
	case Month:
		startsLarger = t.Day() == 1
	case Year:
		startsLarger = t.YearDay() == 1
	}

	if startsLarger {
		return locale.Format(g.largerFormat, t), true
	}

	return ToUTF8(locale.Format(g.Format, t)), false
}

// timeGrid returns the user's grid, or else the finest whose labels fit.
func (s *Settings) timeGrid(pixelsPerSecond float64) TimeGrid {
	if s.Times.Grid != nil {
		return *s.Times.Grid
	}

	font := s.Fonts.Axis
	grids := automaticGrids(s.Times.WeekFormat)
	widestTime := time.Date(2000, 9, 27, 22, 22, 22, 0, time.UTC)

	for _, grid := range grids {
		needed := font.Width(s.Locale.Format(grid.Format, widestTime)) + 1.5*font.Advance()
		if grid.Period == 0 { // labels under lines look crowded sooner
			needed += 1.5 * font.Advance()
		}

		if float64(grid.Labels.seconds())*pixelsPerSecond >= needed {
			return grid
		}
	}

	return grids[len(grids)-1]
}

// automaticGrids returns the grids that the engine chooses from, the finest first.
func automaticGrids(weekFormat string) []TimeGrid {
	const dayAndMonth = "%-d %b"

	var grids []TimeGrid
	add := func(style TimeGrid, minor, labels Interval) {
		style.Minor = minor
		style.Major = labels
		style.Labels = labels
		grids = append(grids, style)
	}

	seconds := TimeGrid{Format: "%H:%M:%S"}
	add(seconds, Second.times(1), Second.times(1))
	add(seconds, Second.times(1), Second.times(2))
	add(seconds, Second.times(1), Second.times(5))
	add(seconds, Second.times(5), Second.times(10))
	add(seconds, Second.times(5), Second.times(15))
	add(seconds, Second.times(10), Second.times(30))

	clock := TimeGrid{Format: "%H:%M", larger: Day, largerFormat: dayAndMonth}
	add(clock, Second.times(15), Minute.times(1))
	add(clock, Second.times(30), Minute.times(2))
	add(clock, Minute.times(1), Minute.times(5))
	add(clock, Minute.times(5), Minute.times(10))
	add(clock, Minute.times(5), Minute.times(15))
	add(clock, Minute.times(10), Minute.times(30))
	add(clock, Minute.times(15), Hour.times(1))
	add(clock, Hour.times(1), Hour.times(2))
	add(clock, Hour.times(1), Hour.times(3))
	add(clock, Hour.times(2), Hour.times(6))
	add(clock, Hour.times(3), Hour.times(12))

	longDays := TimeGrid{Format: "%a %-d %b", Period: int64(Day)}
	shortDays := TimeGrid{Format: "%a %-d", Period: int64(Day), larger: Month, largerFormat: dayAndMonth}
	add(longDays, Hour.times(6), Day.times(1))
	add(shortDays, Hour.times(6), Day.times(1))

	weeks := TimeGrid{Format: weekFormat, Period: int64(Week)}
	if weekFormat == "" {
		dates := TimeGrid{Format: dayAndMonth}
		dayNumbers := TimeGrid{Format: "%-d", Period: int64(Day), larger: Month, largerFormat: dayAndMonth}
		add(dates, Day.times(1), Day.times(2))
		add(dayNumbers, Day.times(1), Day.times(1))
		weeks = dates
	}

	add(weeks, Day.times(1), Week.times(1))
	add(weeks, Week.times(1), Week.times(2))

	everyMonth := TimeGrid{Format: "%b", Period: int64(Month), larger: Year, largerFormat: "%Y"}
	months := TimeGrid{Format: "%b", larger: Year, largerFormat: "%Y"}
	add(everyMonth, Month.times(1), Month.times(1))
	add(months, Month.times(1), Month.times(2))
	add(months, Month.times(1), Month.times(3))
	add(months, Month.times(3), Month.times(6))

	everyYear := TimeGrid{Format: "%Y", Period: int64(Year)}
	years := TimeGrid{Format: "%Y"}
	add(everyYear, Month.times(3), Year.times(1))
	add(years, Year.times(1), Year.times(2))
	add(years, Year.times(1), Year.times(5))
	add(years, Year.times(5), Year.times(10))
	add(years, Year.times(10), Year.times(20))
	add(years, Year.times(10), Year.times(50))
	add(years, Year.times(50), Year.times(100))
	add(years, Year.times(100), Year.times(500))
	add(years, Year.times(1000), Year.times(5000))

	return grids
}

func (u TimeUnit) times(count int64) Interval { return Interval{Count: count, Unit: u} }
