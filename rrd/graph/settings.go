package graph

import (
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// settings are everything about a graph but its series: those of the engine, and
// those that matter while computing and exporting.
type settings struct {
	plot.Settings

	now    time.Time
	step   int64 // the least seconds that a row should cover
	format Format

	// These formats of the axes' labels are checked only when there is a picture.
	leftFormat, rightFormat string

	missingIsUnknown bool // a file or source that does not exist is no error
	addJSONTime      bool // give the rows beside the picture
	showTime         bool // in each exported row
	numberTags       bool // of exported values: <v0>, <v1>
}

func defaultSettings(now time.Time) settings {
	return settings{Settings: plot.DefaultSettings(now.Location()), now: now, format: PNG}
}

// resolution returns the seconds that a row must at least cover: a pixel's worth.
func (s *settings) resolution() int64 { return max(1, s.step, (s.To-s.From)/int64(s.Width)) }

func (s *settings) emptyRangeError() error {
	return fmt.Errorf("the graph starts at %d, which is not before its end at %d", s.From, s.To)
}
