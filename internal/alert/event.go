package alert

import (
	"fmt"
	"math"
	"time"
)

// Event says that an alert fired or recovered.
type Event struct {
	Firing  bool
	Source  string
	Value   float64 // NaN unless the rule has limits
	Limit   float64 // likewise
	Time    time.Time
	Since   time.Time // the start of the trouble
	Message string
	// State is what to remember once the event has been delivered.
	State State
}

// newEvent returns the event for a state that has just started or stopped
// firing, and keeps its message in the state for as long as that fires. The
// text "what" continues a sentence about the source, as in "has data again".
func (r Rule) newEvent(state *State, at time.Time, what string) Event {
	subject := r.File
	if r.Source != "" {
		subject = r.Source + " in " + r.File
	}

	var message string
	if state.Firing {
		message = fmt.Sprintf("%s: %s %s", r.Name, subject, what)
		state.Message = message
	} else {
		message = fmt.Sprintf("%s recovered: %s %s", r.Name, subject, what)
		state.Message = ""
	}

	return Event{
		Firing:  state.Firing,
		Source:  r.Source,
		Value:   math.NaN(),
		Limit:   math.NaN(),
		Time:    at,
		Since:   time.Unix(state.Since, 0),
		Message: message,
		State:   *state,
	}
}
