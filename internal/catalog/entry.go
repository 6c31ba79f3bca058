package catalog

import (
	"cmp"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/monitor"
)

// State is how a database or a group is doing.
type State string

// The states. Only the first that applies is given.
const (
	Unread   State = "unreadable"
	Retired  State = "retired" // its monitor no longer polls it
	Down     State = "down"    // a port, or a device that does not answer
	Alerting State = "alerting"
	Stale    State = "stale"   // nothing known has been stored lately
	Waiting  State = "waiting" // as Stale, but the daemon has only just started
	OK       State = "ok"
)

// Trouble reports whether someone should look.
func (s State) Trouble() bool { return s != OK && s != Retired && s != Waiting }

// Entry is one database, with what is known of it.
type Entry struct {
	Name  string // in the store
	Title string
	Note  string // a port's description, as the device gives it
	Group *Group
	State State
	// Unreachable says that it is Down because its device does not answer.
	Unreachable bool

	Port     bool
	recent   bool     // its latest values count as current
	Sources  []Source // may be shared with other entries
	Main     []int    // the sources that stand for the database
	Capacity float64  // the stored value that is 100%; zero is unknown
	Graph    *Graph   // a script's own
	Reading

	monitor *monitor.Summary // with file, for a search; both may be nil
	file    *monitor.FileSummary
}

// Source is one column of a database, as it is shown.
type Source struct {
	Name, Label string
	Unit        string
	Factor      float64 // from the stored value to Unit
	Rate        bool    // it adds up to a total

	column int
}

// maxMain is the most sources that one graph shows of its own accord.
const maxMain = 12

// Latest returns the latest value of one of its sources, as stored; NaN unless that is recent.
func (e *Entry) Latest(source Source) float64 {
	if !e.recent {
		return math.NaN()
	}
	return e.columns[source.column].latest
}

// shareWith drops what another entry has too. Most are ports, and all alike in this.
func (e *Entry) shareWith(other *Entry) {
	if slices.Equal(e.Sources, other.Sources) && slices.Equal(e.Main, other.Main) {
		e.Sources = other.Sources
		e.Main = other.Main
	}
}

// Peak returns the highest latest value of the main sources, as stored, or NaN.
func (e *Entry) Peak() float64 {
	peak := math.NaN()
	for _, i := range e.Main {
		if x := e.Latest(e.Sources[i]); math.IsNaN(peak) || x > peak {
			peak = x
		}
	}

	return peak
}

// Share returns Peak as a share of the capacity, or NaN.
func (e *Entry) Share() float64 {
	if e.Capacity <= 0 {
		return math.NaN()
	}
	return e.Peak() / e.Capacity
}

// Paired reports whether the main sources are the two directions of one link.
func (e *Entry) Paired() bool { return e.Port && len(e.Main) == 2 }

// origin is what a monitor has said of a database.
type origin struct {
	monitor *monitor.Summary
	file    *monitor.FileSummary // nil for the monitor's health
	active  bool                 // the monitor still has a job
}

func newEntry(name string, from origin, described Description, reading Reading, now time.Time) *Entry {
	e := &Entry{Name: name, Title: strings.TrimSuffix(path.Base(name), ".rrd"), Reading: reading}
	e.Sources = make([]Source, len(reading.columns))
	e.recent = reading.fresh(now)

	for i, column := range reading.columns {
		e.Sources[i] = Source{Name: column.name, Label: column.name, Factor: 1, Rate: column.rate, column: i}
		if i < maxMain {
			e.Main = append(e.Main, i)
		}
	}

	switch {
	case from.monitor == nil:
		e.findTraffic()
	case from.file == nil:
		e.asHealth()
	default:
		e.asMonitored(from.monitor, from.file)
	}

	e.describe(described)
	e.State = from.state(e)
	e.Unreachable = e.State == Down && from.monitor.Unreachable

	return e
}

func (o origin) state(e *Entry) State {
	switch {
	case e.Err != nil:
		return Unread
	case o.monitor != nil && (!o.active || (o.file != nil && (o.file.Gone || !o.file.Polled))):
		return Retired
	case o.monitor != nil && (o.monitor.Unreachable || (o.file != nil && o.monitor.Ports && !o.file.Up)):
		return Down
	case !e.recent:
		return Stale
	}

	return OK
}

// alert notes that an alert fires, unless something graver is wrong.
func (e *Entry) alert() {
	if e.State != Down && e.State != Unread {
		e.State = Alerting
	}
}

// findTraffic knows the names that rondo, Cacti and LibreNMS give to octets.
// MRTG's ds0 and ds1 could be anything, and stay as they are stored.
func (e *Entry) findTraffic() {
	find := func(name string) int {
		return slices.IndexFunc(e.Sources, func(s Source) bool { return s.Rate && strings.EqualFold(s.Name, name) })
	}

	for _, names := range [][2]string{{"rx", "tx"}, {"traffic_in", "traffic_out"}, {"inoctets", "outoctets"}} {
		if in, out := find(names[0]), find(names[1]); in >= 0 && out >= 0 {
			e.Port = true
			e.Main = []int{in, out}
			e.Sources[in].Label, e.Sources[out].Label = "In", "Out"
			e.setUnit("bit/s", 8)

			return
		}
	}
}

func (e *Entry) asHealth() {
	e.Title = "Poll time"

	for i := range e.Sources {
		if s := &e.Sources[i]; s.Name == "seconds" {
			s.Label = "Poll time"
			s.Unit = "s"
			e.Main = []int{i}
		} else {
			s.Label = "Reachable"
			s.Unit = "%"
			s.Factor = 100
		}
	}
}

func (e *Entry) asMonitored(record *monitor.Summary, file *monitor.FileSummary) {
	factor := cmp.Or(record.Factor, 1)
	e.Title = cmp.Or(file.Label, record.Title, e.Title)
	e.Note = file.Alias
	e.Capacity = file.Speed / factor
	e.monitor = record
	e.file = file

	if record.Ports {
		e.findTraffic()
	} else {
		unit := record.Unit
		if factor == 8 && slices.Contains([]string{"b/s", "bps", "bits/s"}, strings.ToLower(unit)) { // as MRTG's legends have it
			unit = "bit/s"
		}

		e.Port = unit == "bit/s" && len(e.Sources) == 2
		e.setUnit(unit, factor)
	}

	e.setLabels(record.Labels)
}

func (e *Entry) describe(d Description) {
	e.Title = cmp.Or(d.Title, e.Title)
	e.Note = cmp.Or(d.Note, e.Note)
	e.Capacity = cmp.Or(d.Capacity, e.Capacity)
	e.Graph = d.Graph

	if d.Unit != "" || d.Factor != 0 {
		e.setUnit(d.Unit, cmp.Or(d.Factor, 1))
		e.Port = d.Unit == "bit/s" && len(e.Main) == 2
	}

	e.setLabels(d.Labels)

	for i := range e.Sources {
		s := &e.Sources[i]
		if s.Rate && s.Unit == "" {
			s.Unit = "/s"
		}

		s.Rate = strings.HasSuffix(s.Unit, "/s")
	}
}

// setUnit leaves a port's packets and errors as they are.
func (e *Entry) setUnit(unit string, factor float64) {
	for i := range e.Sources {
		if !e.Port || slices.Contains(e.Main, i) {
			e.Sources[i].Unit = unit
			e.Sources[i].Factor = factor
		}
	}
}

func (e *Entry) setLabels(labels map[string]string) {
	for i := range e.Sources {
		e.Sources[i].Label = cmp.Or(labels[e.Sources[i].Name], e.Sources[i].Label)
	}
}
