package catalog

import (
	"cmp"
	"maps"
	"path"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// Index is what monitors, alerts and scripts have saved about the databases.
// Making one reads no database. It does not change once it is built.
type Index struct {
	monitors     []*Monitor             // all that have ever run
	statuses     []MonitorStatus        // of those that still have a job
	owners       map[string]owner       // by the name of a database or a folder
	descriptions map[string]Description // likewise
	createdTags  map[string]createdTags // by the name of a database
	alerts       []Alert
	outside      []string // monitored databases that are not in the data folder

	// What it was made from.
	jobs            map[string]bool // nil if all count as declared
	monitorRevision uint64
	scriptRevision  scriptRevision
}

// scriptRevision changes with what scripts say of databases.
type scriptRevision struct{ descriptions, createdTags uint64 }

// owner is the monitor that writes a database. The zero owner means that none does.
type owner struct {
	monitor *Monitor
	file    *MonitoredFile // nil for the monitor's folder and for its health database
	hasJob  bool           // a script still declares the monitor
}

// buildIndex returns the declarations with the alerts that fire.
func (l *Live) buildIndex(time.Time, *Index) (*Index, error) {
	declared, err := l.declarations()
	if err != nil || l.options.Alerts == nil {
		return declared, err
	}

	alerts, err := l.options.Alerts(l.options.State)
	if err != nil {
		return nil, err
	}

	index := *declared
	index.addAlerts(alerts, l.folder, index.hasJob)

	return &index, nil
}

// declarations returns an index without alerts. It is the same one as last time if
// nothing has changed, and otherwise shares with that what it can.
func (l *Live) declarations() (*Index, error) {
	saved := l.options.State
	last := l.declared.Load()

	index, err := l.emptyIndex()
	if err != nil {
		return nil, err
	}

	sameScripts := last != nil && last.scriptRevision == index.scriptRevision
	sameMonitors := last != nil && last.monitorRevision == index.monitorRevision && last.hasSameJobs(index)

	if sameScripts && sameMonitors {
		return last, nil
	}

	last = cmp.Or(last, &Index{})

	if sameScripts {
		index.descriptions = last.descriptions
		index.createdTags = last.createdTags
	} else if err := index.loadScriptValues(saved); err != nil {
		return nil, err
	}

	if l.options.Monitors != nil {
		monitors, err := l.options.Monitors(saved, last.monitors)
		if err != nil {
			return nil, err
		}

		index.owners = make(map[string]owner, len(last.owners))
		index.addMonitors(monitors, l.folder, index.hasJob)
	}

	l.declared.Store(index)

	return index, nil
}

// emptyIndex notes what an index is about to be made from.
func (l *Live) emptyIndex() (*Index, error) {
	monitors, monitorsErr := l.options.State.Revision(MonitorPrefix)
	descriptions, descriptionsErr := l.options.State.Revision(descriptionPrefix)
	created, createdErr := l.options.State.Revision(createdPrefix)

	index := &Index{
		monitorRevision: monitors,
		scriptRevision:  scriptRevision{descriptions: descriptions, createdTags: created},
	}

	if l.options.Jobs != nil {
		index.jobs = l.options.Jobs()
	}

	return index, cmp.Or(monitorsErr, descriptionsErr, createdErr)
}

func (index *Index) loadScriptValues(saved *state.Store) (err error) {
	index.descriptions, err = loadAll[Description](saved, descriptionPrefix, descriptionVersion)
	if err != nil {
		return err
	}

	index.createdTags, err = loadAll[createdTags](saved, createdPrefix, tagsVersion)

	return err
}

func (index *Index) hasJob(job string) bool { return index.jobs == nil || index.jobs[job] }

func (index *Index) hasSameJobs(other *Index) bool {
	return (index.jobs == nil) == (other.jobs == nil) && maps.Equal(index.jobs, other.jobs)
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
