package alert

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store/state"
)

// Status is a series for which an alert fires.
type Status struct {
	catalog.Alert
	Title string // of the series, with its device; may be empty
	// Silenced says why nobody has been told, such as "Fibre work" or
	// "core1 is down". It is empty once the channels have been told.
	Silenced string
}

// Active returns what fires, silenced or not, sorted by alert and file. It includes
// alerts that no script declares any longer; their Job tells which.
func Active(saved *state.Store) ([]Status, error) {
	singles, err := decodeAll[record](saved, stateKeyPrefix)
	if err != nil {
		return nil, err
	}

	shards, err := decodeAll[shard](saved, shardPrefix)
	if err != nil {
		return nil, err
	}

	var active []Status

	for name, r := range singles {
		if r.Firing {
			active = append(active, r.status(name))
		}
	}

	for _, stored := range shards {
		for _, r := range stored.Records {
			if r.Firing {
				active = append(active, r.status(stored.Alert))
			}
		}
	}

	slices.SortFunc(active, func(a, b Status) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.File, b.File))
	})

	return active, nil
}

func (r *record) status(name string) Status {
	alert := catalog.Alert{Name: name, Job: JobName(name), File: r.File, Message: r.Message, Since: time.Unix(r.Since, 0)}
	if r.Fired != nil {
		alert.Message = r.Fired.Message
	}

	return Status{Alert: alert, Title: r.Title, Silenced: r.Silenced}
}

// Firing tells the catalog which alerts fire and are not silenced. An alert over a
// selection is listed once for each series.
func Firing(saved *state.Store) ([]catalog.Alert, error) {
	active, err := Active(saved)

	var firing []catalog.Alert
	for _, status := range active {
		if status.Silenced == "" {
			firing = append(firing, status.Alert)
		}
	}

	return firing, err
}

// decodeAll returns the saved values whose keys have a prefix, by the rest of the key.
func decodeAll[T any](saved *state.Store, prefix string) (map[string]*T, error) {
	texts, err := saved.Values(prefix)
	if err != nil {
		return nil, err
	}

	all := make(map[string]*T, len(texts))
	for key, text := range texts {
		value := new(T)
		if err := json.Unmarshal(text, value); err != nil {
			return nil, fmt.Errorf("the saved state %q: %w", key, err)
		}

		all[strings.TrimPrefix(key, prefix)] = value
	}

	return all, nil
}
