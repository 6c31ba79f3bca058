package catalog

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// Index is what monitors, alerts and scripts have saved about the databases.
// Making one reads no database. It does not change once it is built.
type Index struct {
	monitors     []*Monitor             // all that have ever run
	statuses     []MonitorStatus        // of those that still have a job
	places       map[string]place       // of the owners, by the name of a database or a folder
	descriptions map[string]Description // likewise
	createdTags  map[string]createdTags // by the name of a database
	alerts       []Alert
	outside      []string // monitored databases that are not in the data folder

	// What it was made from.
	jobs            map[string]bool // nil if all count as declared
	monitorRevision uint64
	placesRevision  uint64 // differs between indexes that do not share their places
	scriptRevision  scriptRevision
}

// scriptRevision changes with what scripts say of databases.
type scriptRevision struct{ descriptions, createdTags uint64 }

// place says where an owner is in Index.monitors. Unlike the owner itself, it stays
// the same while ports go up and down, so one index can share its places with the next.
type place struct {
	monitor int32
	file    int32 // noFile for the monitor's folder and for its health database
}

const noFile = -1

// owner is the monitor that writes a database. The zero owner means that none does.
type owner struct {
	monitor *Monitor
	file    *MonitoredFile // nil for the monitor's folder and for its health database
	hasJob  bool           // a script still declares the monitor
	place   place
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
	index.addAlerts(alerts, l.folder)

	return &index, nil
}

// declarations returns an index without alerts. It is the same one as last time if
// nothing has changed, and otherwise shares with that what it can.
func (l *Live) declarations() (*Index, error) {
	l.declaring.Lock()
	defer l.declaring.Unlock()

	saved := l.options.State
	last := l.declared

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

		index.addMonitors(monitors, l.folder, last)
	}

	l.declared = index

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

func (index *Index) addMonitors(monitors []*Monitor, folder Folder, last *Index) {
	index.monitors = monitors

	for _, monitor := range monitors {
		if index.hasJob(monitor.Name) {
			index.statuses = append(index.statuses, monitor.status())
		}
	}

	if index.hasSameJobs(last) && slices.EqualFunc(monitors, last.monitors, (*Monitor).hasSameNames) {
		index.places = last.places
		index.placesRevision = last.placesRevision
		index.outside = last.outside

		return
	}

	index.places = make(map[string]place, len(last.places))
	index.placesRevision = last.placesRevision + 1

	// Retired monitors come first, so that a running one replaces them as the
	// owner of a database that both have written.
	for _, running := range []bool{false, true} {
		for i, monitor := range monitors {
			if index.hasJob(monitor.Name) == running {
				index.addPlaces(int32(i), folder)
			}
		}
	}
}

// addPlaces records a monitor as the owner of its folder and of each of its databases.
func (index *Index) addPlaces(position int32, folder Folder) {
	monitor := index.monitors[position]

	index.places[monitor.Name] = place{monitor: position, file: noFile}
	if monitor.Health != "" {
		index.places[monitor.Health] = place{monitor: position, file: noFile}
	}

	for i := range monitor.Files {
		file := monitor.Files[i].Path

		name, inside := folder.Name(file)
		switch {
		case inside:
			index.places[name] = place{monitor: position, file: int32(i)}
		case index.hasJob(monitor.Name):
			index.outside = append(index.outside, file)
		}
	}
}

// ownerOf returns the owner of a database or a folder.
func (index *Index) ownerOf(name string) owner {
	at, owned := index.places[name]
	if !owned {
		return owner{}
	}

	monitor := index.monitors[at.monitor]

	o := owner{monitor: monitor, hasJob: index.hasJob(monitor.Name), place: at}
	if at.file != noFile {
		o.file = &monitor.Files[at.file]
	}

	return o
}

func (index *Index) addAlerts(alerts []Alert, folder Folder) {
	for _, alert := range alerts {
		if index.hasJob(alert.Job) {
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
	o := index.ownerOf(name)
	if o.monitor != nil && o.file == nil && o.monitor.Ports {
		return o.monitor.Name
	}

	return strings.TrimPrefix(path.Dir(name), ".")
}

// newGroup returns a group without entries.
func (index *Index) newGroup(name string) *Group {
	group := &Group{Name: name, Title: cmp.Or(name, "Data folder")}

	if o := index.ownerOf(name); o.monitor != nil {
		group.Title = cmp.Or(o.monitor.Title, name)
		group.Host = o.monitor.Host
		group.Unreachable = o.monitor.Unreachable && o.hasJob
	}

	description := index.descriptions[name]
	group.Title = cmp.Or(description.Title, group.Title)
	group.Note = description.Note

	return group
}
