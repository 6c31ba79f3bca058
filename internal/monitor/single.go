package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// readSingle reads the probes of a monitor that has one database. What a device
// or the script fails to give is unknown, and the rest is still stored.
func (m *Values) readSingle(ctx context.Context) ([]pollResult, error) {
	result := pollResult{File: m.singleFile(), readings: map[string]reading{}}

	var failure error

	for attempt := range maxAttempts {
		var consistent bool

		consistent, failure = m.readDevices(ctx, &result, attempt == 0)
		if consistent {
			break
		}

		// Some of these may be from before the discontinuity.
		clear(result.readings)
	}

	if m.spec.Read != nil {
		failure = errors.Join(failure, m.readScript(ctx, result))
	}

	// A sample has the time of the last reply, if there was a usable one.
	earliest := max(result.Since, m.pollStart.UnixMicro())
	if len(result.readings) == 0 || result.at.UnixMicro() < earliest {
		result.at = m.now()
	}

	return []pollResult{result}, failure
}

// singleFile returns the record's only file. If the script now names another
// database, the record starts afresh with that one.
func (m *Values) singleFile() *File {
	path := cmp.Or(m.spec.File, m.Name+".rrd")

	files := m.record.Files
	if len(files) == 1 && files[0].Path == path {
		return files[0]
	}

	f := &File{
		Path:      path,
		Up:        true,
		Polled:    true,
		inherited: m.spec.File != "" || m.spec.History != nil,
	}

	m.record.Files = []*File{f}
	m.markDiscontinuity(f)

	return f
}

// readScript adds the readings that ValuesSpec.Read gives to the result.
func (m *Values) readScript(ctx context.Context, result pollResult) error {
	given, failure := m.spec.Read(ctx)

	for _, p := range m.probes {
		value := given[p.Name]
		if p.OID != "" || value.IsUnknown() {
			continue
		}

		m.checkOrigin(result.File, p, originScript, false)

		number := value.Float()
		if math.IsNaN(number) || math.IsInf(number, 0) {
			failure = errors.Join(failure, fmt.Errorf("%s: read gave %.40q, which is not a number", p.Name, value))
			continue
		}

		result.readings[p.Name] = readingOfNumber(value)
	}

	return failure
}

// readDevices reads each device once, into the result. It reports false if it
// found a discontinuity or a renumbered port, after which all must be read again.
func (m *Values) readDevices(ctx context.Context, result *pollResult, firstAttempt bool) (bool, error) {
	var (
		failure          error
		done             []Device
		discontinuitySum uint64
	)

	consistent := true

	for _, p := range m.probes {
		if p.OID == "" || slices.Contains(done, p.Device) {
			continue
		}

		done = append(done, p.Device)

		read := deviceRead{monitor: m, result: result, device: p.Device, consistent: true}
		failure = errors.Join(failure, read.run(ctx))
		consistent = consistent && read.consistent
		discontinuitySum += read.discontinuitySum
	}

	// Without a reply the sum would change for no reason. But a single value that
	// the device lacks must not hide a reset of the others.
	answered := len(result.readings) > 0 && !errors.Is(failure, snmp.ErrNoReply)
	if answered && m.checkDiscontinuityTime(result.File, discontinuitySum, firstAttempt) {
		consistent = false
	}

	return consistent, failure
}

// deviceRead is one read of the probes on one device.
type deviceRead struct {
	monitor *Values
	result  *pollResult
	device  Device

	consistent bool // the device has not restarted, and no port has moved
	// The probes may be on several ports, each with a discontinuity time. The file
	// keeps their sum, which changes when any of them does.
	discontinuitySum    uint64
	latestDiscontinuity uint64
}

// resolvedProbe is a probe whose OIDs have had its port's index filled in.
type resolvedProbe struct {
	Probe
	index    string     // empty if the probe names no port
	searched snmp.Value // the value, if the method is not Get
}

func (d *deviceRead) run(ctx context.Context) error {
	probes, failure := d.resolveProbes(ctx)
	if errors.Is(failure, snmp.ErrNoReply) || len(probes) == 0 {
		return failure
	}

	get := requestFor(probes)
	if err := get.send(ctx, d.device); err != nil {
		return err
	}

	for _, p := range probes {
		failure = errors.Join(failure, d.addReading(p, get))
	}

	uptime := get.value(sysUpTime)
	if uptime.Problem != "" {
		d.monitor.warnOfBadUptime(d.device, uptime.Problem)
	}

	if reset := lastResetTime(uptime, d.latestDiscontinuity); reset.After(d.result.continuousSince) {
		d.result.continuousSince = reset
	}

	if d.monitor.checkUptime(d.device, uptime) {
		d.consistent = false

		// The restart may have renumbered the ports.
		d.monitor.forgetLocations(d.device)
	}

	return failure
}

