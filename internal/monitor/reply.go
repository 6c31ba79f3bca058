package monitor

import "github.com/rondo-rrd/rondo/collectors/snmp"

// replyQueue hands out the values of a reply in the order that buildRequest
// asked for them.
type replyQueue struct {
	values []snmp.Value
}

func (q *replyQueue) take(n int) []snmp.Value {
	taken := q.values[:n]
	q.values = q.values[n:]

	return taken
}

func (q *replyQueue) next() snmp.Value { return q.take(1)[0] }

// processReply leaves readings with the ports whose counters can be trusted. It
// reports false if it found a discontinuity or a new bad object, after which they
// must be read again.
func (m *Interfaces) processReply(values []snmp.Value, firstAttempt bool) (consistent bool) {
	queue := &replyQueue{values: values}
	consistent = !m.noteBadObjects(values)

	for i := range m.ports {
		if !m.processPort(&m.ports[i], queue, firstAttempt) {
			consistent = false
		}
	}

	m.checkTableState(queue)

	if m.checkUptime(m.Device, queue.next()) {
		// The restart may have renumbered the ports, and more may be yet to appear.
		m.dropReadings()
		m.needsDiscovery = true
		m.discoveryInterval = m.Every / 2
		consistent = false
	}

	return consistent
}

// portReply is one port's part of a reply. What was not asked for is snmp.Missing.
type portReply struct {
	readings          []reading    // by measure
	crossChecks       []snmp.Value // by measure; nil if there are none
	discontinuityTime snmp.Value
	status            snmp.Value
	identity          snmp.Value
}

// takeReply takes the values that columnsToRead asked for.
func (p *polledPort) takeReply(queue *replyQueue) portReply {
	reply := portReply{readings: make([]reading, len(p.choices))}

	for i, choice := range p.choices {
		if p.readsCrossCheck(choice) {
			if reply.crossChecks == nil {
				reply.crossChecks = make([]snmp.Value, len(p.choices))
			}

			reply.crossChecks[i] = queue.next()
		}

		reply.readings[i] = sumCounters(queue.take(len(choice.columns)))
	}

	if p.hasDiscontinuityTime {
		reply.discontinuityTime = queue.next()
	}
	if p.hasStatus {
		reply.status = queue.next()
	}
	if p.identityColumn != "" {
		reply.identity = queue.next()
	}

	return reply
}

// processPort is processReply for one port.
func (m *Interfaces) processPort(p *polledPort, queue *replyQueue, firstAttempt bool) (consistent bool) {
	p.at = queue.values[0].Time
	p.readings = nil
	reply := p.takeReply(queue)

	// These are another port's counters. It takes a discovery to mend that, not
	// just another read.
	if p.identityColumn != "" && !p.matchesIdentity(reply.identity) {
		m.needsDiscovery = true
		return true
	}

	m.updateStatus(p, reply.status)
	frozen := m.findFrozenCounters(p, reply)

	if !p.Polled {
		if p.watched && !frozen {
			m.checkWatched(p, reply.readings)
		}

		return true
	}

	reset := false
	if ticks, ok := reply.discontinuityTime.Uint(); ok {
		reset = m.checkDiscontinuityTime(p.File, ticks, firstAttempt)
	}

	// The counters were read before the discontinuity time, and so perhaps before
	// the reset. The next poll could not be measured from such readings.
	if reset || frozen {
		return false
	}

	p.readings = reply.readings

	return true
}

// matchesIdentity reports whether a value of the identity column is this port's.
func (p *polledPort) matchesIdentity(value snmp.Value) bool {
	switch {
	case value.Type == snmp.Missing:
		return false
	case value.Raw() == p.identityValue:
		return true
	case p.identityColumn == ifPhysAddress:
		return false
	default:
		// The padding after a name may differ from one read to the next.
		return textOf(value) == textOf(snmp.ParseValue(snmp.OctetString, p.identityValue))
	}
}

// updateStatus records that a port went up or down, and asks for a discovery. One
// that came up may now be selected or have another speed, and one that went down
// may live on in another row.
func (m *Interfaces) updateStatus(p *polledPort, status snmp.Value) {
	up := isUp(status)
	active := isActive(status)

	if status.Type == snmp.Missing || (up == p.Up && active == p.active) {
		return
	}

	p.Up = up
	p.active = active
	m.dirty = true
	m.needsNewRequest = true
	m.needsDiscovery = true

	if !active && !p.physical {
		m.expectsChange = true
	}
}

// findFrozenCounters carries on a port's cross-checks, and reports whether a
// 64-bit counter has turned out to be frozen.
func (m *Interfaces) findFrozenCounters(p *polledPort, reply portReply) (found bool) {
	for i, value := range reply.crossChecks {
		count32, ok := value.Uint()
		reading64 := reply.readings[i]

		if !ok || !reading64.isInteger() {
			continue
		}

		check := &p.choices[i].crossCheck

		if reading64.count != check.start64 { // it works, so the check is over
			check.column32 = ""
			m.needsNewRequest = true
			m.setBasis(p.File, m.measures[i].slot, basisOf64BitColumns(reading64.width))

			continue
		}

		// An agent may refresh its 64-bit counters less often, so one that has
		// counted before is given until the next poll.
		hadTimeToMove := check.start64 == 0 || p.at.Sub(m.discoveredAt) > m.Every/2

		if count32 != check.start32 && hadTimeToMove {
			if p.Frozen == nil {
				p.Frozen = map[string]uint64{}
			}

			p.Frozen[m.measures[i].source] = check.start64
			m.dirty = true
			m.needsDiscovery = true
			found = true
		}
	}

	return found
}

// checkTableState asks for a discovery if any of tableChangeOIDs has changed.
func (m *Interfaces) checkTableState(queue *replyQueue) {
	if m.tableState == nil {
		m.tableState = append(m.tableState, queue.take(len(tableChangeOIDs))...)
		m.needsNewRequest = true // to stop asking for those that the device lacks

		return
	}

	for i, old := range m.tableState {
		if old.Type == snmp.Missing {
			continue
		}

		current := queue.next()
		if current.Type != snmp.Missing && current.Raw() != old.Raw() {
			m.tableState[i] = current
			m.needsDiscovery = true
		}
	}
}
