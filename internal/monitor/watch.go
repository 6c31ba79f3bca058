package monitor

import (
	"context"
	"time"
)

// A port that would be polled if it carried traffic is watched: each poll reads
// its octets without storing them, and a change calls for a discovery.

// reservedReading is one that a later poll may store: the last of a watched port that
// had never counted, or that of a port whose row may have just died. It waits for
// a decision on the port, and unlike the polls in hold.go it is not saved.
type reservedReading struct {
	at       time.Time
	readings []reading
}

// watch has a port's octets read. It uses the measures of octets alone.
func (m *Interfaces) watch(p *polledPort, port Port) {
	p.watched = true
	p.octetsAtDiscovery = port.octets()
	p.neverCounted = port.active() && !port.Counted()

	for _, measure := range octetMeasures() {
		p.choices = append(p.choices, measure.chooseColumns(port, nil))
	}

	// The idle reading is of use only if the counters are not reset after it.
	if ticks, ok := port.cells[ifCounterDiscontinuityTime].Uint(); ok && p.neverCounted && !p.isTwin {
		set(&p.Discontinuity, ticks, &m.dirty)
	}
}

// saveOctets keeps File.Octets, which only a watched port has.
func (m *Interfaces) saveOctets(p polledPort) {
	switch {
	case !p.watched:
		set(&p.Octets, nil, &m.dirty)
	case p.Octets == nil || *p.Octets != p.octetsAtDiscovery:
		octets := p.octetsAtDiscovery
		set(&p.Octets, &octets, &m.dirty)
	}
}

// checkWatched asks for a discovery if a watched port has counted.
func (m *Interfaces) checkWatched(p *polledPort, readings []reading) {
	rx := readings[rxOctets]
	tx := readings[txOctets]

	if !rx.isInteger() && !tx.isInteger() {
		return
	}

	if uint32(rx.count+tx.count) == p.octetsAtDiscovery {
		if p.neverCounted && !p.isTwin {
			m.reserved[p.File] = reservedReading{at: p.at, readings: readings}
		}

		return
	}

	// Twins are compared over a whole interval.
	if !p.isTwin || p.at.Sub(m.discoveredAt) > m.Every/2 {
		m.needsDiscovery = true
	}
}

// storeReservedReadings stores the reserved readings of the ports that are polled. A port
// that has begun to count so loses none of its first traffic. For one that has
// moved to another row since, the discontinuity makes the interval unknown.
func (m *Interfaces) storeReservedReadings(ctx context.Context) error {
	var samples []sample

	for i := range m.ports {
		p := &m.ports[i]

		reserved, ok := m.reserved[p.File]
		if !ok || !p.Polled {
			continue
		}

		// A poll that failed has not shown whether the row is still the port's.
		if len(p.readings) == 0 {
			continue
		}

		delete(m.reserved, p.File)

		readings := make([]reading, len(m.measures))
		copy(readings, reserved.readings)
		samples = append(samples, m.sampleOf(p, reserved.at, readings))
	}

	if len(samples) == 0 {
		return nil
	}

	return m.store(ctx, samples...)
}

// forgetReservedReadings drops the readings of ports that are neither watched nor polled.
func (m *Interfaces) forgetReservedReadings() {
	kept := map[*File]reservedReading{}

	for _, p := range m.ports {
		if reserved, ok := m.reserved[p.File]; ok && (p.Polled || p.neverCounted) {
			kept[p.File] = reserved
		}
	}

	m.reserved = kept
}
