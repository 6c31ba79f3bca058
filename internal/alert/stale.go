package alert

import (
	"context"
	"math"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
)

// checkStale judges how long ago the database last got a known value.
func (r Rule) checkStale(ctx context.Context, reader store.Reader, info *rrd.Info, column int, state State, now time.Time) ([]Event, State, error) {
	lastKnown, err := r.lastKnown(ctx, reader, info, column)
	if err != nil {
		return nil, state, err
	}

	// A new alert that finds no value counts from the last update.
	if lastKnown == 0 && state.Seen == 0 {
		lastKnown = info.LastUpdate.Unix()
	}

	if !state.Firing && r.awaitsHeldPolls(info, lastKnown, now) {
		state.Seen = lastKnown
		return nil, state, nil
	}

	events := r.judgeAge(&state, lastKnown, now)

	return events, state, nil
}

// awaitsHeldPolls reports whether the database seems stale only because its monitor
// holds back a few polls, as it does whenever a busy port falls idle.
func (r Rule) awaitsHeldPolls(info *rrd.Info, lastKnown int64, now time.Time) bool {
	age := now.Unix() - lastKnown
	mayBeHeld := age > seconds(r.Stale) && age <= seconds(catalog.MaxHeldSteps*info.Step)

	return mayBeHeld && r.holdsPolls != nil && r.holdsPolls()
}

// lastKnown returns the time of the newest known value, or zero if that is more
// than r.Stale before the last update. The time of the last update would not do:
// a poller goes on storing unknown for a device that is dead.
func (r Rule) lastKnown(ctx context.Context, reader store.Reader, info *rrd.Info, column int) (int64, error) {
	for _, value := range watched(info.LastValues, column) {
		if !value.IsUnknown() {
			return info.LastUpdate.Unix(), nil
		}
	}

	archive, err := r.archive(info)
	if err != nil {
		return 0, err
	}

	_, newest := info.Span(archive)
	rowSeconds := seconds(info.Resolution(archive))
	readableRows := int64(min(maxRows, info.Archives[archive].Rows))
	lookBack := min(seconds(r.Stale)+rowSeconds, readableRows*rowSeconds)

	rows, err := r.fetch(ctx, reader, archive, newest.Unix()-lookBack, newest.Unix())
	if err != nil {
		return 0, err
	}

	for i := rows.Len() - 1; i >= 0; i-- {
		for _, value := range watched(rows.Row(i), column) {
			if !math.IsNaN(value) {
				return rows.Time(i).Unix(), nil
			}
		}
	}

	return 0, nil
}

// watched returns the values of a row that the rule looks at: one, or all.
func watched[T any](row []T, column int) []T {
	if column == anySource {
		return row
	}

	return row[column : column+1]
}

// judgeAge updates the state with the time of the newest known value, or zero if
// none was found. It returns at most one event.
func (r Rule) judgeAge(state *State, lastKnown int64, now time.Time) []Event {
	state.Seen = max(state.Seen, lastKnown)

	// With nothing to go by, or after the clock was set back, count from now.
	if state.Seen == 0 || state.Seen > now.Unix() {
		state.Seen = now.Unix()
	}

	stale := now.Unix()-state.Seen > seconds(r.Stale)
	if stale == state.Firing {
		return nil
	}

	state.Firing = stale

	what := "has data again"
	if stale {
		what = "has had no data for more than " + duration.Format(r.Stale)
		state.Since = state.Seen
	}

	return []Event{r.newEvent(state, now, what)}
}
