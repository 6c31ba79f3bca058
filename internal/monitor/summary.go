package monitor

import (
	"crypto/sha256"
	"encoding/json"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store/state"
)

// Summarize tells the catalog about the monitors that have run, in the order of
// their names. A summary takes a third of the memory of its Record.
//
// A monitor whose saved record has not changed is taken from last, the result
// of an earlier call, and not decoded again. So no result may be modified.
func Summarize(saved *state.Store, last []*catalog.Monitor) ([]*catalog.Monitor, error) {
	keys, err := saved.Keys(keyPrefix)
	if err != nil {
		return nil, err
	}

	lastByDigest := make(map[[sha256.Size]byte]*catalog.Monitor, len(last))
	for _, summary := range last {
		lastByDigest[summary.Digest] = summary
	}

	summaries := make([]*catalog.Monitor, len(keys))
	var text json.RawMessage

	for i, key := range keys {
		if _, err := saved.Get(key, &text); err != nil {
			return nil, err
		}

		digest := sha256.Sum256(text)
		if unchanged := lastByDigest[digest]; unchanged != nil {
			summaries[i] = unchanged
			continue
		}

		record, err := loadRecord(saved, key)
		if err != nil {
			return nil, err
		}

		summaries[i] = record.summary()
		summaries[i].Digest = digest
	}

	return summaries, nil
}

func (r *Record) summary() *catalog.Monitor {
	summary := &catalog.Monitor{
		Name:        r.Name,
		Title:       r.Title,
		Host:        r.Host,
		Unreachable: r.Unreachable,
		Health:      r.Health,
		Files:       make([]catalog.MonitoredFile, 0, len(r.Files)),
		Ports:       r.Ports,
		Unit:        r.Unit,
		Factor:      r.Factor,
		Labels:      r.Labels,
	}

	for _, file := range r.Files {
		if file.Path == "" {
			continue // a port that was never selected has no database
		}

		summary.Files = append(summary.Files, catalog.MonitoredFile{
			Path:   file.Path,
			Label:  file.Label(),
			Descr:  file.Descr,
			Alias:  file.Alias,
			Speed:  file.Speed,
			Up:     file.Up,
			Polled: file.Polled,
			Gone:   file.Gone,
			Held:   file.Held != nil,
		})
	}

	return summary
}
