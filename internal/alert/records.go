package alert

import (
	"fmt"
	"hash/crc32"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// An alert over a selection saves a head, and the records of the series that are
// in trouble. Those are spread over shards, because 100,000 of them would not fit
// in one value of the state, and so that one change rewrites little.
const (
	headPrefix    = "alerthead/"   // then the alert's name
	shardPrefix   = "alertseries/" // then SHARD/NAME
	shardCount    = 512
	storedVersion = 1
)

// head is what an alert over a selection remembers besides its records. It is
// stored, so fields may only be added. Its times are seconds since 1970.
type head struct {
	Version int   `json:"version"`
	Started int64 `json:"started"` // the first look
	Looked  int64 `json:"looked"`  // the last look that judged every series
	// LastDown has, by monitor, when a device that was down lately was last seen so.
	LastDown map[string]int64 `json:"last_down,omitempty"`
	// Empty is since when there has been nothing to watch.
	Empty int64 `json:"empty,omitempty"`
}

// shard is the stored form of some of an alert's records.
type shard struct {
	Version int                `json:"version"`
	Alert   string             `json:"alert"`
	Records map[string]*record `json:"records"` // by file
}

func checkVersion(key string, version int) error {
	if version > storedVersion {
		return fmt.Errorf("the saved state %q was written by a later version of rondo", key)
	}

	return nil
}

// recordSet is the records of one alert, in memory. A record whose rows have only
// moved on need not be saved: judging those rows again gives the same result.
type recordSet struct {
	alert  string
	byFile map[string]*record
	dirty  map[uint32]bool // the shards that differ from the saved ones
}

func shardOf(file string) uint32 { return crc32.ChecksumIEEE([]byte(file)) % shardCount }

func (s *recordSet) key(number uint32) string {
	return fmt.Sprintf("%s%03d/%s", shardPrefix, number, s.alert)
}

func loadRecords(saved *state.Store, alert string) (*recordSet, error) {
	s := &recordSet{alert: alert, byFile: map[string]*record{}, dirty: map[uint32]bool{}}

	for number := range uint32(shardCount) {
		var stored shard
		if _, err := saved.Get(s.key(number), &stored); err != nil {
			return nil, err
		}

		if err := checkVersion(s.key(number), stored.Version); err != nil {
			return nil, err
		}

		for file, r := range stored.Records {
			s.byFile[file] = r
		}
	}

	return s, nil
}

// put adds a record, or notes that it has changed.
func (s *recordSet) put(r *record) {
	s.byFile[r.File] = r
	s.dirty[shardOf(r.File)] = true
}

func (s *recordSet) remove(file string) {
	delete(s.byFile, file)
	s.dirty[shardOf(file)] = true
}

// save writes the shards that have changed.
func (s *recordSet) save(saved *state.Store) error {
	if len(s.dirty) == 0 {
		return nil
	}

	changed := map[uint32]map[string]*record{}

	for file, r := range s.byFile {
		number := shardOf(file)
		if !s.dirty[number] {
			continue
		}

		if changed[number] == nil {
			changed[number] = map[string]*record{}
		}

		changed[number][file] = r
	}

	for number := range s.dirty {
		var err error
		if records := changed[number]; records == nil {
			err = saved.Delete(s.key(number))
		} else {
			err = saved.Set(s.key(number), shard{Version: storedVersion, Alert: s.alert, Records: records})
		}

		if err != nil {
			return err
		}

		delete(s.dirty, number)
	}

	return nil
}
