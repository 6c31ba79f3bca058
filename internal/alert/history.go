package alert

import (
	"cmp"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// Each alert has a history of its own, since in a cluster two nodes cannot both
// add to one value.
const (
	historyPrefix = "alerthistory/" // then the alert's name

	maxHistoryOfSelection = 1000 // events
	maxHistoryOfFile      = 100
	maxHistoryAge         = 90 * 24 * time.Hour
)

// PastEvent is an entry of the history. It is stored, so fields may only be added.
type PastEvent struct {
	Name     string    `json:"-"` // of the alert
	File     string    `json:"file"`
	Firing   bool      `json:"firing,omitempty"`
	Time     time.Time `json:"time"`
	Message  string    `json:"message"`
	Silenced string    `json:"silenced,omitempty"` // why it was not told at the time
}

// history is the stored form of one alert's events, oldest first.
type history struct {
	Version int         `json:"version"`
	Events  []PastEvent `json:"events"`
}

// History returns the latest events of all alerts, newest first. Unless file is
// empty, it returns only those of that database.
func History(saved *state.Store, file string) ([]PastEvent, error) {
	histories, err := decodeAll[history](saved, historyPrefix)
	if err != nil {
		return nil, err
	}

	var events []PastEvent

	for name, h := range histories {
		for _, event := range slices.Backward(h.Events) {
			if file == "" || event.File == file {
				event.Name = name
				events = append(events, event)
			}
		}
	}

	slices.SortStableFunc(events, func(a, b PastEvent) int {
		return cmp.Or(b.Time.Compare(a.Time), cmp.Compare(a.Name, b.Name))
	})

	return events, nil
}

// addToHistory appends events to an alert's history, and keeps the latest of them.
func addToHistory(saved *state.Store, name string, events []PastEvent, keep int) error {
	if len(events) == 0 {
		return nil
	}

	key := historyPrefix + name

	var h history
	if _, err := saved.Get(key, &h); err != nil {
		return err
	}

	if err := checkVersion(key, h.Version); err != nil {
		return err
	}

	all := slices.Concat(h.Events, events)

	return saved.Set(key, history{Version: storedVersion, Events: all[max(0, len(all)-keep):]})
}

// PruneHistory deletes the histories whose last event is old, such as those of
// alerts that have been renamed.
func PruneHistory(saved *state.Store, now time.Time) error {
	histories, err := decodeAll[history](saved, historyPrefix)
	if err != nil {
		return err
	}

	isRecent := func(event PastEvent) bool { return now.Sub(event.Time) <= maxHistoryAge }

	for name, h := range histories {
		if h.Version > storedVersion || slices.ContainsFunc(h.Events, isRecent) {
			continue
		}

		if err := saved.Delete(historyPrefix + name); err != nil {
			return err
		}
	}

	return nil
}
