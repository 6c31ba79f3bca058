package alert

import (
	"context"
	"errors"
	"strings"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

// atFile is the look of an alert on one file, with limits in that file's units.
func (l *look) atFile(ctx context.Context) error {
	key := StateKey(l.name)

	r := &record{}
	if _, err := l.State.Get(key, r); err != nil {
		return err
	}

	r.upgrade()

	// Even if the file cannot be read, the channels get what they are owed.
	checkErr := errors.Join(l.windUpSelection(ctx), l.checkFile(ctx, r))
	save := func() error { return l.State.Set(key, r) }

	if err := save(); err != nil {
		return err
	}

	return errors.Join(checkErr, l.saveHistory(maxHistoryOfFile), l.deliver(ctx, []*record{r}, func(*record) {}, save))
}

func (l *look) checkFile(ctx context.Context, r *record) error {
	rule := l.plainRule()
	rule.File = l.File
	rule.holdsPolls = func() bool { return l.Catalog.HoldsPolls(l.File) }

	events, state, err := rule.Check(ctx, l.Reader, r.State, l.Now)
	if err != nil {
		return err
	}

	if state.Missing != 0 && state.Missing != r.Missing {
		l.Log.Warn("waiting for the alert's file to be created", "file", l.File)
	}

	r.State = state

	if len(events) == 0 && !r.withheld() {
		return nil
	}

	title, tags := l.describeFile(ctx)
	release := func() {
		if reason := l.silenceFor(tags); reason != "" {
			l.silence(r, reason)
		} else {
			l.announce(r)
		}
	}

	for _, event := range events {
		if event.Firing || r.Title == "" {
			r.Title = title
			r.Tags = tags.Map()
		}

		if event.Firing {
			l.fire(r, event.notice())
			release()
		} else {
			l.recover(r, event.notice())
		}
	}

	if r.withheld() {
		release()
	}

	return nil
}

// describeFile also serves a file that is missing, or is outside the data folder.
func (l *look) describeFile(ctx context.Context) (title string, tags catalog.Tags) {
	if entry, err := l.Catalog.Lookup(ctx, l.File); err == nil {
		return titleOf(entry), entry.Tags
	}

	name, inside := l.Catalog.Folder().Name(l.File)
	if folder, _, inFolder := strings.Cut(name, "/"); inside && inFolder {
		tags = append(tags, catalog.Tag{Name: catalog.TagDevice, Value: folder})
	}

	return name, append(tags, catalog.Tag{Name: catalog.TagFile, Value: name})
}
