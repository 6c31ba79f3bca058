package alert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// selection is what an alert over many series keeps in memory.
type selection struct {
	epoch    uint64
	head     head
	resumeAt int64 // the last look of an earlier process, until every series has been read
	records  *recordSet
	devices  devices

	screen  *screen
	entries []*catalog.Entry // as the catalog last gave them
	watches []*watch         // sorted by name
	unfit   int              // how many of them cannot be judged
}

// atSelection is the look of an alert that asks the catalog for its series.
func (l *look) atSelection(ctx context.Context) error {
	if err := l.loadSelection(); err != nil {
		return err
	}

	if err := l.adoptFileRecord(); err != nil {
		return err
	}

	entries, err := l.chosen(ctx)
	noMatch, isEmpty := errors.AsType[*catalog.NoMatchError](err)

	if err != nil && !isEmpty {
		return err
	}

	if err := l.loadDevices(); err != nil {
		return err
	}

	l.follow(entries)

	return errors.Join(l.checkNotEmpty(noMatch), l.judgeAll(ctx), l.finish(ctx))
}

// loadSelection reads the saved state, unless what is in memory is still current.
func (l *look) loadSelection() error {
	key := headPrefix + l.name

	saved := head{Version: storedVersion, Started: l.now}
	if _, err := l.State.Get(key, &saved); err != nil {
		return err
	}

	if err := checkVersion(key, saved.Version); err != nil {
		return err
	}

	if s := l.selection; s != nil && s.epoch == l.Epoch && s.head.Looked == saved.Looked {
		return nil
	}

	records, err := loadRecords(l.State, l.name)
	if err != nil {
		return err
	}

	l.Close()
	l.selection = &selection{
		epoch:    l.Epoch,
		head:     saved,
		resumeAt: saved.Looked,
		records:  records,
		screen:   newScreen(l.Catalog.Folder().Store),
	}

	return nil
}

// adoptFileRecord takes over from an alert on one file that had the same name, so
// that whoever was told of it also hears of its recovery.
func (l *look) adoptFileRecord() error {
	r := &record{}
	if found, err := l.State.Get(StateKey(l.name), r); err != nil || !found {
		return err
	}

	r.upgrade()
	r.File, _ = l.Catalog.Folder().Name(r.File)

	if !r.idle(l.now) && l.selection.records.byFile[r.File] == nil {
		l.selection.records.put(r)
		l.selection.entries = nil
	}

	if err := l.selection.records.save(l.State); err != nil {
		return err
	}

	return l.State.Delete(StateKey(l.name))
}

// windUpSelection is the reverse: an alert that now watches one file ends what it
// had told of a selection.
func (l *look) windUpSelection(ctx context.Context) error {
	key := headPrefix + l.name
	if found, err := l.State.Get(key, &head{}); err != nil || !found {
		return err
	}

	if err := l.loadSelection(); err != nil {
		return err
	}
	defer l.Close()

	l.oneFile = false
	err := l.finish(ctx)
	l.oneFile = true

	if err != nil {
		return err
	}

	return l.State.Delete(key)
}

// checkNotEmpty reports an alert that watches nothing. At first that is a warning,
// since monitors create their files at their first poll.
func (l *look) checkNotEmpty(noMatch *catalog.NoMatchError) error {
	s := l.selection

	var problem error

	switch {
	case len(s.watches) > s.unfit:
		s.head.Empty = 0
		return nil
	case noMatch != nil:
		problem = noMatch
	case len(s.watches) > 0:
		problem = fmt.Errorf("no series can be judged, such as %s: %w", s.watches[0].entry.Name, s.watches[0].unfit)
	default:
		problem = fmt.Errorf("no database in use matches %s", cmp.Or(l.File, l.Where.String()))
	}

	if s.head.Empty == 0 {
		s.head.Empty = l.now
		l.Log.Warn("the alert has nothing to watch yet", "cause", problem)
	}

	if l.now-s.head.Empty > seconds(missingFileGrace) {
		return problem
	}

	return nil
}

