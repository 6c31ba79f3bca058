package monitor

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

// A bad object is one that the device has but fails to give, as with genErr. It
// is treated as missing, so that a 32-bit counter stands in for a 64-bit one, and
// another column for a port's name. Each discovery tries it again.

// noteBadObjects reports whether a poll's reply has a new bad object, and if so
// asks for a discovery.
func (m *Interfaces) noteBadObjects(values []snmp.Value) (anyNew bool) {
	var found []snmp.Value

	for _, value := range values {
		if value.Problem != "" && !m.badObjects[value.OID] {
			m.badObjects[value.OID] = true
			m.needsDiscovery = true
			m.expectsChange = true
			found = append(found, value)
		}
	}

	m.warnOfBadObjects(found)

	return len(found) > 0
}

// checkBadObjects completes the ports that a walk gave. The objects that were bad
// are asked for again, since some fail only in a Get.
func (m *Interfaces) checkBadObjects(ctx context.Context, ports []Port) error {
	var retried []snmp.Value

	if len(m.badObjects) > 0 {
		var err error

		// The uptime is added because a Get of nothing but bad objects is an error.
		retried, err = m.Device.Get(ctx, append(slices.Sorted(maps.Keys(m.badObjects)), sysUpTime)...)
		if err != nil {
			return err
		}
	}

	portAt := make(map[string]*Port, len(ports))
	for i := range ports {
		portAt[ports[i].Index] = &ports[i]
	}

	bad := filter(retried, func(value snmp.Value) bool { return value.Problem != "" })
	for _, value := range bad {
		if column, index := splitPortOID(value.OID); portAt[index] != nil {
			portAt[index].markBad(column, value)
		}
	}

	fileAt := make(map[string]*File, len(ports))
	for _, f := range m.record.Files {
		if !f.Gone {
			fileAt[f.Index] = f
		}
	}

	for i := range ports {
		port := &ports[i]
		for _, column := range slices.Sorted(maps.Keys(port.bad)) {
			bad = append(bad, port.bad[column])
		}

		if f := fileAt[port.Index]; f != nil {
			port.restoreIdentity(f)
		}
	}

	stillBad := make(map[string]bool, len(bad))
	for _, value := range bad {
		stillBad[value.OID] = true
		m.expectsChange = m.expectsChange || !m.badObjects[value.OID]
	}

	m.badObjects = stillBad
	m.warnOfBadObjects(bad)

	return nil
}

func (p *Port) markBad(column string, value snmp.Value) {
	if p.bad == nil {
		p.bad = map[string]snmp.Value{}
	}

	p.bad[column] = value
	delete(p.cells, column)
}

func (p Port) isBad(column string) bool {
	_, bad := p.bad[column]
	return bad
}

// restoreIdentity takes what could not be read of a port's identity from the file
// at its index, if the rest agrees. The port would otherwise pass for a new one.
func (p *Port) restoreIdentity(f *File) {
	sameName := p.isBad(ifName) || p.Name == f.Name
	sameDescr := p.isBad(ifDescr) || p.Descr == f.Descr

	if !sameName || !sameDescr {
		return
	}

	p.Name = f.Name
	p.Descr = f.Descr

	if p.isBad(ifAlias) {
		p.Alias = f.Alias
	}
	if p.isBad(ifPhysAddress) {
		p.MAC = f.MAC
	}
	if p.isBad(ifType) {
		p.Type = f.Type
	}
}

// warnOfBadObjects names each object once. Those of one column share a line.
func (m *Interfaces) warnOfBadObjects(values []snmp.Value) {
	byColumn := map[string][]snmp.Value{}

	for _, value := range values {
		if !m.warnedOfObjects[value.OID] {
			m.warnedOfObjects[value.OID] = true

			column, _ := splitPortOID(value.OID)
			byColumn[column] = append(byColumn[column], value)
		}
	}

	for _, column := range slices.Sorted(maps.Keys(byColumn)) {
		first := byColumn[column][0]
		args := []any{"object", objectName(first.OID), "oid", first.OID, "cause", first.Problem}

		if others := byColumn[column][1:]; len(others) > 0 {
			indexes := make([]string, len(others))
			for i, value := range others {
				_, indexes[i] = splitPortOID(value.OID)
			}

			const maxBytes = 200
			args = append(args, "also_at", truncate(strings.Join(indexes, ","), maxBytes), "objects", len(others)+1)
		}

		m.Log.Warn("an object cannot be read; the rest is polled without it", args...)
	}
}

// chooseSafeColumns is chooseColumns for the measure at a position. If the 64-bit
// counter is bad and the port's traffic is too much for the 32-bit one, it stays
// with the bad one: a gap is better than a rate that is too low.
func (m *Interfaces) chooseSafeColumns(ctx context.Context, p *polledPort, port Port, position int) columnChoice {
	measure := m.measures[position]
	choice := measure.chooseColumns(port, p.Frozen)

	fellBack := choice.wrapsAt32 && slices.ContainsFunc(measure.columns64, port.isBad)
	if !fellBack || p.Path == "" {
		return choice
	}

	s := m.seriesOf(p)
	if m.open(ctx, s, m.now()) != nil {
		return choice // storing the sample will report it
	}

	m.loadPeakRate(ctx, s, position)

	if peakMargin*s.sources[position].Peak*m.Every.Seconds() < range32 {
		return choice
	}

	return columnChoice{columns: measure.columns64, basis: basisNone}
}

// hasBadOctets reports whether an octet counter that a port is read from is bad.
func (m *Interfaces) hasBadOctets(p *polledPort) bool {
	columns := slices.Concat(p.choices[rxOctets].columns, p.choices[txOctets].columns)

	return slices.ContainsFunc(columns, func(column string) bool { return m.badObjects[column+"."+p.Index] })
}
