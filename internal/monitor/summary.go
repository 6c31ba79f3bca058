package monitor

import (
	"bytes"
	"maps"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store/state"
)

// Summarize tells the catalog about the monitors that have run, in the order of
// their names. A summary takes a third of the memory of its Record.
//
// A monitor whose saved record has not changed is taken from last, the result
// of an earlier call, and not decoded again. So no result may be modified.
func Summarize(saved *state.Store, last []*catalog.Monitor) ([]*catalog.Monitor, error) {
	records, err := saved.Values(keyPrefix)
	if err != nil {
		return nil, err
	}

	lastByKey := make(map[string]*catalog.Monitor, len(last))
	for _, summary := range last {
		lastByKey[keyPrefix+summary.Name] = summary
	}

	summaries := make([]*catalog.Monitor, 0, len(records))

	for _, key := range slices.Sorted(maps.Keys(records)) {
		summary := lastByKey[key]

		if summary == nil || !bytes.Equal(summary.Saved, records[key]) {
			record, err := loadRecord(saved, key)
			if err != nil {
				return nil, err
			}

			summary = record.summary()
			summary.Saved = records[key]

			if _, err := catalog.RecallTags(saved, summary); err != nil {
				return nil, err
			}
		}

		summaries = append(summaries, summary)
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
		Tags:        r.Tags,
		Parent:      r.Parent,
	}

	if r.TaggedSince != 0 {
		summary.TaggedSince = time.UnixMicro(r.TaggedSince)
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
