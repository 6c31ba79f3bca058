package monitor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

const bitsPerOctet = 8

// Interfaces polls the ports of a device, each into a database of its own.
//
// Walking the interface tables is slow, so it is done only now and then, by a
// discovery (discovery.go). An ordinary poll is one Get of the OIDs that the
// discovery listed, and its reply shows whether another is needed (reply.go).
type Interfaces struct {
	base
	selector    Selector
	measures    []measure
	schema      *rrd.Schema
	sourceNames []string // of the schema; all ports share this one copy

	ports           []polledPort
	oids            []string     // what a poll asks for; nil until the first discovery
	needsNewRequest bool         // oids is out of date
	tableState      []snmp.Value // the last value of each of tableChangeOIDs

	discoveredAt      time.Time
	discoveryInterval time.Duration
	needsDiscovery    bool // the ports are not as they were discovered
	expectsChange     bool // a port may soon be back in another row, or a bad object be good

	reserved        map[*File]reservedReading
	badObjects      map[string]bool // by OID
	warnedOfObjects map[string]bool // by OID
	warnedOfWraps   map[string]bool // by path
	caching         cachingDetector
}

// NewInterfaces returns a monitor without contacting the device. A nil selector
// takes the ports that carry traffic (selection.go).
func NewInterfaces(env Env, settings Settings, extras Extras, selector Selector) (*Interfaces, error) {
	b, err := newBase(env, settings)
	if err != nil {
		return nil, err
	}

	m := &Interfaces{
		base:              b,
		selector:          selector,
		measures:          extras.measures(),
		discoveryInterval: maxDiscoveryInterval,
		needsDiscovery:    true,
		badObjects:        map[string]bool{},
		warnedOfObjects:   map[string]bool{},
		warnedOfWraps:     map[string]bool{},
	}

	m.schema, err = settings.portSchema(m.measures)
	m.sourceNames = m.schema.SourceNames()

	return m, err
}

// PortSchema returns the shape of a port's database.
func PortSchema(every time.Duration, keep string) (rrd.Schema, error) {
	settings := Settings{Every: every, Keep: keep}
	schema, err := settings.portSchema(octetMeasures())

	return *schema, err
}

// portSchema sets no maximum rate, because a port's stated speed is too often wrong.
func (s Settings) portSchema(measures []measure) (*rrd.Schema, error) {
	sources := make([]rrd.Source, len(measures))
	for i, m := range measures {
		sources[i] = rrd.Source{Name: m.source, Type: rrd.Counter, Min: rrd.LimitAt(0)}
	}

	return s.schema(sources)
}

// Poll reads the device once and stores the samples. Calls must not overlap.
func (m *Interfaces) Poll(ctx context.Context) error {
	if err := m.load(About{Ports: true, Unit: "bit/s", Factor: bitsPerOctet}); err != nil {
		return err
	}
	defer m.dropReadings()

	start := m.now()
	readErr := m.read(ctx)
	took := m.now().Sub(start)

	storeErr := m.save()
	if storeErr == nil {
		reservedErr := m.storeReservedReadings(ctx)
		storeErr = firstError(m.storePorts(ctx), reservedErr)
	}

	storeErr = firstError(storeErr, m.resumeHeld(ctx, m.emptySample))

	m.warnOfUnseenWraps()

	return m.finishPoll(ctx, took, readErr, storeErr)
}

// read leaves readings with the ports whose counters can be trusted. If a
// discovery fails, the ports that are still at their indexes are read anyway.
func (m *Interfaces) read(ctx context.Context) error {
	var discoveryErr error
	triedDiscovery := false

	for attempt := range maxAttempts {
		firstAttempt := attempt == 0

		// A device that was unreachable is first asked for its counters, which
		// fails sooner than a walk.
		getFirst := firstAttempt && m.record.Unreachable && m.oids != nil

		if discoveryErr == nil && !getFirst && m.discoveryDue() {
			triedDiscovery = true

			discoveryErr = m.discover(ctx)
			if m.oids == nil || errors.Is(discoveryErr, snmp.ErrNoReply) {
				return discoveryErr
			}
		}

		if m.needsNewRequest {
			m.buildRequest()
			m.needsNewRequest = false
		}

		values, err := m.Device.Get(ctx, m.oids...)
		if err != nil {
			return err
		}

		consistent := m.processReply(values, firstAttempt)
		discoveryPending := m.needsDiscovery && !triedDiscovery

		if consistent && !discoveryPending {
			break
		}
	}

	return firstError(discoveryErr, m.checkAllPortsRead())
}

