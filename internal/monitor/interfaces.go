package monitor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// Selector says, for each of a device's ports, whether to poll it.
type Selector func(ctx context.Context, ports []Port) ([]bool, error)

// Interfaces polls the ports of a device, each into a database of its own.
type Interfaces struct {
	base
	selector Selector
	measures []measure
	schema   *rrd.Schema
	sources  []string // its names, of which all ports share one copy

	ports      []polledPort
	oids       []string // nil until the first discovery
	replan     bool
	signs      []snmp.Value // of signOIDs, as last read
	discovered time.Time
	pause      time.Duration // until the next discovery
	stale      bool          // the ports are not as they were discovered
	stalls     stalls
}

// NewInterfaces sends nothing. A nil selector takes the Usual ports.
func NewInterfaces(env Env, settings Settings, extras Extras, selector Selector) (*Interfaces, error) {
	b, err := newBase(env, settings)
	if err != nil {
		return nil, err
	}

	m := &Interfaces{
		base:     b,
		selector: selector,
		measures: extras.measures(),
		pause:    discoveryEvery,
		stale:    true,
	}

	m.schema, err = settings.portSchema(m.measures)
	m.sources = m.schema.SourceNames()

	return m, err
}

// PortSchema returns the shape of a port's database.
func PortSchema(every time.Duration, keep string) (rrd.Schema, error) {
	schema, err := Settings{Every: every, Keep: keep}.portSchema(octets())
	return *schema, err
}

// portSchema has no maximum: a reported speed is too often wrong.
func (s Settings) portSchema(measures []measure) (*rrd.Schema, error) {
	sources := make([]rrd.Source, len(measures))
	for i, m := range measures {
		sources[i] = rrd.Source{Name: m.source, Type: rrd.Counter, Min: rrd.LimitAt(0)}
	}

	return s.schema(sources)
}

// Poll reads the device once and stores the samples. Calls must not overlap.
func (m *Interfaces) Poll(ctx context.Context) error {
	if err := m.load(About{Ports: true, Unit: "bit/s", Factor: 8}); err != nil {
		return err
	}
	defer m.forgetReadings()

	start := m.now()
	failure := m.read(ctx)
	took := m.now().Sub(start)

	stored := m.save()
	if stored == nil {
		stored = m.storePorts(ctx)
	}

	return m.finish(ctx, took, failure, stored)
}

// read leaves readings with the ports whose counters can be trusted. If a
// discovery fails, those that still prove to be themselves carry on.
func (m *Interfaces) read(ctx context.Context) (failure error) {
	discovered := false
	for round := range maxAttempts {
		// A dead device is asked for its counters, which is quicker than a walk.
		wait := m.record.Unreachable && m.oids != nil && round == 0
		if failure == nil && !wait && m.discoveryDue() {
			discovered = true

			failure = m.discover(ctx)
			if m.oids == nil || errors.Is(failure, snmp.ErrNoReply) {
				return failure
			}
		}

		if m.replan {
			m.plan()
			m.replan = false
		}

		values, err := m.Device.Get(ctx, m.oids...)
		if err != nil {
			return err
		}

		if calm := m.observe(values, round == 0); calm && (discovered || !m.stale) {
			break
		}
	}

	return firstError(failure, m.unread())
}

// unread names a port that even a fresh discovery did not help to read.
func (m *Interfaces) unread() error {
	for i := range m.ports {
		p := &m.ports[i]
		if p.Polled && (p.readings == nil || (p.readings[0].width == notInteger && p.readings[1].width == notInteger)) {
			m.stale = true
			return fmt.Errorf("%s: the port %q could not be read as the device had listed it", m.Device, p.Label())
		}
	}

	return nil
}

func (m *Interfaces) forgetReadings() {
	for i := range m.ports {
		m.ports[i].readings = nil
	}
}

// replies hands out the values of a poll in the order that they were planned.
type replies []snmp.Value

func (r *replies) take(n int) []snmp.Value {
	taken := (*r)[:n]
	*r = (*r)[n:]
	return taken
}

func (r *replies) next() snmp.Value { return r.take(1)[0] }

// observe takes in one read, and reports whether no counter broke during it.
func (m *Interfaces) observe(values replies, firstAttempt bool) (calm bool) {
	calm = true
	readings := make([]reading, len(m.ports)*len(m.measures))
	for i := range m.ports {
		p := &m.ports[i]
		p.readings, readings = readings[:len(p.taps)], readings[len(p.taps):]
		calm = m.observePort(p, &values, firstAttempt) && calm
	}

	m.observeSigns(&values)

	if m.checkUptime(m.Device, values.next()) {
		m.forgetReadings()
		m.stale = true
		m.pause = m.Every / 2
		calm = false
	}

	return calm
}

