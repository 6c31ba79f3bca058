package monitor

import (
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store/state"
)

const (
	keyPrefix     = catalog.MonitorPrefix
	recordVersion = 1
)

// Record is what is saved of a monitor, beside its databases. Its JSON, and that
// of every type in it, is a released format.
type Record struct {
	Version int `json:"version"`
	About
	Unreachable bool    `json:"unreachable,omitempty"` // at the last poll
	Files       []*File `json:"files,omitempty"`

	Uptimes map[string]*uptimeTracker `json:"uptimes,omitempty"` // by host

	// TaggedSince is the first poll by a version that has tags, in microseconds since 1970.
	TaggedSince int64 `json:"tagged_since,omitempty"`
}

// About is what a script says of a monitor.
type About struct {
	Name    string `json:"name"`
	Title   string `json:"title,omitempty"`
	Host    string `json:"host,omitempty"`
	Ports   bool   `json:"ports,omitempty"` // the files are ports, with the sources rx and tx
	Seconds int    `json:"seconds"`         // between polls
	// Health is the database with the sources up (0 or 1) and seconds, if any.
	Health string `json:"health,omitempty"`
	// Unit is that of the stored values times Factor: "bit/s" and 8 for ports.
	Unit   string            `json:"unit,omitempty"`
	Factor float64           `json:"factor"`
	Labels map[string]string `json:"labels,omitempty"` // by source

	Tags   map[string]string `json:"tags,omitempty"`
	Parent string            `json:"parent,omitempty"`
}

// File is one database of a monitor, and the port or row that it follows.
type File struct {
	// Path is the database's name in the store. It is empty for a port that has
	// never been selected, which is listed only so that no other is mistaken for it.
	Path string `json:"path,omitempty"`
	identity
	Speed  float64 `json:"speed,omitempty"` // in the monitor's Unit; zero is unknown
	Up     bool    `json:"up,omitempty"`
	Polled bool    `json:"polled,omitempty"`
	Gone   bool    `json:"gone,omitempty"` // the device no longer lists it

	// Type is a port's ifType. Records of the first release lack it.
	Type int `json:"type,omitempty"`
	// Octets is where the counters of a port that is not polled stood at the last
	// discovery, so that the next can tell whether it has carried traffic.
	Octets *uint32 `json:"octets,omitempty"`
	// Twins is set while the device lists the port in several rows.
	Twins *twinRows `json:"twins,omitempty"`

	// Since is the time of the last discontinuity, in microseconds since 1970.
	// Readings from before it must not be subtracted from later ones.
	Since int64 `json:"since,omitempty"`
	// Basis says which of a port's counters are read, a letter for each measure.
	Basis string `json:"basis,omitempty"`
	// Frozen has, by source, where a 64-bit counter stood while the 32-bit one ran.
	Frozen map[string]uint64 `json:"frozen,omitempty"`
	// FellFrom has, by source, where a counter stood before a fall that may be a false reading.
	FellFrom map[string]uint64 `json:"fell_from,omitempty"`
	// FellAt is the time of the latest of those falls, in microseconds since 1970.
	FellAt int64 `json:"fell_at,omitempty"`
	// Held has the polls that wait for a doubtful reading to be confirmed.
	Held *heldPolls `json:"held,omitempty"`
	// FractionAt has, by source, when a COUNTER or DERIVE was given a fraction that
	// no other has yet followed, in microseconds since 1970.
	FractionAt map[string]int64 `json:"fraction_at,omitempty"`
	// Discontinuity is the last ifCounterDiscontinuityTime, or the sum of several ports'.
	Discontinuity uint64 `json:"discontinuity,omitempty"`
	// Origins has, by value or input, the object that it was last read from.
	Origins map[string]string `json:"origins,omitempty"`
	// Inputs has the last readings of counters that no database holds.
	Inputs map[string]*input `json:"inputs,omitempty"`

	// The rest is not saved.
	held          *heldPolls // as Held, which is left out when there are too many
	series        *series
	changesInARow int  // of Discontinuity
	inherited     bool // the database may have another program's last reading
}

func loadRecord(saved *state.Store, key string) (*Record, error) {
	record := &Record{Version: recordVersion, Uptimes: map[string]*uptimeTracker{}}
	if _, err := saved.Get(key, record); err != nil {
		return nil, err
	}

	if record.Version > recordVersion {
		return nil, fmt.Errorf("the saved state %q was written by a later version of rondo", key)
	}

	return record, nil
}

// load reads the record, if this is the first poll, and updates its description.
func (b *base) load(about About) error {
	if b.record != nil {
		return nil
	}

	record, err := loadRecord(b.State, keyPrefix+b.Name)
	if err != nil {
		return err
	}

	about.Name = b.Name
	about.Title = b.Title
	about.Tags = b.Tags
	about.Parent = b.Parent
	about.Seconds = int(b.Every / time.Second)

	if b.Device != nil {
		about.Host = b.Device.String()
	}
	if b.health != nil {
		about.Health = b.health.name
	}

	summary := record.summary()
	if err := catalog.Recall(b.State, summary); err != nil {
		return err
	}

	b.record = record
	b.saved = summary
	b.dirty = true

	record.TaggedSince = summary.TaggedSince.UnixMicro()
	if summary.TaggedSince.IsZero() {
		record.TaggedSince = b.now().UnixMicro()
	}

	// The last readings are another device's.
	if record.Host != about.Host {
		b.markAllDiscontinuous()
	}

	record.About = about

	return nil
}

// save writes the record if it has changed. It must come before the samples that
// depend on it: were rondo killed between the two, the databases that had not yet
// been updated would otherwise never learn of a discontinuity.
func (b *base) save() error {
	if !b.dirty {
		return nil
	}

	summary := b.record.summary()
	if err := catalog.RecordMonitor(b.State, b.saved, summary, b.now()); err != nil {
		return err
	}

	b.saved = summary

	err := b.State.Set(keyPrefix+b.Name, b.record)
	b.dirty = err != nil

	return err
}
