package alert

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd"
)

// failureThreshold lies between the two values of a FAILURES archive, 0 and 1.
const failureThreshold = 0.5

// checkRows judges each row that has been stored since the last check, for a
// rule with limits or with Failures.
func (r Rule) checkRows(ctx context.Context, reader store.Reader, info *rrd.Info, column int, state State) ([]Event, State, error) {
	archive, err := r.archive(info)
	if err != nil {
		return nil, state, err
	}

	oldest, newest := info.Span(archive)
	rowSeconds := seconds(info.Resolution(archive))
	end := newest.Unix()

	// A new alert does not replay history. It looks back just far enough to find
	// trouble that is under way. So does one whose file was restored from a backup.
	if state.Seen == 0 || state.Seen > end {
		state.Seen = end - max(rowSeconds, seconds(r.Duration))
		state.Held = 0
	}

	start := max(state.Seen, oldest.Unix(), end-maxRows*rowSeconds)
	if start >= end {
		return nil, state, nil
	}

	rows, err := r.fetch(ctx, reader, archive, start, end)
	if err != nil {
		return nil, state, err
	}

	var events []Event
	for i := range rows.Len() {
		value := rows.Row(i)[column]
		wasFiring := state.Firing

		state.Seen = rows.Time(i).Unix()
		r.judgeRow(&state, value, rowSeconds)

		if state.Firing != wasFiring {
			events = append(events, r.rowEvent(&state, value))
		}
	}

	return lastEvents(events), state, nil
}

// judgeRow updates the state with the row that ends at state.Seen.
func (r Rule) judgeRow(state *State, value float64, rowSeconds int64) {
	// An unknown row neither fires nor recovers.
	if math.IsNaN(value) {
		return
	}

	// A limit that is not set is NaN, and every comparison with it is false.
	tooLow := value < r.Below.Float()
	tooHigh := value > r.Above.Float()
	if r.Failures {
		tooHigh = value > failureThreshold
	}

	if tooLow || tooHigh {
		r.countCrossing(state, tooLow, rowSeconds)
		return
	}

	if state.Firing && r.withinHysteresis(value, state.Low) {
		return
	}

	state.Firing = false
	state.Held = 0
}

// countCrossing adds a row that is beyond a limit, and fires once such rows add
// up to the rule's Duration.
func (r Rule) countCrossing(state *State, low bool, rowSeconds int64) {
	rowStart := state.Seen - rowSeconds

	// A few unknown rows do not restart the count, because a link that is full
	// also loses polls. A gap longer than the Duration does.
	longGap := rowStart-state.HeldAt > seconds(r.Duration)
	startsAnew := state.Held == 0 || low != state.Low || longGap

	if startsAnew && !state.Firing {
		state.Since = rowStart
		state.Held = 0
	}

	state.Low = low
	state.Held += rowSeconds
	state.HeldAt = state.Seen

	if state.Held >= seconds(r.Duration) {
		state.Firing = true
	}
}

// withinHysteresis reports whether a value is still too close to the limit that
// it had crossed to count as recovered.
func (r Rule) withinHysteresis(value float64, low bool) bool {
	if low {
		below := r.Below.Float()
		return value < below+r.margin(below)
	}

	above := r.Above.Float()

	return value > above-r.margin(above)
}

// rowEvent describes the change that the row at state.Seen has caused.
func (r Rule) rowEvent(state *State, value float64) Event {
	at := time.Unix(state.Seen, 0)
	lasted := duration.Format(time.Duration(state.Seen-state.Since) * time.Second)

	if r.Failures {
		if state.Firing {
			return r.newEvent(state, at, "has left its forecast")
		}

		return r.newEvent(state, at, "follows its forecast again after "+lasted)
	}

	side := "above"
	limit := r.Above.Float()
	if state.Low {
		side = "below"
		limit = r.Below.Float()
	}

	what := fmt.Sprintf("is back to %s after %s", quantity.Precise(value), lasted)
	if state.Firing {
		what = fmt.Sprintf("is %s, %s %s for %s", quantity.Precise(value), side, quantity.Precise(limit), lasted)
	}

	event := r.newEvent(state, at, what)
	event.Value = value
	event.Limit = limit

	return event
}

// lastEvents keeps a backlog from becoming a flood of notifications. Events
// alternate between firing and recovering, so an odd number of them comes down
// to the last one, and an even number to the last two.
func lastEvents[T any](events []T) []T {
	keep := 2
	if len(events)%2 == 1 {
		keep = 1
	}

	return events[max(0, len(events)-keep):]
}