// resolveProbes returns the device's probes that could be resolved, and the
// failures of the others. It gives up at once if the device does not reply.
func (d *deviceRead) resolveProbes(ctx context.Context) (probes []resolvedProbe, failure error) {
	for _, probe := range d.monitor.probes {
		if probe.OID == "" || probe.Device != d.device {
			continue
		}

		resolved, err := d.resolve(ctx, probe)

		switch {
		case errors.Is(err, snmp.ErrNoReply):
			return nil, err
		case err != nil:
			failure = errors.Join(failure, fmt.Errorf("%s: %w", probe.Name, err))
		default:
			probes = append(probes, resolved)
		}
	}

	return probes, failure
}

// resolve finds a probe's port, and does its walk if it has one.
func (d *deviceRead) resolve(ctx context.Context, probe Probe) (resolvedProbe, error) {
	index, err := d.indexOf(ctx, probe.Port)
	if err != nil {
		return resolvedProbe{}, err
	}

	p := resolvedProbe{Probe: probe, index: index}
	p.OID = withIndex(probe.OID, index)
	p.Fallback = withIndex(probe.Fallback, index)

	if p.Method != Get {
		p.searched, err = p.search(ctx, p.OID)
	}

	return p, err
}

// indexOf returns a port's index, or "" if the key names no port.
func (d *deviceRead) indexOf(ctx context.Context, key PortKey) (string, error) {
	if key.By == "" {
		return "", nil
	}

	return d.monitor.locate(ctx, d.device, key)
}

// requestFor asks for the values first, then for what validates them, and for the
// uptime last, so that a reset in the middle of the read is seen.
func requestFor(probes []resolvedProbe) *request {
	get := &request{}

	for _, p := range probes {
		if p.Method == Get {
			get.add(p.Fallback)
			get.add(p.OID)
		}
	}

	for _, p := range probes {
		if p.Type != rrd.Gauge && p.Method == Get {
			get.add(discontinuityOID(p.OID))
		}
		if p.index != "" {
			get.add(p.Port.identityOID(p.index))

			for _, oid := range p.Port.stateOIDs(p.index) {
				get.add(oid)
			}
		}
	}

	if slices.ContainsFunc(probes, func(p resolvedProbe) bool { return p.Type != rrd.Gauge }) {
		get.add(sysUpTime)
	}

	return get
}

// addReading takes a probe's value from the reply, and adds it to the result.
func (d *deviceRead) addReading(p resolvedProbe, get *request) error {
	if p.index != "" && !d.monitor.confirmLocation(p, get) {
		d.consistent = false

		// The user sees this only if it happens in the last attempt too.
		return fmt.Errorf("%s: the port with the %s %q keeps changing its index", d.device, p.Port.By, p.Port.Value)
	}

	if p.Type != rrd.Gauge {
		ticks, _ := get.value(discontinuityOID(p.OID)).Uint()
		d.discontinuitySum += ticks
		d.latestDiscontinuity = max(d.latestDiscontinuity, ticks)
	}

	value := p.searched
	if p.Method == Get {
		value = valueOrFallback(get.value(p.OID), get.value(p.Fallback))
	}

	r, err := p.readingFrom(value)
	if err != nil {
		return fmt.Errorf("%s: %s: %w", d.device, p.Name, err)
	}

	d.result.readings[p.Name] = r

	origin := fmt.Sprint(d.device, " ", value.OID, " ", r.width == bits64)
	d.monitor.checkOrigin(d.result.File, p.Probe, origin, value.Float() == 0)

	if value.Time.After(d.result.at) {
		d.result.at = value.Time.Round(0)
	}

	return nil
}

// readingFrom returns the probe's reading, or an error if the device gave no number.
func (p resolvedProbe) readingFrom(value snmp.Value) (reading, error) {
	missing := value.Type == snmp.Missing && value.Problem == ""
	mayLackSuffix := p.Method == Get && p.index == "" && !strings.HasSuffix(p.OID, ".0")

	if missing && mayLackSuffix {
		return reading{}, fmt.Errorf(
			"the device has no value at %s; a single value's OID ends in .0, and a column's in an index", p.OID)
	}
	if missing {
		return reading{}, fmt.Errorf("the device has no value at %s", p.OID)
	}

	r, err := numberOf(value, p.Type)
	if err != nil {
		return reading{}, fmt.Errorf("the value at %s: %w", cmp.Or(value.OID, p.OID), err)
	}

	return r, nil
}
