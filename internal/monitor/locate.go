package monitor

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

// portLocation is where a port that a probe names was last found. Where several
// rows have the key, it goes by the same rules as a monitor of all ports does.
type portLocation struct {
	index string // empty if the port has to be looked up

	lookedUp   time.Time
	state      string // the values of stateOIDs since then; empty until they are read
	hasTwins   bool
	twinsAreUp bool
	file       *File // what the last lookup knew of the port; it is not saved
}

// stateOIDs change when a port may have moved to another row, while its old row
// is still listed under the same name.
func (k PortKey) stateOIDs(index string) []string {
	if k.By == "ip" {
		return nil // the address moves with the port
	}

	return []string{ifOperStatus + "." + index, ifNumber}
}

// locate returns the index of the one port that has the key. It is looked up only
// if it may have changed.
func (m *Values) locate(ctx context.Context, device Device, key PortKey) (string, error) {
	port := devicePort{device: device, key: key}

	location := m.locations[port]
	if location == nil {
		location = &portLocation{}
		m.locations[port] = location
	}

	// Which of several rows that are up is the live one shows only in their counters.
	mustCompare := location.twinsAreUp && location.lookedUp.Before(m.pollStart)
	if location.index != "" && !mustCompare {
		return location.index, nil
	}

	before := location.file
	*location = portLocation{lookedUp: m.now(), file: before}

	found, err := m.lookUp(ctx, port, location)
	if err != nil {
		return "", err
	}

	if before != nil && before.Path != "" && before.Index != found.Index {
		m.Log.Info("a port has another index, and keeps its file",
			"port", key.Value, "old_index", before.Index, "index", found.Index)
	}

	location.index = found.Index
	location.file = &File{Path: m.Name, identity: found.identity, Type: found.Type, Twins: found.twinRows}

	return location.index, nil
}

// lookUp walks the device for the port, and notes its twins in location.
func (m *Values) lookUp(ctx context.Context, port devicePort, location *portLocation) (*listedPort, error) {
	indexes, err := port.key.matchingIndexes(ctx, port.device)
	if err != nil {
		return nil, err
	}
	if len(indexes) == 0 {
		return nil, fmt.Errorf("%s: no port has the %s %q", port.device, port.key.By, port.key.Value)
	}
	if len(indexes) == 1 {
		return &listedPort{Port: Port{identity: identity{Index: indexes[0]}}}, nil
	}

	rows, err := readRowsAt(ctx, port.device, indexes)
	if err != nil {
		return nil, err
	}

	var known []*File

	if f := location.file; f != nil {
		// A port that was alone with its key is known by nothing but its index.
		at := slices.Index(indexes, f.Index)
		if at >= 0 && f.Name == "" && f.Descr == "" {
			f.identity = rows[at].identity
		}

		known = append(known, f)
	}

	candidates := mergeTwins(rows, known, m.now(), m.Every)
	markLayers(candidates)
	candidates = filter(candidates, func(p *listedPort) bool { return p.layerOf == nil })

	// A port is not given up because a namesake has arrived.
	followed := filter(candidates, func(p *listedPort) bool { return p.file != nil && p.file.Path != "" })
	if len(followed) == 1 {
		candidates = followed
	}

	found := candidates[0]

	if len(candidates) > 1 || found.undecided {
		if len(candidates) == 1 {
			// The counters will tell at the next poll.
			location.file = &File{identity: found.identity, Type: found.Type, Twins: found.twinRows}
		}

		return nil, fmt.Errorf("%s: %d ports have the %s %q; choose the port by something else",
			port.device, len(indexes), port.key.By, port.key.Value)
	}

	location.hasTwins = len(found.twins) > 0
	location.twinsAreUp = slices.ContainsFunc(found.twins, (*listedPort).active)

	return found, nil
}

// readRowsAt reads some rows of the interface tables.
func readRowsAt(ctx context.Context, device Device, indexes []string) ([]*listedPort, error) {
	columns := slices.Concat(
		identityColumns[:],
		[]string{ifOperStatus, ifInOctets, ifOutOctets, ifHCInOctets, ifHCOutOctets})

	var oids []string

	for _, index := range indexes {
		for _, column := range columns {
			oids = append(oids, column+"."+index)
		}
	}

	values, err := device.Get(ctx, oids...)
	if err != nil {
		return nil, err
	}

	queue := replyQueue{values: values}
	rows := make([]*listedPort, len(indexes))

	for i, index := range indexes {
		row := snmp.Row{Index: index, Values: queue.take(len(columns))}
		rows[i] = &listedPort{Port: portOf(row, columns), allowed: true}
	}

	return rows, nil
}

// confirmLocation reports whether a reply shows the port to be still at its index.
// If not, the next read looks it up again.
func (m *Values) confirmLocation(p resolvedProbe, reply *request) bool {
	location := m.locations[devicePort{device: p.Device, key: p.Port}]
	if location.index == "" {
		return false // another probe of the same port has found that out
	}

	identity := reply.value(p.Port.identityOID(p.index))
	moved := identity.Problem == "" && !p.Port.matches(identity, p.index)

	if moved || location.mayBeDead(p, reply, m.pollStart) {
		location.index = ""
		return false
	}

	return true
}

// mayBeDead reports whether the port may now live in another row than p's.
func (l *portLocation) mayBeDead(p resolvedProbe, reply *request, pollStart time.Time) bool {
	oids := p.Port.stateOIDs(p.index)
	if oids == nil {
		return false
	}

	status := reply.value(oids[0])
	portCount := reply.value(oids[1])
	state := status.Raw() + " " + portCount.Raw()

	if !l.lookedUp.Before(pollStart) {
		l.state = state
		return false
	}

	// While the row is down, its successor can come without changing the state.
	noSignToExpect := l.hasTwins || portCount.Type == snmp.Missing
	overdue := pollStart.Sub(l.lookedUp) >= maxDiscoveryInterval

	return state != l.state || (!isActive(status) && (noSignToExpect || overdue))
}

// forgetLocations has a device's ports looked up again.
func (m *Values) forgetLocations(device Device) {
	for port, location := range m.locations {
		if port.device == device {
			location.index = ""
		}
	}
}
