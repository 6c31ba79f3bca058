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

// discoveryEvery is how often the tables are walked when nothing says to, for
// new descriptions and speeds.
const discoveryEvery = time.Hour

// polledPort is a port that each poll asks for.
type polledPort struct {
	*File
	taps          []tap // one for each measure; none for a port that is only watched
	discontinuity bool
	status        bool
	// proof is the column that shows that the index still stands for this port.
	proof    string
	expected string

	// The outcome of the last read. Readings are nil when they cannot be trusted.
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

	chosen, err := m.choose(ctx, ports)
	if err != nil {
		return err
	}

	ids := make([]identity, len(ports))
	for i, port := range ports {
		ids[i] = port.identity
	}

	files, lost := m.enrol(ids)
	m.ports = make([]polledPort, 0, len(ports))
	repeated := repeatedTexts(ports)

	for i, port := range ports {
		m.admit(port, files[i], chosen[i], repeated)
	}

	m.nameFiles()
	m.plan()
	m.warnOfPorts()
	m.scheduleDiscovery(lost)

	return nil
}

func (m *Interfaces) choose(ctx context.Context, ports []Port) ([]bool, error) {
	if m.selector != nil {
		return m.selector(ctx, ports)
	}

	chosen := make([]bool, len(ports))
	for i, port := range ports {
		chosen[i] = port.Usual()
	}

	return chosen, nil
}

// admit has a port polled if it is chosen, or was until it went down. Another
// that is down is watched, since it may be chosen once it is up.
func (m *Interfaces) admit(port Port, f *File, chosen bool, repeated map[[2]string]int) {
	set(&f.Polled, chosen || (f.Polled && !port.Up), &m.dirty)
	set(&f.Up, port.Up, &m.dirty)
	set(&f.Speed, port.Speed, &m.dirty)
	p := polledPort{File: f}
	_, p.status = port.cells[ifOperStatus]

	if f.Polled {
		p.taps = make([]tap, len(m.measures))
		for i, measure := range m.measures {
			p.taps[i] = measure.choose(port, f.Frozen)
			m.rebase(f, measure.slot, p.taps[i].basis)
		}

		_, p.discontinuity = port.cells[ifDiscontinuity]
		p.proof = proofOf(port, repeated)
		p.expected = port.cells[p.proof].Raw()
	}

	if f.Polled || !port.Up {
		m.ports = append(m.ports, p)
	}
}

var proofColumns = [...]string{ifName, ifDescr, ifPhysAddress, ifAlias}

func repeatedTexts(ports []Port) map[[2]string]int {
	count := map[[2]string]int{}
	for _, port := range ports {
		for _, column := range proofColumns {
			count[[2]string{column, port.cells[column].Raw()}]++
		}
	}

	return count
}

// proofOf returns the column in which the fewest other ports have the same as this one.
func proofOf(port Port, repeated map[[2]string]int) (best string) {
	fewest := 0
	for _, column := range proofColumns {
		if value, ok := port.cells[column]; ok {
			if count := repeated[[2]string{column, value.Raw()}]; best == "" || count < fewest {
				best = column
				fewest = count
			}
		}
	}

	return best
}

// scheduleDiscovery looks again soon after ports have gone, and then ever less
// often: a device that is starting lists its ports bit by bit.
func (m *Interfaces) scheduleDiscovery(unsettled bool) {
	m.pause = min(2*m.pause, discoveryEvery)
	if unsettled {
		m.pause = m.Every
	}

	m.discovered = m.now()
	m.stale = false
}

func (m *Interfaces) discoveryDue() bool {
	age := m.now().Sub(m.discovered)
	return m.stale || age < 0 || age > m.pause-m.Every/2
}

func (m *Interfaces) warnOfPorts() {
	var narrow []string
	var fastest float64
	polled := false

	for _, p := range m.ports {
		polled = polled || p.Polled

		if p.Polled && (p.taps[0].narrow || p.taps[1].narrow) && p.Speed/8*m.Every.Seconds() >= 1<<32 {
			narrow = append(narrow, p.Label())
			fastest = max(fastest, p.Speed)
		}
	}

	if !polled {
		m.warnOnce("no port is selected; by default, those that are up and not loopback are")
	}

	if len(narrow) > 0 {
		safe := max(time.Second, time.Duration((1<<32)*8/fastest)*time.Second)
		m.warnOnce("32-bit counters could wrap twice in an interval, which reads too low; use version 2c or 3, or poll more often",
			"ports", len(narrow), "such_as", strings.Join(narrow[:min(3, len(narrow))], ", "), "safe_interval", duration.Format(safe))
	}
}

// plan lists the OIDs of a poll, in the order that observe takes them. What
// vouches for a counter is read after it, and the uptime last of all.
func (m *Interfaces) plan() {
	m.oids = nil
	for i := range m.ports {
		p := &m.ports[i]
		ask := func(column string, wanted bool) {
			if wanted {
				m.oids = append(m.oids, column+"."+p.Index)
			}
		}

		for _, t := range p.taps {
			ask(t.witness, t.witness != "" && p.Up)
			for _, column := range t.columns {
				ask(column, true)
			}
		}

		ask(ifDiscontinuity, p.discontinuity)
		ask(ifOperStatus, p.status)
		ask(p.proof, p.proof != "")
	}

	for i, oid := range signOIDs {
		if m.signs == nil || m.signs[i].Type != snmp.Missing {
			m.oids = append(m.oids, oid)
		}
	}

	m.oids = slices.Clone(append(m.oids, sysUpTime)) // without spare room, as it is kept
}

// signOIDs change when ports come or go, on the devices that have them.
var signOIDs = [...]string{ifNumber, ifTableLastChange}
