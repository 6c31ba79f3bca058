package alert

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
)

// This file judges one series of a selection.

const (
	// rewindRows is how far before its last look an alert starts again after a restart.
	// A row is stored up to a step after its end, or later if a poll is lost, and four
	// steps later still if a monitor holds its poll.
	rewindRows = 6
	// abandonedRows is the age from which a file's last rows are no news to a new alert.
	abandonedRows = 3
)

// read judges the rows that a file has gained.
func (l *look) read(ctx context.Context, w *watch) error {
	info, err := l.Reader.Info(ctx, w.entry.Name)
	if err != nil {
		return err
	}

	for _, column := range w.columns {
		if column >= len(info.Sources) || info.Sources[column].Name != w.entry.Sources[column].Name {
			return fmt.Errorf("the sources of %s are being changed", w.entry.Name)
		}
	}

	archive, err := w.rule.archive(info)
	if err != nil {
		return err
	}

	l.selection.screen.mu.Lock()
	w.learn(info, seconds(info.Resolution(archive)))
	l.selection.screen.mu.Unlock()

	if w.rule.Stale > 0 {
		err = l.judgeStale(ctx, w, info)
	} else {
		err = l.judgeRows(ctx, w, info, archive)
	}

	if err == nil {
		w.readAt = l.now
	}

	return err
}

func (l *look) judgeStale(ctx context.Context, w *watch, info *rrd.Info) error {
	column := anySource
	if w.rule.Source != "" {
		column = w.columns[0]
	}

	rule := w.rule
	rule.holdsPolls = func() bool { return l.Catalog.HoldsPolls(w.entry.Name) }

	events, state, err := rule.checkStale(ctx, l.Reader, info, column, w.state(), l.Now)
	if err != nil {
		return err
	}

	var notices []Notice

	for _, event := range events {
		what := " has data again"
		if event.Firing {
			what = " has had no data for more than " + duration.Format(w.rule.Stale)
		}

		event.Message = sentence(l.name, event.Firing, titleOf(w.entry)+what)
		notices = append(notices, event.notice())
	}

	l.apply(w, state, notices)

	return nil
}

func (l *look) judgeRows(ctx context.Context, w *watch, info *rrd.Info, archive int) error {
	oldest, newest := info.Span(archive)
	end := newest.Unix()
	state := w.state()

	if state.Seen == 0 || state.Seen > end {
		state.Seen = l.firstRow(w, end)
		state.Held = 0
	}

	start := max(state.Seen, oldest.Unix(), end-maxRows*w.rowSeconds)
	if start >= end {
		l.apply(w, state, nil)
		return nil
	}

	rows, err := w.rule.fetch(ctx, l.Reader, archive, start, end)
	if err != nil {
		return err
	}

	if len(rows.Names) != len(info.Sources) {
		return fmt.Errorf("the sources of %s are being changed", w.entry.Name)
	}

	var notices []Notice

	for i := range rows.Len() {
		wasFiring := state.Firing
		column, value := w.decisive(rows.Row(i), &state)

		state.Seen = rows.Time(i).Unix()
		w.rule.judgeRow(&state, value, w.rowSeconds)

		if state.Firing != wasFiring {
			notices = append(notices, l.rowNotice(w, &state, column, value))
		}
	}

	l.apply(w, state, lastEvents(notices))

	return nil
}

// firstRow returns where to start judging a series of which nothing is remembered.
// Its newest row ends at end.
func (l *look) firstRow(w *watch, end int64) int64 {
	row := w.rowSeconds

	// After a restart, go on from the last look, but not from before the alert began.
	if resumeAt := l.selection.resumeAt; resumeAt != 0 && w.readAt == 0 {
		start := max(resumeAt-rewindRows*row, l.selection.head.Started-row)
		return min(start-start%row, end)
	}

	if l.now-end > abandonedRows*row {
		return end
	}

	// Otherwise look back just far enough to find trouble that is under way.
	return end - max(row, seconds(w.rule.Duration))
}

// decisive returns the value of a row that is the worst for the rule, such as the
// busier direction of a port. It is unknown if an unknown value may hide trouble.
func (w *watch) decisive(row []float64, state *State) (column int, value float64) {
	highest := -1
	lowest := -1
	incomplete := false

	for _, c := range w.columns {
		if math.IsNaN(row[c]) {
			incomplete = incomplete || w.firedBy(c)
			continue
		}

		if highest < 0 || row[c] > row[highest] {
			highest = c
		}
		if lowest < 0 || row[c] < row[lowest] {
			lowest = c
		}
	}

	switch {
	case highest < 0:
		return w.columns[0], math.NaN()
	case row[highest] > w.rule.Above.Float():
		return highest, row[highest]
	case row[lowest] < w.rule.Below.Float():
		return lowest, row[lowest]
	case incomplete:
		return highest, math.NaN()
	case state.Low:
		return lowest, row[lowest]
	}

	return highest, row[highest]
}

// firedBy reports whether a source is the one for which the series fires.
func (w *watch) firedBy(column int) bool {
	return w.record != nil && w.record.Fired != nil && w.record.Fired.Source == w.entry.Sources[column].Name
}

// rowNotice describes the change that the row at state.Seen has caused.
func (l *look) rowNotice(w *watch, state *State, column int, value float64) Notice {
	notice := Notice{Firing: state.Firing, Source: w.entry.Sources[column].Name, Time: state.Seen, Since: state.Since}

	var what string

	switch {
	case w.rule.Failures && state.Firing:
		what = "has left its forecast"
	case w.rule.Failures:
		what = "follows its forecast again after " + lasted(state.Since, state.Seen)
	default:
		limit := w.rule.Above.Float()
		if state.Low {
			limit = w.rule.Below.Float()
		}

		notice.Value = finite(value)
		notice.Limit = finite(limit)
		what = describeValue(w.entry, column, value, limit, state)
	}

	notice.Message = sentence(l.name, state.Firing, titleOf(w.entry)+" "+what)

	return notice
}

// apply takes the result of judging a series, and makes a record of it if need be.
func (l *look) apply(w *watch, state State, notices []Notice) {
	w.seen = state.Seen
	state.Message = "" // the record has it in Fired

	needsRecord := state.Firing || state.Held > 0 || len(notices) > 0
	if w.record == nil && !needsRecord {
		return
	}

	if w.record == nil {
		w.record = &record{State: state}
		l.selection.records.put(w.record)
	}

	r := w.record
	r.State = state

	if needsRecord && state.HeldAt != 0 {
		r.KeepUntil = state.HeldAt + (rewindRows+2)*w.rowSeconds
	}

	for i, notice := range notices {
		l.selection.records.put(r)

		if !notice.Firing {
			l.recover(r, notice)
			continue
		}

		r.Title = titleOf(w.entry)
		r.Tags = w.entry.Tags.Map()

		if l.Down && l.selection.devices.standsForDevice(w.entry) {
			r.Title = deviceTitle(w.entry)
		}

		l.fire(r, notice)

		// A spike that is already over is told now or never.
		if slices.ContainsFunc(notices[i:], func(n Notice) bool { return !n.Firing }) {
			l.release(w, "")
		}
	}
}
