package catalog

import (
	"math"
	"path"
	"slices"
	"strings"
	"time"
)

// State is how a database is doing.
type State string

// The states. A database has the first that applies, except that an alert also
// shows on a retired one.
const (
	Unreadable State = "unreadable"
	Retired    State = "retired" // its monitor no longer polls it
	Down       State = "down"    // the port is down, or the device does not answer
	Alerting   State = "alerting"
	Stale      State = "stale"   // no known value has been stored lately
	Waiting    State = "waiting" // as Stale, but the daemon has only just started
	OK         State = "ok"
)

// NeedsAttention reports whether someone should look at a database in this state.
func (s State) NeedsAttention() bool { return s != OK && s != Retired && s != Waiting }

// maxMainSources is the most sources that a graph shows without being asked to.
const maxMainSources = 12

// Entry is one database, with all that is known of it.
type Entry struct {
	Name  string // its path within the data folder
	Title string
	Note  string // for a port, its description on the device
	Group *Group
	Tags  Tags

	Monitor string // the name of the monitor that writes it, if any
	Parent  string // the monitor through whose device that one is reached, if any

	State       State
	Unreachable bool // it is Down because its device does not answer

	// Sources and Main may be shared with other entries, and must not be modified.
	Sources []Source
	// Main has the indexes of the sources that stand for the database: for a
	// port its traffic, and not its errors. It is empty only if Err is set.
	Main     []int
	Port     bool    // the main sources are network traffic
	Capacity float64 // the stored value that is 100%; zero is unknown
	Graph    *Graph  // the graph that a script has chosen, or nil

	Reading

	current  bool // the latest values of the reading are recent enough to show
	owner    owner
	database *database // set by Select
}

// Source is one data source of a database, as it is shown.
type Source struct {
	Name   string
	Label  string
	Unit   string
	Factor float64 // from the stored value to Unit: 8 for octets shown as bit/s
	Rate   bool    // it is an amount per second, and so adds up to a total

	column int // its position in the database
}

// newEntry starts from what the database says of itself. What its monitor says
// overrides that, and a script's description overrides both.
func (index *Index) newEntry(name string, reading Reading, now time.Time) *Entry {
	o := index.ownerOf(name)
	e := &Entry{
		Name:    name,
		Title:   strings.TrimSuffix(path.Base(name), ".rrd"),
		Sources: make([]Source, len(reading.columns)),
		Reading: reading,
		current: reading.hasValue && !reading.Overdue(now),
		owner:   o,
	}

	for i, column := range reading.columns {
		e.Sources[i] = Source{Name: column.name, Label: column.name, Factor: 1, Rate: column.rate, column: i}
		if i < maxMainSources {
			e.Main = append(e.Main, i)
		}
	}

	switch {
	case o.monitor == nil:
		e.detectTraffic()
	case o.file == nil:
		e.labelHealth()
	default:
		e.applyMonitor(o.monitor, o.file)
	}

	e.applyDescription(index.descriptions[name])
	e.markRates()
	e.Tags = index.tagsOf(e, unrevised)

	if o.monitor != nil {
		e.Monitor = o.monitor.Name
		e.Parent = o.monitor.Parent
	}

	e.State = e.state()
	e.Unreachable = e.State == Down && o.monitor.Unreachable

	return e
}

// state leaves Alerting and Waiting to the caller, who knows of alerts and of the start.
func (e *Entry) state() State {
	switch {
	case e.Err != nil:
		return Unreadable
	case e.owner.retired():
		return Retired
	case e.owner.down():
		return Down
	case !e.current && !e.awaitsHeldPolls():
		return Stale
	default:
		return OK
	}
}

// MaxHeldSteps is how far a database can be behind while its monitor holds polls.
const MaxHeldSteps = 6

// awaitsHeldPolls reports whether the database is behind only because its monitor
// holds back a few polls.
func (e *Entry) awaitsHeldPolls() bool {
	held := e.owner.file != nil && e.owner.file.Held

	return held && e.readAt.Sub(e.LastUpdate) <= MaxHeldSteps*e.Step
}

func (o owner) retired() bool {
	if o.monitor == nil {
		return false
	}

	fileDropped := o.file != nil && !o.file.inUse()

	return !o.hasJob || fileDropped
}

func (o owner) down() bool {
	if o.monitor == nil {
		return false
	}

	linkDown := o.monitor.Ports && o.file != nil && !o.file.Up

	return o.monitor.Unreachable || linkDown
}

// markAlerting notes that an alert fires, unless something worse is wrong.
func (e *Entry) markAlerting() {
	if e.State != Down && e.State != Unreadable {
		e.State = Alerting
	}
}

// shareWith saves memory if another entry, which may be nil, has the same sources,
// as nearly all ports do.
func (e *Entry) shareWith(other *Entry) {
	if other != nil && slices.Equal(e.Sources, other.Sources) && slices.Equal(e.Main, other.Main) {
		e.Sources = other.Sources
		e.Main = other.Main
	}
}

// FirstMain returns the first of the main sources. Capacity is in its unit.
// The entry must be readable.
func (e *Entry) FirstMain() Source { return e.Sources[e.Main[0]] }

// Paired reports whether the main sources are the two directions of one link.
func (e *Entry) Paired() bool { return e.Port && len(e.Main) == 2 }

// Latest returns the latest value of one of the entry's sources, as stored. It
// is NaN if there is no recent one.
func (e *Entry) Latest(source Source) float64 {
	if !e.current {
		return math.NaN()
	}

	return e.columns[source.column].latest
}

// Peak returns the highest latest value among the main sources, as stored, or
// NaN. For a port, that is the traffic in its busier direction.
func (e *Entry) Peak() float64 {
	peak := math.NaN()
	for _, i := range e.Main {
		latest := e.Latest(e.Sources[i])
		if math.IsNaN(peak) || latest > peak {
			peak = latest
		}
	}

	return peak
}

// Share returns Peak as a share of the capacity, where 1 is full, or NaN.
func (e *Entry) Share() float64 {
	if e.Capacity <= 0 {
		return math.NaN()
	}

	return e.Peak() / e.Capacity
}
