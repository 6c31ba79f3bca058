package alert

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
)

// maxRows bounds the rows that one check catches up on.
const maxRows = 100_000

func (r Rule) checkRows(ctx context.Context, reader store.Reader, info *rrd.Info, column int, state State) ([]Event, State, error) {
	archive, err := r.archive(info)
	if err != nil {
		return nil, state, err
	}

	first, last := info.Span(archive)
	step := seconds(info.Resolution(archive))

	end := last.Unix()
	if state.Seen == 0 || state.Seen > end { // a new alert, or an older file put in its place
		state.Seen = end - max(step, seconds(r.Duration))
		state.Held = 0
	}

	from := max(state.Seen, first.Unix(), end-maxRows*step)
	if from >= end {
		return nil, state, nil
	}

	series, err := reader.Fetch(ctx, r.File, rrd.Query{From: time.Unix(from, 0), To: last}.WithArchive(archive))
	if err != nil {
		return nil, state, err
	}

	var events []Event
	for i := range series.Len() {
		value := series.Row(i)[column]
		was := state
		state.Seen = series.Time(i).Unix()
		r.judge(&state, value, step)

		if state.Firing != was.Firing {
			events = append(events, r.event(&state, value))
		}
	}

	return condense(events), state, nil
}

// judge takes one row. An unknown one neither fires nor recovers, and a few of
// them do not restart the wait: a link that is full also loses polls.
func (r Rule) judge(state *State, value float64, step int64) {
	above := r.Above.Float()
	below := r.Below.Float()

	if r.Failures {
		above = 0.5
	}

	switch low, start := value < below, state.Seen-step; {
	case math.IsNaN(value):
	case low || value > above:
		if !state.Firing && (state.Held == 0 || low != state.Low || start-state.HeldAt > seconds(r.Duration)) {
			state.Since = start
			state.Held = 0
		}

		state.Low = low
		state.Held = state.Held + step
		state.HeldAt = state.Seen
		state.Firing = state.Firing || state.Held >= seconds(r.Duration)
	case state.Firing && state.Low && value < below+r.margin(below):
	case state.Firing && !state.Low && value > above-r.margin(above):
	default:
		state.Firing = false
		state.Held = 0
	}
}

func (r Rule) event(state *State, value float64) Event {
	side := "above"
	limit := r.Above.Float()
	if state.Low {
		side = "below"
		limit = r.Below.Float()
	}

	var what string
	switch lasted := duration.Format(time.Duration(state.Seen-state.Since) * time.Second); {
	case r.Failures && state.Firing:
		what = "has left its forecast"
		value = math.NaN()
	case r.Failures:
		what = "follows its forecast again after " + lasted
		value = math.NaN()
	case state.Firing:
		what = fmt.Sprintf("is %s, %s %s for %s", number(value), side, number(limit), lasted)
	default:
		what = fmt.Sprintf("is back to %s after %s", number(value), lasted)
	}

	return r.announce(state, time.Unix(state.Seen, 0), what, value, limit)
}

func (r Rule) announce(state *State, at time.Time, what string, value, limit float64) Event {
	subject := r.File
	if r.Source != "" {
		subject = r.Source + " in " + r.File
	}

	message := fmt.Sprintf("%s recovered: %s %s", r.Name, subject, what)
	state.Message = ""
	if state.Firing {
		message = fmt.Sprintf("%s: %s %s", r.Name, subject, what)
		state.Message = message
	}

	return Event{
		Firing:  state.Firing,
		Source:  r.Source,
		Value:   value,
		Limit:   limit,
		Time:    at,
		Since:   time.Unix(state.Since, 0),
		Message: message,
		State:   *state,
	}
}

// condense keeps a backlog from becoming a flood: of many crossings it keeps
// the last, and the one before it if they cancel out.
func condense(events []Event) []Event {
	if len(events) <= 2 {
		return events
	}
	return events[len(events)-2+len(events)%2:]
}

func seconds(d time.Duration) int64 { return int64((d + time.Second - 1) / time.Second) }
