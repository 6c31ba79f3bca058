package alert

import (
	"math"
	"time"
)

// Notice is an event as it is stored and told. Fields may only be added. Its
// times are seconds since 1970.
type Notice struct {
	Firing  bool     `json:"firing,omitempty"`
	Source  string   `json:"source,omitempty"`
	Value   *float64 `json:"value,omitempty"` // in the file's units; nil unless the rule has limits
	Limit   *float64 `json:"limit,omitempty"` // likewise
	Time    int64    `json:"time"`
	Since   int64    `json:"since"` // the start of the trouble
	Message string   `json:"message"`
}

func (e Event) notice() Notice {
	return Notice{
		Firing:  e.Firing,
		Source:  e.Source,
		Value:   finite(e.Value),
		Limit:   finite(e.Limit),
		Time:    e.Time.Unix(),
		Since:   e.Since.Unix(),
		Message: e.Message,
	}
}

// finite returns nil for the numbers that JSON cannot hold.
func finite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}

	return &x
}

// Change is a notice with the series that it is about.
type Change struct {
	Notice
	File  string
	Title string
	Tags  map[string]string // as they were when the series fired
}

// Notification is what a channel is told at once. A series that fired and
// recovered since the channel last heard is in both lists.
type Notification struct {
	Time      time.Time
	Message   string // one line for all of it
	Firing    []Change
	Recovered []Change
}
