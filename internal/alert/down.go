package alert

import (
	"context"
	"path"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/rrd"
)

// When a router dies, the polls of the devices behind it fail in any order, and
// they recover in any order. Two rules make that one message:
//
//   - Trouble that a dead device would explain is told only after that device has
//     answered a later poll.
//   - After a device is back, what is behind it has settleSteps polls to recover.

const (
	settleSteps = 2
	// pollAllowance is the time that a poll may take to fail.
	pollAllowance = time.Minute
	// forgetDownAfter is how long it is remembered that a device was down.
	forgetDownAfter = 3 * time.Hour
)

// devices is what one look knows of the monitors.
type devices struct {
	byName   map[string]*catalog.Monitor
	lastDown map[string]int64    // as in head
	polls    map[string]lastPoll // those that this look has read
}

// lastPoll is a monitor's latest poll. It is zero if that is not known.
type lastPoll struct {
	at       int64
	answered bool
	step     int64 // seconds between polls
}

func (l *look) loadDevices() error {
	byName, err := l.Catalog.Monitors()
	if err != nil {
		return err
	}

	lastDown := map[string]int64{}

	for name, at := range l.selection.head.LastDown {
		if at <= l.now && l.now-at < seconds(forgetDownAfter) {
			lastDown[name] = at
		}
	}

	for name, monitor := range byName {
		if monitor.Unreachable {
			lastDown[name] = l.now
		}
	}

	l.selection.head.LastDown = lastDown
	l.selection.devices = devices{byName: byName, lastDown: lastDown, polls: map[string]lastPoll{}}

	return nil
}

// parentOf returns the monitor through whose device another is reached, or "". One
// such as "core1/cpu" belongs to the monitor "core1", unless it names a parent.
func (d devices) parentOf(name string) string {
	if monitor := d.byName[name]; monitor != nil && d.byName[monitor.Parent] != nil {
		return monitor.Parent
	}

	for folder := path.Dir(name); folder != "." && folder != "/"; folder = path.Dir(folder) {
		if d.byName[folder] != nil {
			return folder
		}
	}

	return ""
}

// ancestors returns the parent of a monitor, its parent, and so on. A circle is cut
// above the first of its names, or its devices would all silence each other.
func (d devices) ancestors(name string) []string {
	chain := []string{name}

	for parent := d.parentOf(name); parent != ""; parent = d.parentOf(parent) {
		if start := slices.Index(chain, parent); start >= 0 {
			top := slices.Index(chain, slices.Min(chain[start:]))
			return chain[1 : top+1]
		}

		chain = append(chain, parent)
	}

	return chain[1:]
}

// standsForDevice reports whether an entry is the one that is down when its device
// is: the monitor's health database, or its first if it has none.
func (d devices) standsForDevice(entry *catalog.Entry) bool {
	monitor := d.byName[entry.Monitor]
	return monitor != nil && entry.Name == deviceFile(monitor)
}

func deviceFile(monitor *catalog.Monitor) string {
	if monitor.Health != "" {
		return monitor.Health
	}

	for _, file := range monitor.Files {
		if file.Polled && !file.Gone {
			return file.Path
		}
	}

	return ""
}

