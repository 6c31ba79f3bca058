package catalog

import (
	"cmp"
	"path"
	"strings"
)

// Index is what monitors, alerts and scripts have saved about the databases.
// Making one reads no database. It does not change once it is built.
type Index struct {
	monitors     []*Monitor             // all that have ever run
	statuses     []MonitorStatus        // of those that still have a job
	owners       map[string]owner       // by the name of a database or a folder
	descriptions map[string]Description // likewise
	alerts       []Alert
	outside      []string // monitored databases that are not in the data folder
}

// owner is the monitor that writes a database. The zero owner means that none does.
type owner struct {
	monitor *Monitor
	file    *MonitoredFile // nil for the monitor's folder and for its health database
	hasJob  bool           // a script still declares the monitor
}

// Index reads the saved state. It shares what has not changed with the last
// index, which may be nil.
func (b Builder) Index(last *Index) (*Index, error) {
	if last == nil {
		last = &Index{}
	}

	descriptions, err := loadDescriptions(b.State)
	if err != nil {
		return nil, err
	}

	index := &Index{
		owners:       make(map[string]owner, len(last.owners)),
		descriptions: descriptions,
	}

	hasJob := func(string) bool { return true }
	if b.Jobs != nil {
		jobs := b.Jobs()
		hasJob = func(job string) bool { return jobs[job] }
	}

	if b.Monitors != nil {
		monitors, err := b.Monitors(b.State, last.monitors)
		if err != nil {
			return nil, err
		}

		index.addMonitors(monitors, b.Folder, hasJob)
	}

	if b.Alerts != nil {
		alerts, err := b.Alerts(b.State)
		if err != nil {
			return nil, err
		}

		index.addAlerts(alerts, b.Folder, hasJob)
	}

	return index, nil
}

func (index *Index) addMonitors(monitors []*Monitor, folder Folder, hasJob func(string) bool) {
	index.monitors = monitors

	// Retired monitors come first, so that a running one replaces them as the
	// owner of a database that both have written.
	for _, monitor := range monitors {
		if !hasJob(monitor.Name) {
			index.addOwner(owner{monitor: monitor}, folder)
		}
	}

	for _, monitor := range monitors {
		if hasJob(monitor.Name) {
			index.addOwner(owner{monitor: monitor, hasJob: true}, folder)
			index.statuses = append(index.statuses, monitor.status())
		}
	}
}

// addOwner records a monitor as the owner of its folder and of each of its databases.
func (index *Index) addOwner(o owner, folder Folder) {
	index.owners[o.monitor.Name] = o
	if o.monitor.Health != "" {
		index.owners[o.monitor.Health] = o
	}

	for i := range o.monitor.Files {
		o.file = &o.monitor.Files[i]

		name, inside := folder.Name(o.file.Path)
		switch {
		case inside:
			index.owners[name] = o
		case o.hasJob:
			index.outside = append(index.outside, o.file.Path)
		}
	}
}

func (index *Index) addAlerts(alerts []Alert, folder Folder, hasJob func(string) bool) {
	for _, alert := range alerts {
		if hasJob(alert.Job) {
			alert.File, _ = folder.Name(alert.File) // a file outside the data folder matches no entry
			index.alerts = append(index.alerts, alert)
		}
	}
}

// AlertsOf returns the alerts that fire for a database.
func (index *Index) AlertsOf(name string) []Alert {
	var alerts []Alert
	for _, alert := range index.alerts {
		if alert.File == name {
			alerts = append(alerts, alert)
		}
	}

	return alerts
}

// groupName returns the folder of a database. A device's health database is the
// exception: core1.health.rrd lies beside the folder core1, and joins its group.
func (index *Index) groupName(name string) string {
	o := index.owners[name]
	if o.monitor != nil && o.file == nil && o.monitor.Ports {
		return o.monitor.Name
	}

	return strings.TrimPrefix(path.Dir(name), ".")
}

// newGroup returns a group without entries.
func (index *Index) newGroup(name string) *Group {
	group := &Group{Name: name, Title: cmp.Or(name, "Data folder")}

	if o := index.owners[name]; o.monitor != nil {
		group.Title = cmp.Or(o.monitor.Title, name)
		group.Host = o.monitor.Host
		group.Unreachable = o.monitor.Unreachable && o.hasJob
	}

	description := index.descriptions[name]
	group.Title = cmp.Or(description.Title, group.Title)
	group.Note = description.Note

	return group
}