func (m *Interfaces) observePort(p *polledPort, values *replies, firstAttempt bool) (calm bool) {
	witnessed := make([]snmp.Value, 0, len(noBasis))
	p.at = (*values)[0].Time

	for i, t := range p.taps {
		witnessed = append(witnessed, snmp.Value{})
		if t.witness != "" && p.Up {
			witnessed[i] = values.next()
		}

		p.readings[i] = sum(values.take(len(t.columns)))
	}

	var discontinuity, status snmp.Value
	if p.discontinuity {
		discontinuity = values.next()
	}
	if p.status {
		status = values.next()
	}

	if p.proof != "" && !p.provenBy(values.next()) {
		p.readings = nil
		m.stale = true
		return true
	}

	m.observeStatus(p, status)
	trusted := m.observeWitnesses(p, witnessed)
	ticks, told := discontinuity.Uint()
	calm = !told || !m.checkDiscontinuityTime(p.File, ticks, firstAttempt)
	calm = calm && trusted
	if !calm {
		p.readings = nil
	}

	return calm
}

func (p *polledPort) provenBy(proof snmp.Value) bool {
	if proof.Type == snmp.Missing {
		return false
	}

	return proof.Raw() == p.expected ||
		(p.proof != ifPhysAddress && textOf(proof) == textOf(snmp.ParseValue(snmp.OctetString, p.expected)))
}

// observeStatus has a port that comes up discovered again: it may be chosen
// now, and have another speed.
func (m *Interfaces) observeStatus(p *polledPort, status snmp.Value) {
	if up := isUp(status); status.Type != snmp.Missing && up != p.Up {
		p.Up = up
		m.dirty = true
		m.replan = true
		m.stale = m.stale || up
	}
}

// observeWitnesses reports false if a 64-bit counter has turned out to be dead.
func (m *Interfaces) observeWitnesses(p *polledPort, witnessed []snmp.Value) (trusted bool) {
	trusted = true
	for i, value := range witnessed {
		t := &p.taps[i]
		r := p.readings[i]
		witness, ok := value.Uint()

		switch {
		case !ok || r.width == notInteger:
		case r.count != t.stood:
			t.witness = ""
			m.replan = true
			m.rebase(p.File, m.measures[i].slot, tapOf(nil, r, basisWide2, basisWide).basis)
		case witness != t.witnessStood && (t.stood == 0 || p.at.Sub(m.discovered) > m.Every/2):
			if p.Frozen == nil {
				p.Frozen = map[string]uint64{}
			}

			p.Frozen[m.measures[i].source] = t.stood
			m.dirty = true
			m.stale = true
			trusted = false
		}
	}

	return trusted
}

func (m *Interfaces) observeSigns(values *replies) {
	if m.signs == nil {
		m.signs = append(m.signs, values.take(len(signOIDs))...)
		m.replan = true
		return
	}

	for i, old := range m.signs {
		if old.Type == snmp.Missing {
			continue
		}

		if sign := values.next(); sign.Type != snmp.Missing && sign.Raw() != old.Raw() {
			m.signs[i] = sign
			m.stale = true
		}
	}
}

func (m *Interfaces) storePorts(ctx context.Context) error {
	samples := make([]sample, 0, len(m.ports))
	var read, moved int
	for i := range m.ports {
		p := &m.ports[i]
		if len(p.readings) == 0 {
			continue
		}
		if p.series == nil {
			p.series = &series{name: p.Path, schema: m.schema, names: m.sources}
		}

		if old := p.series.sources; old != nil {
			read++
			if old[0].Last != p.readings[0].count || old[1].Last != p.readings[1].count {
				moved++
			}
		}

		samples = append(samples, sample{
			series:   p.series,
			at:       p.at,
			readings: p.readings,
			file:     p.File,
			capacity: p.Speed / 8,
		})
	}

	if read > 0 && m.Every < time.Minute && m.stalls.add(moved > 0) {
		m.warnOnce("all counters stand still in some polls and jump in the next; if the device caches them, poll less often")
	}

	return m.store(ctx, samples...)
}

// stalls spots a device that refreshes its counters less often than it is polled.
type stalls struct {
	still  int // polls in a row in which nothing moved
	recent int
}

func (s *stalls) add(moved bool) (often bool) {
	const longest, enough = 30, 5

	switch {
	case !moved:
		s.still++
	case s.still > 0 && s.still <= longest:
		s.still = 0
		s.recent = s.recent + 1
	default:
		s.still = 0
		s.recent = max(0, s.recent-1)
	}

	return s.recent >= enough
}
