package catalog

import (
	"cmp"
	"context"
	"path"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/monitor"
)

// Index is what monitors, alerts and scripts have saved about the databases. It
// takes no reading of those, and does not change once it is built.
type Index struct {
	monitors  []Monitor
	alerts    []Alert
	outside   []string
	origins   map[string]origin
	described map[string]Description
	records   []*monitor.Summary
}

// Index reads the saved state. It shares what has not changed with the last index, if any.
func (b Builder) Index(last *Index) (x *Index, err error) {
	last = cmp.Or(last, &Index{})
	x = &Index{origins: make(map[string]origin, len(last.origins))}

	x.records, err = monitor.Summarize(b.State, last.records)
	if err != nil {
		return nil, err
	}

	x.described, err = descriptions(b.State)
	if err != nil {
		return nil, err
	}

	declared := func(string) bool { return true }
	if b.Jobs != nil {
		jobs := b.Jobs()
		declared = func(job string) bool { return jobs[job] }
	}

	// Where two monitors claim a database, the one that still runs comes last and wins.
	for _, active := range []bool{false, true} {
		for _, record := range x.records {
			if declared(record.Name) == active {
				b.addMonitor(x, record, active)
			}
		}
	}

	return x, b.addAlerts(x, declared)
}

func (b Builder) addMonitor(x *Index, record *monitor.Summary, active bool) {
	m := Monitor{
		Name:        record.Name,
		Title:       cmp.Or(record.Title, record.Name),
		Host:        record.Host,
		Unreachable: record.Unreachable,
	}

	x.origins[record.Name] = origin{monitor: record, active: active} // for the folder of that name
	if record.Health != "" {
		x.origins[record.Health] = origin{monitor: record, active: active}
	}

	for i := range record.Files {
		file := &record.Files[i]
		if name, ok := b.Name(file.Path); ok {
			x.origins[name] = origin{monitor: record, file: file, active: active}
		} else if active {
			x.outside = append(x.outside, file.Path)
		}

		if record.Ports && file.Polled && !file.Gone {
			m.Ports++
			if !file.Up {
				m.PortsDown++
			}
		}
	}

	if active {
		x.monitors = append(x.monitors, m)
	}
}

func (b Builder) addAlerts(x *Index, declared func(string) bool) error {
	const prefix = "alert/"

	keys, err := b.State.Keys(prefix)
	for _, key := range keys {
		var saved alert.State
		if _, err := b.State.Get(key, &saved); err != nil {
			return err
		}

		if name := strings.TrimPrefix(key, prefix); saved.Firing && declared("alert "+name) {
			file, _ := b.Name(saved.File)
			x.alerts = append(x.alerts, Alert{
				Name:    name,
				Message: saved.Message,
				Since:   time.Unix(saved.Since, 0),
				file:    file,
			})
		}
	}

	return err
}

// AlertsOf returns the alerts that fire for a database.
func (x *Index) AlertsOf(name string) (alerts []Alert) {
	for _, a := range x.alerts {
		if a.file == name {
			alerts = append(alerts, a)
		}
	}

	return alerts
}

// groupName is a database's folder. A device's health lies beside that folder.
func (x *Index) groupName(name string) string {
	if o := x.origins[name]; o.monitor != nil && o.file == nil && o.monitor.Ports {
		return o.monitor.Name
	}
	return strings.TrimPrefix(path.Dir(name), ".")
}

func (x *Index) newGroup(name string) *Group {
	o := x.origins[name]
	g := &Group{Name: name, Title: cmp.Or(name, "Data folder")}
	if o.monitor != nil {
		g.Title = cmp.Or(o.monitor.Title, name)
		g.Host = o.monitor.Host
		g.Unreachable = o.monitor.Unreachable && o.active
	}

	g.Title = cmp.Or(x.described[name].Title, g.Title)
	g.Note = x.described[name].Note

	return g
}

// Look returns one database as it is now, also one that is newer than the
// index. Its Group has no entries.
func (b Builder) Look(ctx context.Context, x *Index, name string, now time.Time) (*Entry, error) {
	reading := b.read(ctx, name, now)
	if reading.Err != nil {
		return nil, reading.Err
	}

	e := b.entry(x, name, reading, now)
	e.Group = x.newGroup(x.groupName(name))

	if len(x.AlertsOf(name)) > 0 {
		e.alert()
	}

	return e, nil
}

func (b Builder) entry(x *Index, name string, reading Reading, now time.Time) *Entry {
	e := newEntry(name, x.origins[name], x.described[name], reading, now)
	if e.State == Stale && !e.Overdue(now) && now.Sub(b.Started) < e.patience {
		e.State = Waiting
	}

	return e
}
