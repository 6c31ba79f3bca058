package alert

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/rrd"
)

// This file finds the series of a selection, and follows them as they come and go.

// isPattern reports whether File is a pattern, and not the name of a file that
// happens to have such characters.
func (l *look) isPattern(ctx context.Context) bool {
	if !strings.ContainsAny(l.File, "*?[") {
		return false
	}

	if _, err := path.Match(l.File, ""); err != nil {
		return false
	}

	_, err := l.Reader.Info(ctx, l.File)
	if err == nil {
		return false
	}

	// A file that was there before and cannot be read now is still no pattern.
	var last State
	_, _ = l.State.Get(StateKey(l.name), &last)

	return last.File != l.File || strings.Contains(l.File, "*")
}

// chosen returns the entries of the alert, sorted by name.
func (l *look) chosen(ctx context.Context) ([]*catalog.Entry, error) {
	if l.File == "" {
		return l.Catalog.Select(ctx, l.Where)
	}

	name, inside := l.Catalog.Folder().Name(l.File)
	if !inside {
		return nil, fmt.Errorf("%s is outside the data folder, where patterns, units and down do not apply", l.File)
	}

	if l.oneFile {
		where, err := catalog.Exactly(map[string][]string{catalog.TagFile: {name}})
		if err != nil {
			return nil, err
		}

		return l.Catalog.Select(ctx, where)
	}

	entries, err := l.Catalog.Select(ctx, catalog.Selector{})

	return slices.DeleteFunc(entries, func(entry *catalog.Entry) bool {
		matches, _ := path.Match(name, entry.Name) // isPattern has checked it
		return !matches
	}), err
}

// follow gives each entry a watch. The catalog keeps an entry for as long as
// nothing about it changes, so most looks find nothing to do here.
func (l *look) follow(entries []*catalog.Entry) {
	s := l.selection
	if slices.Equal(entries, s.entries) {
		return
	}

	s.screen.mu.Lock()
	defer s.screen.mu.Unlock()

	watches := make([]*watch, 0, len(entries))
	old := s.watches
	unfit := 0

	var firstUnfit *watch

	for _, entry := range entries {
		if entry.State == catalog.Retired {
			continue
		}

		// Both lists are sorted, so the old watches before this one have left.
		for len(old) > 0 && old[0].entry != entry && old[0].entry.Name < entry.Name {
			delete(s.screen.watches, old[0].entry.Name)
			old = old[1:]
		}

		var w *watch
		if len(old) > 0 && (old[0].entry == entry || old[0].entry.Name == entry.Name) {
			w = old[0]
			old = old[1:]
		} else {
			w = &watch{}
			s.screen.watches[entry.Name] = w
		}

		if w.entry != entry {
			w.record = s.records.byFile[entry.Name]
			w.aim(&l.Condition, entry)
		}

		if w.unfit != nil {
			firstUnfit = cmp.Or(firstUnfit, w)
			unfit++
		}

		watches = append(watches, w)
	}

	for _, w := range old {
		delete(s.screen.watches, w.entry.Name)
	}

	if unfit > s.unfit {
		l.Log.Warn("the alert passes over series that it cannot judge",
			"count", unfit, "first", firstUnfit.entry.Name, "cause", firstUnfit.unfit)
	}

	s.entries = entries
	s.watches = watches
	s.unfit = unfit
}

// aim applies a condition to a new or changed entry. The caller holds the screen's lock.
func (w *watch) aim(condition *Condition, entry *catalog.Entry) {
	var (
		rule    Rule
		columns []int
	)

	w.entry = entry
	w.unfit = entry.Err

	if entry.Err == nil {
		rule, columns, w.unfit = condition.ruleFor(entry)
	}

	sameLimits := sameLimit(rule.Above, w.rule.Above) && sameLimit(rule.Below, w.rule.Below)
	if w.unfit != nil || !sameLimits || !slices.Equal(columns, w.columns) {
		w.types = nil
		w.readAt = 0
	}

	w.rule = rule
	w.columns = columns
}

func sameLimit(a, b rrd.Limit) bool { return cmp.Compare(a.Float(), b.Float()) == 0 }