// judgeAll judges the series that may have news. One that cannot be read costs only itself.
func (l *look) judgeAll(ctx context.Context) error {
	s := l.selection

	// Half of the time is kept for the channels. What is left unread comes first next time.
	reading := ctx

	if deadline, ok := ctx.Deadline(); ok {
		var cancel context.CancelFunc
		reading, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)

		defer cancel()
	}

	var firstErr error

	failed := 0
	due := l.dueWatches()

	for i, w := range due {
		if reading.Err() != nil {
			return fmt.Errorf("there was no time to read %s; the next look goes on", quantity.Counted(len(due)-i, "file"))
		}

		if l.Down {
			l.judgeDown(w)
			continue
		}

		err := l.read(reading, w)
		if errors.Is(err, store.ErrUnreachable) {
			return err // no other file can be read either
		}

		if err != nil {
			firstErr = cmp.Or(firstErr, err)
			failed++
		}
	}

	s.head.Looked = l.now
	s.resumeAt = 0

	if failed > 0 {
		return fmt.Errorf("%s could not be judged: %w", quantity.Counted(failed, "file"), firstErr)
	}

	return nil
}

// dueWatches returns the series to judge, those that were read longest ago first.
func (l *look) dueWatches() []*watch {
	s := l.selection

	s.screen.mu.Lock()
	defer s.screen.mu.Unlock()

	var due []*watch

	for _, w := range s.watches {
		switch {
		case w.unfit != nil:
		case l.Down && w.record == nil && w.entry.State != catalog.Down:
		case l.Down || w.needsReading(l.now):
			due = append(due, w)
		}
	}

	slices.SortStableFunc(due, func(a, b *watch) int { return cmp.Compare(a.readAt, b.readAt) })

	return due
}

// finish decides what is told, saves, and tells the channels.
func (l *look) finish(ctx context.Context) error {
	s := l.selection

	var records []*record

	for _, file := range slices.Sorted(maps.Keys(s.records.byFile)) {
		r := s.records.byFile[file]
		w := s.screen.watches[file]

		switch {
		case w == nil || (w.unfit != nil && w.entry.Err == nil):
			l.abandon(r)
		case r.withheld():
			l.release(w, l.awaitedPoll(ctx, w))
		}

		records = append(records, r)
	}

	save := func() error { return s.records.save(l.State) }
	if err := save(); err != nil {
		return err
	}

	if err := l.State.Set(headPrefix+l.name, s.head); err != nil {
		return err
	}

	historyErr := l.saveHistory(maxHistoryOfSelection)
	deliveryErr := l.deliver(ctx, records, s.records.put, save)

	for _, r := range records {
		w := s.screen.watches[r.File]

		// A restart goes on from the last look that judged every series.
		judgedUntil := s.head.Looked

		// Without a watch no rows are judged again, so there is nothing to wait for.
		if w == nil {
			r.KeepUntil = 0
			judgedUntil = l.now
		}

		if r.idle(judgedUntil) {
			s.records.remove(r.File)

			if w != nil {
				w.record = nil
			}
		}
	}

	return errors.Join(historyErr, deliveryErr, save())
}

// release tells of a series that has fired, unless a device, a silence or the poll
// that it awaits withholds that.
func (l *look) release(w *watch, awaited string) {
	r := w.record
	before := r.Silenced

	outage := l.outage(w)
	reason := l.silenceFor(w.entry.Tags)

	switch {
	case outage != "":
		r.Silenced = outage
	case reason != "":
		l.silence(r, reason)
	case awaited != "":
		r.Silenced = awaited
	default:
		l.announce(r)
	}

	if r.Silenced != before || !r.withheld() {
		l.selection.records.put(r)
	}
}

// abandon ends the trouble of a series that has left the selection.
func (l *look) abandon(r *record) {
	if !r.Firing && r.Held == 0 {
		return
	}

	if r.Firing {
		message := sentence(l.name, false, cmp.Or(r.Title, r.File)+" is no longer watched")
		l.recover(r, Notice{Source: r.Fired.Source, Time: l.now, Since: r.Since, Message: message})
	}

	r.State = State{File: r.File}
	l.selection.records.put(r)
}
