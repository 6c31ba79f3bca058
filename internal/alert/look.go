package alert

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
)

// maxLoggedEvents keeps one look from writing 100,000 lines to the log.
const maxLoggedEvents = 50

// Env is the surroundings of one look.
type Env struct {
	Reader  store.Reader
	State   *state.Store
	Catalog *catalog.Live
	Log     *slog.Logger
	Now     time.Time
	// Epoch changes when the alert may have looked from another node meanwhile.
	Epoch uint64
}

// Alert is what a script has declared, and what it keeps in memory between looks.
// One goroutine at a time may use it.
type Alert struct {
	Condition

	// File is a database or a pattern. If it is empty, Where chooses the series.
	File  string
	Where catalog.Selector

	Channels []Channel

	selection *selection // nil before the first look at one
}

// Look judges what has been stored since the last look, and tells the channels.
// What a channel has failed to take, it is offered again.
func (a *Alert) Look(ctx context.Context, env Env) error {
	l := &look{Env: env, Alert: a, name: a.Rule.Name, now: env.Now.Unix()}
	if err := l.loadSilences(); err != nil {
		return err
	}

	l.oneFile = a.File != "" && !l.isPattern(ctx)
	if l.oneFile && !a.NeedsCatalog() {
		return l.atFile(ctx)
	}

	return l.atSelection(ctx)
}

// Close stops the alert from following the samples that are stored.
func (a *Alert) Close() {
	if a.selection != nil {
		a.selection.screen.close()
		a.selection = nil
	}
}

// look is one run of an alert's job.
type look struct {
	Env
	*Alert
	name    string
	now     int64
	oneFile bool // channels are told of each event by itself

	silences []*Silence  // those that hold for this alert now
	events   []PastEvent // for the history
	logged   int
}

func (l *look) loadSilences() error {
	all, err := loadSilences(l.State, l.Now)

	for _, s := range all {
		if !s.Removed && s.Holds(l.Now) && (s.Alert == "" || s.Alert == l.name) {
			l.silences = append(l.silences, s)
		}
	}

	return err
}

// silenceFor returns the reason of a silence that covers a series, or "". Of
// several it always returns the same.
func (l *look) silenceFor(tags catalog.Tags) string {
	var first *Silence
	for _, s := range l.silences {
		if s.where.Matches(tags) && (first == nil || s.ID < first.ID) {
			first = s
		}
	}

	if first == nil {
		return ""
	}

	return cmp.Or(first.Reason, "silence "+first.ID)
}

// fire notes that a series has begun to fire. Nobody is told before announce.
func (l *look) fire(r *record, notice Notice) {
	r.Fired = &notice
	r.WithheldAt = l.now
	r.InHistory = false
}

// silence withholds what has fired because of a silence. That is still history.
func (l *look) silence(r *record, reason string) {
	r.Silenced = reason
	l.noteFired(r)
}

// announce passes what has fired to the channels.
func (l *look) announce(r *record) {
	r.WithheldAt = 0
	r.Silenced = ""
	r.enqueue(*r.Fired, len(l.Channels), l.now)

	l.noteFired(r)
	l.log(slog.LevelWarn, r.Fired.Message)
}

// recover ends the firing of a series. The channels hear of that if they were told
// of its start, whatever has been silenced since.
func (l *look) recover(r *record, notice Notice) {
	if r.InHistory {
		l.note(r, notice)
	}

	if !r.withheld() {
		r.enqueue(notice, len(l.Channels), l.now)
		l.log(slog.LevelInfo, notice.Message)
	}

	r.Fired = nil
	r.WithheldAt = 0
	r.Silenced = ""
	r.InHistory = false
}

func (l *look) noteFired(r *record) {
	if !r.InHistory {
		r.InHistory = true
		l.note(r, *r.Fired)
	}
}

// note adds an event to those for the history.
func (l *look) note(r *record, notice Notice) {
	file, _ := l.Catalog.Folder().Name(r.File)

	l.events = append(l.events, PastEvent{
		File:     file,
		Firing:   notice.Firing,
		Time:     time.Unix(notice.Time, 0).UTC(),
		Message:  notice.Message,
		Silenced: r.Silenced,
	})
}

func (l *look) saveHistory(keep int) error {
	events := l.events
	l.events = nil

	return addToHistory(l.State, l.name, events, keep)
}

func (l *look) log(level slog.Level, message string) {
	l.logged++

	switch {
	case l.logged <= maxLoggedEvents:
		l.Log.Log(context.Background(), level, message)
	case l.logged == maxLoggedEvents+1:
		l.Log.Warn("the further events of this look are not logged")
	}
}