// judgeDown judges a series by what its monitor has last seen.
func (l *look) judgeDown(w *watch) {
	down := w.entry.State == catalog.Down
	if !down && w.record == nil {
		return
	}

	// Nothing is known of the links of a device that does not answer.
	standsForDevice := l.selection.devices.standsForDevice(w.entry)
	if w.entry.Unreachable && !standsForDevice {
		return
	}

	state := w.state()
	wasFiring := state.Firing

	switch {
	case !down:
		state.Held = 0
	case state.Held == 0 && !wasFiring:
		state.Since = l.now
		state.Held = 1 // only marks that the count has begun
	}

	state.Firing = down && (wasFiring || l.now-state.Since >= seconds(w.rule.Duration))
	if state.Firing == wasFiring {
		l.apply(w, state, nil)
		return
	}

	var what string

	switch {
	case w.entry.Unreachable:
		what = deviceTitle(w.entry) + " does not answer"
	case down:
		what = titleOf(w.entry) + " is down"
	case standsForDevice && (isHealth(w.entry) || !w.entry.Port):
		what = deviceTitle(w.entry) + " answers again after " + lasted(state.Since, l.now)
	default:
		what = titleOf(w.entry) + " is up again after " + lasted(state.Since, l.now)
	}

	message := sentence(l.name, state.Firing, what)
	l.apply(w, state, []Notice{{Firing: state.Firing, Time: l.now, Since: state.Since, Message: message}})
}

// outage says which device explains the trouble of a series, or returns "".
func (l *look) outage(w *watch) string {
	d := l.selection.devices
	if d.byName[w.entry.Monitor] == nil {
		return ""
	}

	suspects := d.ancestors(w.entry.Monitor)

	isAboutDevice := isHealth(w.entry) || (l.Down && d.standsForDevice(w.entry))
	if !isAboutDevice {
		suspects = slices.Insert(suspects, 0, w.entry.Monitor)
	}

	for _, name := range slices.Backward(suspects) {
		if d.byName[name].Unreachable {
			return name + " is down"
		}
	}

	for _, name := range slices.Backward(suspects) {
		if at, wasDown := d.lastDown[name]; wasDown && l.now-at <= settleTime(w.entry) {
			return name + " has just come back"
		}
	}

	return ""
}

// settleTime leaves a series settleSteps polls, and at short intervals also the
// time for a poll that was under way to fail.
func settleTime(entry *catalog.Entry) int64 {
	const leastSeconds = 10

	return max(settleSteps*seconds(entry.Step), leastSeconds)
}

// awaitedPoll says which poll must come before the trouble of a series is told,
// or returns "". That poll may show that a device has died.
func (l *look) awaitedPoll(ctx context.Context, w *watch) string {
	d := l.selection.devices
	own := w.entry.Monitor
	noticed := w.record.WithheldAt

	if d.byName[own] == nil {
		return ""
	}

	// A poll that never comes must not keep the trouble a secret.
	awaits := func(name string, mustAnswer bool) bool {
		poll := l.lastPoll(ctx, name)
		came := poll.at > noticed && (poll.answered || !mustAnswer)
		overdue := l.now < noticed || l.now-noticed > settleSteps*poll.step+seconds(pollAllowance)

		return !came && !overdue
	}

	ancestors := d.ancestors(own)
	behindAnother := len(ancestors) > 0 && d.byName[own].Unreachable

	switch {
	case behindAnother && awaits(ancestors[0], true):
		return "waiting for the next poll of " + ancestors[0]
	case behindAnother && d.byName[own].Health != "" && awaits(own, false):
		// The parent may have been down and come back between two looks.
		return "waiting for the next poll of " + own
	case w.rule.Stale > 0 && !d.byName[own].Unreachable && awaits(own, true):
		return "waiting for the next poll of " + own
	}

	return ""
}

// lastPoll reads a monitor's latest poll from the database that stands for its device.
func (l *look) lastPoll(ctx context.Context, name string) lastPoll {
	d := l.selection.devices
	if poll, read := d.polls[name]; read {
		return poll
	}

	var poll lastPoll

	monitor := d.byName[name]
	if info, err := l.Reader.Info(ctx, deviceFile(monitor)); err == nil {
		poll.at = info.LastUpdate.Unix()
		poll.step = seconds(info.Step)
		poll.answered = slices.ContainsFunc(info.LastValues, func(v rrd.Value) bool { return !v.IsUnknown() })

		if monitor.Health != "" {
			poll.answered = info.LastValues[0].Float() == 1 // the source "up"
		}
	}

	d.polls[name] = poll

	return poll
}
