package monitor

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

// maxDiscoveryInterval is how often the tables are walked when no change has
// shown, to pick up new descriptions and speeds.
const maxDiscoveryInterval = time.Hour

// polledPort is a port that each poll asks about.
type polledPort struct {
	*File
	// choices has one entry for each measure. It has those of octets for a port
	// that is only watched, and none for one of which only the status is read.
	choices              []columnChoice
	hasDiscontinuityTime bool
	hasStatus            bool
	active               bool // see Port.active
	physical             bool
	mayFillItsSpeed      bool
	mayHaveDied          bool // see listedPort
	// identityColumn is read with the counters. While it holds identityValue, the
	// index still stands for this port.
	identityColumn string
	identityValue  string

	// These are for a port that is watched (watch.go).
	watched           bool
	isTwin            bool // it has twins, or is one
	neverCounted      bool
	octetsAtDiscovery uint32

	// The outcome of the last read. readings is nil if they cannot be trusted.
	at       time.Time
	readings []reading
}

// discover walks the interface tables, and decides what the polls ask for.
func (m *Interfaces) discover(ctx context.Context) error {
	ports, err := readPorts(ctx, m.Device, m.measures)
	if err != nil {
		return err
	}

	if err := m.checkBadObjects(ctx, ports); err != nil {
		return err
	}

	rows, err := listRows(ctx, ports, m.selector)
	if err != nil {
		return err
	}
	if len(rows) == 0 {
		return fmt.Errorf("%s: no port has octet counters; check that the device's view includes IF-MIB", m.Device)
	}

	listed := mergeTwins(rows, m.record.Files, m.now(), m.Every)
	anyGone := m.assignFiles(listed)
	markLayers(listed)

	valueCounts := countIdentityValues(ports)

	m.ports = make([]polledPort, 0, len(listed))
	for _, port := range listed {
		m.addPort(ctx, port, valueCounts)
		m.addTwins(port)
	}

	m.namePortFiles(listed)
	m.forgetReservedReadings()
	m.buildRequest()
	m.scheduleDiscovery(anyGone)

	if !slices.ContainsFunc(m.ports, func(p polledPort) bool { return p.Polled }) {
		m.warnOnce("no port is selected; by default, physical ports that are up and others that carry traffic are")
	}

	return nil
}

// assignFiles gives each port its file, and reports whether any port has gone.
func (m *Interfaces) assignFiles(ports []*listedPort) (anyGone bool) {
	ids := make([]identity, len(ports))
	files := make([]*File, len(ports))

	for i, port := range ports {
		ids[i] = port.identity
		files[i] = port.file
	}

	anyGone = m.completeFiles(ids, files)

	for i, port := range ports {
		port.file = files[i]
		set(&port.file.Type, port.Type, &m.dirty)
		set(&port.file.Twins, port.twinRows, &m.dirty)
	}

	return anyGone
}

// addPort has a port's counters polled if it is selected, or was until it went
// down. A port that may be selected later is watched. Of any other port that is
// down the status is polled, since it may be selected once it is up.
func (m *Interfaces) addPort(ctx context.Context, port *listedPort, valueCounts map[columnValue]int) {
	f := port.file
	decision := port.decide(m.selector == nil)

	polledUntilDown := f.Polled && !port.Up
	set(&f.Polled, decision == Polled || polledUntilDown, &m.dirty)
	set(&f.Up, port.Up, &m.dirty)
	set(&f.Speed, port.Speed, &m.dirty)

	p := newPolledPort(f, port.Port)
	p.isTwin = port.undecided
	p.mayHaveDied = port.mayHaveDied

	switch {
	case f.Polled:
		p.choices = make([]columnChoice, len(m.measures))
		for i, measure := range m.measures {
			p.choices[i] = m.chooseSafeColumns(ctx, &p, port.Port, i)
			m.setBasis(f, measure.slot, p.choices[i].basis)
		}

		p.hasDiscontinuityTime = port.has(ifCounterDiscontinuityTime)
		p.identityColumn = bestIdentityColumn(port.Port, valueCounts)
		p.identityValue = port.cells[p.identityColumn].Raw()
	case decision == PolledOnceUp || decision == PolledOnceItCounts:
		m.watch(&p, port.Port)
	}

	m.saveOctets(p)

	if f.Polled || p.watched || !port.Up {
		m.ports = append(m.ports, p)
	}
}

