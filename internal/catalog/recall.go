package catalog

import (
	"maps"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// A release without tags may run on the data folder in between. It drops the tags
// from a monitor's record, and changes aliases without adding to the history. So
// those have a copy under a key that it does not know. Without the copy, a port that
// went to another customer in that time would count as theirs in all earlier periods.

const lastSeenPrefix = "tagsseen/" // then the name of a monitor

// lastSeen is a monitor's tags as the history last knew them. It is stored, so
// fields may only be added.
type lastSeen struct {
	Version int               `json:"version"`
	Since   int64             `json:"since"` // Monitor.TaggedSince, in microseconds since 1970
	Tags    map[string]string `json:"tags,omitempty"`
	Aliases map[string]string `json:"aliases,omitempty"` // by path; none is empty
}

func aliasesOf(monitor *Monitor) map[string]string {
	aliases := map[string]string{}

	for _, file := range monitor.Files {
		if file.Alias != "" {
			aliases[file.Path] = file.Alias
		}
	}

	return aliases
}

// keepLastSeen saves the copy, if it has changed.
func keepLastSeen(saved *state.Store, before, after *Monitor) error {
	aliases := aliasesOf(after)

	same := !before.TaggedSince.IsZero() && maps.Equal(before.Tags, after.Tags) && maps.Equal(aliasesOf(before), aliases)
	if same {
		return nil
	}

	seen := lastSeen{Version: tagsVersion, Since: after.TaggedSince.UnixMicro(), Tags: after.Tags, Aliases: aliases}

	return saved.Set(lastSeenPrefix+after.Name, seen)
}

// RecallTags gives a monitor back the tags that an earlier release has dropped from
// its record. It returns the aliases that its ports had then, or nil if it had no tags to lose.
func RecallTags(saved *state.Store, monitor *Monitor) (aliases map[string]string, err error) {
	if !monitor.TaggedSince.IsZero() {
		return nil, nil
	}

	seen := lastSeen{Aliases: map[string]string{}}
	if found, err := saved.Get(lastSeenPrefix+monitor.Name, &seen); err != nil || !found {
		return nil, err
	}

	monitor.Tags = seen.Tags
	monitor.TaggedSince = time.UnixMicro(seen.Since)

	return seen.Aliases, nil
}

// Recall is RecallTags that also puts the aliases back, so that RecordMonitor sees
// what has changed since.
func Recall(saved *state.Store, monitor *Monitor) error {
	aliases, err := RecallTags(saved, monitor)
	if aliases == nil {
		return err
	}

	for i := range monitor.Files {
		monitor.Files[i].Alias = aliases[monitor.Files[i].Path]
	}

	return nil
}