// checkAllPortsRead returns an error that names the first polled port for which
// all attempts gave no octets, and asks for a discovery at the next poll. Bad
// objects have had their warning.
func (m *Interfaces) checkAllPortsRead() error {
	for i := range m.ports {
		p := &m.ports[i]
		if p.Polled && !p.hasOctets() && !m.hasBadOctets(p) {
			m.needsDiscovery = true
			return fmt.Errorf("%s: the port %q could not be read as the device had listed it", m.Device, p.Label())
		}
	}

	return nil
}

func (p *polledPort) hasOctets() bool {
	return p.readings != nil && (p.readings[rxOctets].isInteger() || p.readings[txOctets].isInteger())
}

func (m *Interfaces) dropReadings() {
	for i := range m.ports {
		m.ports[i].readings = nil
	}
}

// storePorts stores a sample for each port that has readings.
func (m *Interfaces) storePorts(ctx context.Context) error {
	samples := make([]sample, 0, len(m.ports))

	for i := range m.ports {
		p := &m.ports[i]
		if len(p.readings) == 0 {
			continue
		}

		if p.mayHaveDied {
			p.mayHaveDied = false
			m.reserved[p.File] = reservedReading{at: p.at, readings: p.readings}

			continue
		}

		samples = append(samples, m.sampleOf(p, p.at, p.readings))
	}

	m.warnIfCached(samples)

	return m.store(ctx, samples...)
}

func (m *Interfaces) seriesOf(p *polledPort) *series {
	if p.series == nil {
		p.series = &series{name: p.Path, schema: m.schema, names: m.sourceNames}
	}

	return p.series
}

func (m *Interfaces) sampleOf(p *polledPort, at time.Time, readings []reading) sample {
	return sample{
		series:   m.seriesOf(p),
		file:     p.File,
		at:       at,
		readings: readings,
		capacity: p.Speed / bitsPerOctet,
	}
}

func (m *Interfaces) emptySample(f *File) sample {
	return m.sampleOf(&polledPort{File: f}, time.Time{}, nil)
}

// warnIfCached warns of a device that refreshes its counters less often than it
// is polled. Agents cache for seconds, so only short intervals are checked.
func (m *Interfaces) warnIfCached(samples []sample) {
	if m.Every >= time.Minute {
		return
	}

	anyCompared := false
	anyMoved := false

	for _, s := range samples {
		last := s.series.sources
		if last == nil {
			continue
		}

		anyCompared = true

		if last[rxOctets].Last != s.readings[rxOctets].count || last[txOctets].Last != s.readings[txOctets].count {
			anyMoved = true
		}
	}

	if anyCompared && m.caching.observe(anyMoved) {
		m.warnOnce("all counters stand still in some polls and jump in the next; " +
			"if the device caches them, poll less often")
	}
}

// cachingDetector looks for counters that stand still for a few polls and then
// move, over and over.
type cachingDetector struct {
	stillPolls int // polls in a row in which no counter moved
	score      int // goes up for each short standstill, and down for other movement
}

// observe takes in whether any counter moved in a poll, and reports whether the
// device seems to cache them.
func (d *cachingDetector) observe(moved bool) bool {
	const (
		maxStillPolls = 30 // beyond this, the device was idle
		scoreToWarn   = 5
	)

	switch {
	case !moved:
		d.stillPolls++
	case d.stillPolls > 0 && d.stillPolls <= maxStillPolls:
		d.stillPolls = 0
		d.score++
	default:
		d.stillPolls = 0
		d.score = max(0, d.score-1)
	}

	return d.score >= scoreToWarn
}