// addTwins has the status of a port's other rows polled, and watches those that
// may be in use. They have no place in the record.
func (m *Interfaces) addTwins(port *listedPort) {
	for _, twin := range port.twins {
		p := newPolledPort(&File{identity: twin.identity, Up: twin.Up}, twin.Port)
		p.isTwin = true

		if twin.allowed && twin.active() {
			m.watch(&p, twin.Port)
		}

		if p.watched || !twin.Up {
			m.ports = append(m.ports, p)
		}
	}
}

func newPolledPort(f *File, port Port) polledPort {
	return polledPort{
		File:            f,
		hasStatus:       port.has(ifOperStatus),
		active:          port.active(),
		physical:        port.Physical(),
		mayFillItsSpeed: port.mayFillItsSpeed(),
	}
}

// identityColumns can show which port an index stands for, in order of preference.
var identityColumns = [...]string{ifName, ifDescr, ifPhysAddress, ifAlias, ifType}

type columnValue struct {
	column string
	value  string
}

// countIdentityValues returns how many ports have each value in each identity column.
func countIdentityValues(ports []Port) map[columnValue]int {
	counts := map[columnValue]int{}

	for _, port := range ports {
		for _, column := range identityColumns {
			counts[columnValue{column: column, value: port.cells[column].Raw()}]++
		}
	}

	return counts
}

// bestIdentityColumn returns the column whose value the port shares with the
// fewest others, or "" if it has none of the columns.
func bestIdentityColumn(port Port, valueCounts map[columnValue]int) string {
	best := ""
	fewest := 0

	for _, column := range identityColumns {
		if !port.has(column) {
			continue
		}

		count := valueCounts[columnValue{column: column, value: port.cells[column].Raw()}]
		if best == "" || count < fewest {
			best = column
			fewest = count
		}
	}

	return best
}

// scheduleDiscovery looks again soon after ports have gone, and then ever less
// often: a device that is starting lists its ports a few at a time.
func (m *Interfaces) scheduleDiscovery(anyGone bool) {
	if anyGone || m.expectsChange {
		m.discoveryInterval = m.Every
	} else {
		m.discoveryInterval = min(2*m.discoveryInterval, maxDiscoveryInterval)
	}

	m.discoveredAt = m.now()
	m.needsDiscovery = false
	m.expectsChange = false
}

func (m *Interfaces) discoveryDue() bool {
	age := m.now().Sub(m.discoveredAt)
	clockWentBack := age < 0

	// Half an interval of slack keeps a poll that is a little early from missing it.
	return m.needsDiscovery || clockWentBack || age > m.discoveryInterval-m.Every/2
}

// tableChangeOIDs change when ports come or go, on the devices that have them.
var tableChangeOIDs = [...]string{ifNumber, ifTableLastChange}

// buildRequest lists the OIDs of a poll, in the order that processReply takes
// them. Whatever validates a counter is read after it, and the uptime last of
// all, so that a reset in the middle of a poll is seen in that same poll.
func (m *Interfaces) buildRequest() {
	var oids []string

	for i := range m.ports {
		p := &m.ports[i]
		for _, column := range p.columnsToRead() {
			oids = append(oids, column+"."+p.Index)
		}
	}

	for i, oid := range tableChangeOIDs {
		if m.tableState == nil || m.tableState[i].Type != snmp.Missing {
			oids = append(oids, oid)
		}
	}

	oids = append(oids, sysUpTime)
	m.oids = slices.Clone(oids) // drops the spare capacity, as the list is kept
}

// columnsToRead lists a port's part of the request. takeReply is its counterpart.
func (p *polledPort) columnsToRead() []string {
	var columns []string

	for _, choice := range p.choices {
		if p.readsCrossCheck(choice) {
			columns = append(columns, choice.crossCheck.column32)
		}

		columns = append(columns, choice.columns...)
	}

	if p.hasDiscontinuityTime {
		columns = append(columns, ifCounterDiscontinuityTime)
	}
	if p.hasStatus {
		columns = append(columns, ifOperStatus)
	}
	if p.identityColumn != "" {
		columns = append(columns, p.identityColumn)
	}

	return columns
}

// readsCrossCheck is false while the port is down, as neither counter would move.
func (p *polledPort) readsCrossCheck(choice columnChoice) bool {
	return choice.crossCheck.column32 != "" && p.active
}
