package monitor

import (
	"crypto/sha256"
	"encoding/json"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// Summary is what a reader needs of a Record, in a third of the memory.
type Summary struct {
	About
	Unreachable bool
	Files       []FileSummary // those that have a database

	digest [sha256.Size]byte // of the saved record
}

// FileSummary has those fields of a File that describe it.
type FileSummary struct {
	Path, Label, Descr, Alias string
	Speed                     float64
	Up, Polled, Gone          bool
}

// Summarize returns the monitors that have run, by name. Those that have not
// changed are shared with the last result, so none may be modified.
func Summarize(saved *state.Store, last []*Summary) ([]*Summary, error) {
	keys, err := saved.Keys(keyPrefix)
	if err != nil {
		return nil, err
	}

	known := make(map[[sha256.Size]byte]*Summary, len(last))
	for _, summary := range last {
		known[summary.digest] = summary
	}

	summaries := make([]*Summary, len(keys))
	var text json.RawMessage
	for i, key := range keys {
		if _, err := saved.Get(key, &text); err != nil {
			return nil, err
		}

		digest := sha256.Sum256(text)
		summaries[i] = known[digest]
		if summaries[i] == nil {
			record, err := loadRecord(saved, key)
			if err != nil {
				return nil, err
			}

			summaries[i] = record.summary(digest)
		}
	}

	return summaries, nil
}

func (r *Record) summary(digest [sha256.Size]byte) *Summary {
	files := make([]FileSummary, 0, len(r.Files))
	for _, f := range r.Files {
		if f.Path != "" {
			files = append(files, FileSummary{
				Path:   f.Path,
				Label:  f.Label(),
				Descr:  f.Descr,
				Alias:  f.Alias,
				Speed:  f.Speed,
				Up:     f.Up,
				Polled: f.Polled,
				Gone:   f.Gone,
			})
		}
	}

	return &Summary{About: r.About, Unreachable: r.Unreachable, Files: files, digest: digest}
}
