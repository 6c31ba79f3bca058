package monitor

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/text/duration"
)

// maxDiscoveryInterval is how often the tables are walked when no change has
// shown, to pick up new descriptions and speeds.
const maxDiscoveryInterval = time.Hour

// polledPort is a port that each poll asks about.
type polledPort struct {
	*File
	// choices has one entry for each measure. It is empty for a port that is not
	// selected, of which only the status is read.
	choices              []columnChoice
	hasDiscontinuityTime bool
	hasStatus            bool
	// identityColumn is read with the counters. While it holds identityValue, the
	// index still stands for this port.
	identityColumn string
	identityValue  string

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

	ports = slices.DeleteFunc(ports, func(p Port) bool { return p.CounterBits() == 0 })
	if len(ports) == 0 {
		return fmt.Errorf("%s: no port has octet counters; check that the device's view includes IF-MIB", m.Device)
	}

	selected, err := m.selectPorts(ctx, ports)
	if err != nil {
		return err
	}

	ids := make([]identity, len(ports))
	for i, port := range ports {
		ids[i] = port.identity
	}

	files, anyGone := m.updateFiles(ids)
	valueCounts := countIdentityValues(ports)

	m.ports = make([]polledPort, 0, len(ports))
	for i, port := range ports {
		m.addPort(port, files[i], selected[i], valueCounts)
	}

	m.nameFiles()
	m.buildRequest()
	m.warnAboutPorts()
	m.scheduleDiscovery(anyGone)

	return nil
}

func (m *Interfaces) selectPorts(ctx context.Context, ports []Port) ([]bool, error) {
	if m.selector != nil {
		return m.selector(ctx, ports)
	}

	selected := make([]bool, len(ports))
	for i, port := range ports {
		selected[i] = port.Usual()
	}

	return selected, nil
}

// addPort has a port's counters polled if it is selected, or was until it went
// down. Of any other port that is down the status is polled, since it may be
// selected once it is up.
func (m *Interfaces) addPort(port Port, f *File, selected bool, valueCounts map[columnValue]int) {
	polledUntilDown := f.Polled && !port.Up
	set(&f.Polled, selected || polledUntilDown, &m.dirty)
	set(&f.Up, port.Up, &m.dirty)
	set(&f.Speed, port.Speed, &m.dirty)

	p := polledPort{File: f, hasStatus: port.has(ifOperStatus)}

	if f.Polled {
		p.choices = make([]columnChoice, len(m.measures))
		for i, measure := range m.measures {
			p.choices[i] = measure.chooseColumns(port, f.Frozen)
			m.setBasis(f, measure.slot, p.choices[i].basis)
		}

		p.hasDiscontinuityTime = port.has(ifCounterDiscontinuityTime)
		p.identityColumn = bestIdentityColumn(port, valueCounts)
		p.identityValue = port.cells[p.identityColumn].Raw()
	}

	if f.Polled || !port.Up {
		m.ports = append(m.ports, p)
	}
}

// identityColumns can show which port an index stands for, in order of preference.
var identityColumns = [...]string{ifName, ifDescr, ifPhysAddress, ifAlias}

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
	if anyGone {
		m.discoveryInterval = m.Every
	} else {
		m.discoveryInterval = min(2*m.discoveryInterval, maxDiscoveryInterval)
	}

	m.discoveredAt = m.now()
	m.needsDiscovery = false
}

func (m *Interfaces) discoveryDue() bool {
	age := m.now().Sub(m.discoveredAt)
	clockWentBack := age < 0

	// Half an interval of slack keeps a poll that is a little early from missing it.
	return m.needsDiscovery || clockWentBack || age > m.discoveryInterval-m.Every/2
}

// warnAboutPorts warns if no port is polled, or if at full speed a port's 32-bit
// counters would go all the way round between two polls.
func (m *Interfaces) warnAboutPorts() {
	const maxExamples = 3

	var tooFast []string
	var highestSpeed float64
	anyPolled := false

	for _, p := range m.ports {
		if !p.Polled {
			continue
		}

		anyPolled = true
		wrapsAt32 := p.choices[rxOctets].wrapsAt32 || p.choices[txOctets].wrapsAt32
		octetsPerInterval := p.Speed / bitsPerOctet * m.Every.Seconds()

		if wrapsAt32 && octetsPerInterval >= range32 {
			tooFast = append(tooFast, p.Label())
			highestSpeed = max(highestSpeed, p.Speed)
		}
	}

	if !anyPolled {
		m.warnOnce("no port is selected; by default, those that are up and not loopback are")
	}

	if len(tooFast) == 0 {
		return
	}

	secondsToWrap := range32 * bitsPerOctet / highestSpeed
	safeInterval := max(time.Second, time.Duration(secondsToWrap)*time.Second)
	examples := tooFast[:min(maxExamples, len(tooFast))]

	m.warnOnce("32-bit counters could wrap twice in an interval, which reads too low; "+
		"use version 2c or 3, or poll more often",
		"ports", len(tooFast),
		"such_as", strings.Join(examples, ", "),
		"safe_interval", duration.Format(safeInterval))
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
	return choice.crossCheck.column32 != "" && p.Up
}
