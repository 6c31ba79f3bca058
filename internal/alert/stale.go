package alert

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
)

func (r Rule) checkStale(ctx context.Context, reader store.Reader, info *rrd.Info, column int, state State, now time.Time) ([]Event, State, error) {
	known, err := r.lastKnown(ctx, reader, info, column)
	if err != nil {
		return nil, state, err
	}
	if known == 0 && state.Seen == 0 { // there has been no value since then, if ever
		known = info.LastUpdate.Unix()
	}

	return r.judgeAge(state, known, now)
}

// lastKnown returns the time of the newest value, or zero if it is long ago. A
// poller that stores unknown for a dead device keeps the file's own time fresh.
func (r Rule) lastKnown(ctx context.Context, reader store.Reader, info *rrd.Info, column int) (int64, error) {
	if slices.ContainsFunc(pick(info.LastValues, column), func(v rrd.Value) bool { return !v.IsUnknown() }) {
		return info.LastUpdate.Unix(), nil
	}

	archive, err := r.archive(info)
	if err != nil {
		return 0, err
	}

	_, last := info.Span(archive)
	step := seconds(info.Resolution(archive))
	from := last.Unix() - min(seconds(r.Stale)+step, step*int64(min(maxRows, info.Archives[archive].Rows)))

	series, err := reader.Fetch(ctx, r.File, rrd.Query{From: time.Unix(from, 0), To: last}.WithArchive(archive))
	if err != nil {
		return 0, err
	}

	for i := series.Len() - 1; i >= 0; i-- {
		if slices.ContainsFunc(pick(series.Row(i), column), func(x float64) bool { return !math.IsNaN(x) }) {
			return series.Time(i).Unix(), nil
		}
	}

	return 0, nil
}

func pick[T any](row []T, column int) []T {
	if column == anySource {
		return row
	}
	return row[column : column+1]
}

func (r Rule) judgeAge(state State, known int64, now time.Time) ([]Event, State, error) {
	state.Seen = max(state.Seen, known)
	if state.Seen == 0 || state.Seen > now.Unix() {
		state.Seen = now.Unix()
	}

	stale := now.Unix()-state.Seen > seconds(r.Stale)
	if stale == state.Firing {
		return nil, state, nil
	}

	what := "has data again"
	state.Firing = stale

	if stale {
		what = "has had no data for more than " + duration.Format(r.Stale)
		state.Since = state.Seen
	}

	event := r.announce(&state, now, what, math.NaN(), math.NaN())
	return []Event{event}, state, nil
}
