package catalog

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// This file answers with the tags of a past time. history.go records them.

// sameDeclaration is how close together the first tags of a database must come to
// count as given at once, as by rrd.create and web.describe in one script.
const sameDeclaration = 2 * time.Second

// Member is a database that a selector chose during some of a period.
type Member struct {
	*Entry        // as Select returns it, with its present tags
	Spans  []Span // in order, within the period; at least one
}

// Span is the time from From up to, but not including, To.
type Span struct{ From, To time.Time }

// SelectDuring returns the databases that a selector chose at any time of a period,
// by the tags that they had then, sorted by name. If there are none, the error is
// a *NoMatchError.
func (l *Live) SelectDuring(ctx context.Context, where Selector, period Span) ([]Member, error) {
	current, err := l.update(ctx)
	if err != nil {
		return nil, err
	}

	changes, err := loadHistory(l.options.State)
	if err != nil {
		return nil, err
	}

	var members []Member

	for _, entry := range current.entries {
		if spans := changes.of(current.index, entry).spans(where, period); len(spans) > 0 {
			members = append(members, Member{Entry: entry, Spans: spans})
		}
	}

	if len(members) > 0 {
		return members, nil
	}

	if len(where.Filter(current.entries)) > 0 {
		return nil, &NoMatchError{Where: where, Cause: "the databases that have these tags now did not have them in that period"}
	}

	return nil, where.NoMatch(current.entries)
}

// history has the changes of each origin, the oldest first.
type history map[origin][]tagChange

func loadHistory(saved *state.Store) (history, error) {
	byKey, err := loadAll[tagChange](saved, historyPrefix, tagsVersion)
	if err != nil {
		return nil, err
	}

	byTime := func(a, b tagChange) int { return cmp.Compare(a.Time, b.Time) }

	all := history{}
	for _, change := range slices.SortedFunc(maps.Values(byKey), byTime) {
		all[change.origin] = append(all[change.origin], change)
	}

	return all, nil
}

// timeline is the history of one database. Its times are microseconds since 1970.
type timeline struct {
	history history
	index   *Index
	entry   *Entry
	times   []int64 // of the changes that may affect it, in order
	made    int64   // when rrd.create made it; zero if that is not known
}

func (h history) of(index *Index, entry *Entry) timeline {
	t := timeline{history: h, index: index, entry: entry}
	if len(h) == 0 {
		return t
	}

	index.tagsOf(entry, func(from origin, _ map[string]string) map[string]string {
		for _, change := range h[from] {
			t.times = append(t.times, change.Time)
			if change.New {
				t.made = change.Time
			}
		}

		return nil
	})

	slices.Sort(t.times)

	return t
}

// spans returns the parts of a period in which a selector chose the database.
func (t timeline) spans(where Selector, period Span) []Span {
	bounds := []time.Time{period.From}

	for _, micros := range t.times {
		at := time.UnixMicro(micros).In(period.From.Location())
		if at.After(bounds[len(bounds)-1]) && at.Before(period.To) {
			bounds = append(bounds, at)
		}
	}

	bounds = append(bounds, period.To)

	var spans []Span

	for i, from := range bounds[:len(bounds)-1] {
		if !where.Matches(t.tagsAt(from.UnixMicro())) {
			continue
		}

		if last := len(spans) - 1; last >= 0 && spans[last].To.Equal(from) {
			spans[last].To = bounds[i+1]
		} else {
			spans = append(spans, Span{From: from, To: bounds[i+1]})
		}
	}

	return spans
}

func (t timeline) tagsAt(micros int64) Tags {
	if len(t.times) == 0 {
		return t.entry.Tags
	}

	// Before a database was made, it counts as having the tags that it was made with.
	if t.made != 0 {
		micros = max(micros, t.made+sameDeclaration.Microseconds())
	}

	return t.index.tagsOf(t.entry, func(from origin, present map[string]string) map[string]string {
		changes := t.history[from]
		next := slices.IndexFunc(changes, func(change tagChange) bool { return change.Time > micros })

		switch {
		case next < 0:
			return present
		case next > 0:
			return changes[next-1].After
		case t.isFirstDeclaration(changes[0]):
			return changes[0].After
		default:
			return changes[0].Before
		}
	})
}

// isFirstDeclaration reports whether a change gave the database the first tags that
// rondo knows of. Those also hold for the time before: someone who brings years of
// files and tags them wants to report on last month, too.
func (t timeline) isFirstDeclaration(change tagChange) bool {
	if len(change.Before) > 0 {
		return false
	}

	first := t.times[0]
	if monitor := t.entry.owner.monitor; monitor != nil && !monitor.TaggedSince.IsZero() {
		first = min(first, monitor.TaggedSince.UnixMicro())
	}

	return change.Time-first <= sameDeclaration.Microseconds()
}
