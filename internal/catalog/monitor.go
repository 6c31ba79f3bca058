package catalog

import (
	"slices"
	"time"
)

// This file defines what monitors and alerts tell the catalog.

// MonitorPrefix starts the keys under which monitors save what they know. The
// catalog asks for the monitors again when one of those changes.
const MonitorPrefix = "monitor/"

// Monitor is what a monitor says of itself and of its databases. One index
// shares it with the next, so it must not be modified.
type Monitor struct {
	Name        string // also the name of its job, and of the folder with its databases
	Title       string
	Host        string
	Unreachable bool   // the device did not answer the last poll
	Parent      string // the monitor through whose device this one is reached, if any

	Tags        map[string]string // of all its databases
	TaggedSince time.Time         // the start of the history of Tags; zero if there is none

	// Health names the database that records whether the device answers, if any.
	Health string
	Files  []MonitoredFile

	// The rest applies to all of Files.
	Ports  bool              // they are network ports, with the sources rx and tx
	Unit   string            // of the stored values times Factor
	Factor float64           // zero means 1
	Labels map[string]string // by source

	// Saved is the record that this was made from, so that an unchanged record
	// need not be decoded again. The catalog does not use it.
	Saved []byte
}

// hasSameNames reports whether two monitors have the same name and the same databases.
func (m *Monitor) hasSameNames(other *Monitor) bool {
	if m == other {
		return true
	}

	samePath := func(a, b MonitoredFile) bool { return a.Path == b.Path }

	return m.Name == other.Name && m.Health == other.Health && slices.EqualFunc(m.Files, other.Files, samePath)
}

// MonitoredFile is one database of a monitor, and the port or table row that it follows.
type MonitoredFile struct {
	Path   string
	Label  string  // a short name, such as "Gi1/2"
	Descr  string  // the device's ifDescr
	Alias  string  // the device's ifAlias, which an operator has typed
	Speed  float64 // in the monitor's Unit; zero is unknown
	Up     bool
	Polled bool // the script still selects it
	Gone   bool // the device no longer has it
	Held   bool // its latest polls wait for a doubtful reading to be confirmed
}

// inUse reports whether the monitor still stores into the file.
func (f *MonitoredFile) inUse() bool { return f.Polled && !f.Gone }

// Alert is an alert that fires.
type Alert struct {
	Name    string
	Job     string // the name of the job that checks it
	File    string // the database, which may not exist
	Message string
	Since   time.Time
}

// MonitorStatus sums up how the polling of one device goes.
type MonitorStatus struct {
	Name        string
	Title       string
	Host        string
	Unreachable bool
	Ports       int    // that are polled
	PortsDown   int    // among those
	Group       *Group // nil until the monitor has a database
}

func (m *Monitor) status() MonitorStatus {
	status := MonitorStatus{
		Name:        m.Name,
		Title:       m.title(),
		Host:        m.Host,
		Unreachable: m.Unreachable,
	}

	for _, file := range m.Files {
		if !m.Ports || !file.inUse() {
			continue
		}

		status.Ports++
		if !file.Up {
			status.PortsDown++
		}
	}

	return status
}

func (m *Monitor) title() string {
	if m.Title == "" {
		return m.Name
	}

	return m.Title
}
