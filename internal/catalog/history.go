package catalog

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// The history of tags cannot be derived from anything else, so it is in the saved
// state, which is backed up and which a cluster copies to all nodes.
//
// Each change has a key of its own and is never rewritten. So a node that has not
// yet received the history can add to it, but cannot overwrite it.

const (
	historyPrefix = "taghistory/" // then KIND/NAME/MICROSECONDS
	createdPrefix = "tags/"       // then the name of a database
	tagsVersion   = 1

	maxChanges = 1000 // that are kept of one origin
)

// tagChange says that an origin began to give other tags. It is stored, so fields
// may only be added.
type tagChange struct {
	Version int `json:"version"`
	origin
	Time   int64             `json:"time"` // microseconds since 1970
	Before map[string]string `json:"before,omitempty"`
	After  map[string]string `json:"after,omitempty"`
	New    bool              `json:"new,omitempty"` // the database was made at that time
}

// recordChange must come before the new tags are saved: were rondo killed between
// the two, the change would otherwise be lost.
func recordChange(saved *state.Store, from origin, before, after map[string]string, now time.Time) error {
	if maps.Equal(before, after) {
		return nil
	}

	return addToHistory(saved, tagChange{origin: from, Time: now.UnixMicro(), Before: before, After: after})
}

func addToHistory(saved *state.Store, change tagChange) error {
	change.Version = tagsVersion

	// Under a clock that stands still, as in a test, changes still keep their order.
	for ; ; change.Time++ {
		key := fmt.Sprintf("%s%s/%s/%d", historyPrefix, change.Kind, change.Name, change.Time)

		taken, err := saved.Get(key, &tagChange{})
		if err != nil {
			return err
		}

		if !taken {
			return saved.Set(key, change)
		}
	}
}

// RecordMonitor adds to the history how the tags of a monitor and of its ports
// differ from those that were saved last. Call it before saving the new ones.
func RecordMonitor(saved *state.Store, before, after *Monitor, now time.Time) error {
	// The tags that a monitor has at its first poll also hold for the time before.
	if !before.TaggedSince.IsZero() {
		err := recordChange(saved, origin{Kind: fromMonitor, Name: after.Name}, before.Tags, after.Tags, now)
		if err != nil {
			return err
		}
	}

	oldFiles := byName(before.Files, func(f MonitoredFile) string { return f.Path })

	for _, file := range after.Files {
		old, existed := oldFiles[file.Path]
		if !existed || old == file {
			continue
		}

		if err := recordChange(saved, origin{Kind: fromPort, Name: file.Path}, old.tags(), file.tags(), now); err != nil {
			return err
		}
	}

	return keepLastSeen(saved, before, after)
}

// createdTags are those that rrd.create has given to a database. They are stored,
// so fields may only be added.
type createdTags struct {
	Version int               `json:"version"`
	Tags    map[string]string `json:"tags"`
}

func (c createdTags) version() int { return c.Version }

// SetCreatedTags saves the tags that rrd.create gives to a database, in place of
// those that it gave before.
func SetCreatedTags(saved *state.Store, name string, tags map[string]string, now time.Time) error {
	key := createdPrefix + name

	var old createdTags
	if _, err := saved.Get(key, &old); err != nil || maps.Equal(old.Tags, tags) {
		return err
	}

	if err := recordChange(saved, origin{Kind: fromCreate, Name: name}, old.Tags, tags, now); err != nil {
		return err
	}

	if len(tags) == 0 {
		return saved.Delete(key)
	}

	return saved.Set(key, createdTags{Version: tagsVersion, Tags: tags})
}

// HasCreatedTags reports whether rrd.create has given tags to a database.
func HasCreatedTags(saved *state.Store, name string) (bool, error) {
	return saved.Get(createdPrefix+name, &createdTags{})
}

// TagNewDatabase is SetCreatedTags for a database that has just been made. It never
// had only the tags of its folder, which may be another customer's.
func TagNewDatabase(saved *state.Store, name string, tags map[string]string, now time.Time) error {
	change := tagChange{origin: origin{Kind: fromCreate, Name: name}, Time: now.UnixMicro(), After: tags, New: true}
	if err := addToHistory(saved, change); err != nil {
		return err
	}

	return saved.Set(createdPrefix+name, createdTags{Version: tagsVersion, Tags: tags})
}

func (c tagChange) version() int { return c.Version }

// TrimHistory forgets the oldest changes of each origin that has more than
// maxChanges, so that a tag that flaps cannot fill the disk.
func TrimHistory(saved *state.Store) error {
	keys, err := saved.Keys(historyPrefix)
	if err != nil {
		return err
	}

	// The times in the keys have equally many digits, so the latest sorts last.
	later := map[string]int{}

	for _, key := range slices.Backward(keys) {
		from := path.Dir(key)
		later[from]++

		if later[from] <= maxChanges {
			continue
		}

		if err := saved.Delete(key); err != nil {
			return err
		}
	}

	return nil
}
