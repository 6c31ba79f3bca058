package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// readSingle reads the probes of a monitor that has one database. What one
// device or hook fails to give is unknown, and the rest is stored.
func (m *Values) readSingle(ctx context.Context) ([]found, error) {
	path := cmp.Or(m.spec.File, m.Name+".rrd")
	if files := m.record.Files; len(files) != 1 || files[0].Path != path {
		m.record.Files = []*File{{
			Path:      path,
			Up:        true,
			Polled:    true,
			inherited: m.spec.File != "" || m.spec.History != nil,
		}}

		m.markAllDiscontinuous()
	}

	f := found{File: m.record.Files[0], readings: map[string]reading{}}
	var failure error
	for round := range maxAttempts {
		var calm bool
		calm, failure = m.readDevices(ctx, &f, round == 0)
		if calm {
			break
		}

		clear(f.readings)
	}

	if m.spec.Read != nil {
		failure = firstError(failure, m.readHook(ctx, f))
	}
	if len(f.readings) == 0 || f.at.UnixMicro() < max(f.Since, m.started.UnixMicro()) {
		f.at = m.now()
	}

	return []found{f}, failure
}

func (m *Values) readHook(ctx context.Context, f found) error {
	given, err := m.spec.Read(ctx)
	for _, p := range m.probes {
		value := given[p.Name]
		if p.OID != "" || value.IsUnknown() {
			continue
		}

		m.checkOrigin(f.File, p, "read", false)

		if count, notWhole := strconv.ParseUint(value.String(), 10, 64); notWhole == nil {
			f.readings[p.Name] = integerReading(count, unknownWidth)
		} else if x := value.Float(); !math.IsNaN(x) && !math.IsInf(x, 0) {
			f.readings[p.Name] = reading{value: rrd.Float(x)}
		} else {
			err = firstError(err, fmt.Errorf("%s: read gave %.40q, which is not a number", p.Name, value))
		}
	}

	return err
}

// readDevices reports whether nothing changed under its hands.
func (m *Values) readDevices(ctx context.Context, f *found, firstAttempt bool) (calm bool, failure error) {
	calm = true
	var done []Device
	var discontinuities uint64

	for _, p := range m.probes {
		if p.OID == "" || slices.Contains(done, p.Device) {
			continue
		}

		done = append(done, p.Device)
		v := visit{Values: m, found: f, device: p.Device, calm: true}
		failure = firstError(failure, v.run(ctx))
		calm = calm && v.calm
		discontinuities = discontinuities + v.discontinuities
	}

	// A value that the device lacks must not hide a reset of the others.
	answered := len(f.readings) > 0 && !errors.Is(failure, snmp.ErrNoReply)
	if answered && m.checkDiscontinuityTime(f.File, discontinuities, firstAttempt) {
		calm = false
	}

	return calm, failure
}

// visit is one read of the probes on one device.
type visit struct {
	*Values
	found           *found
	device          Device
	calm            bool
	discontinuities uint64 // their sum, which changes when any does
	latest          uint64 // of them
}

// located is a probe with its port's index filled in.
type located struct {
	Probe
	index    string
	searched snmp.Value
}

func (v *visit) run(ctx context.Context) error {
	probes, failure := v.locate(ctx)
	if errors.Is(failure, snmp.ErrNoReply) || len(probes) == 0 {
		return failure
	}

	r := requestFor(probes)
	var err error
	r.values, err = v.device.Get(ctx, r.oids...)
	if err != nil {
		return err
	}

	for _, p := range probes {
		failure = firstError(failure, v.take(p, r))
	}

	if settled := settledAt(r.value(sysUpTime), v.latest); settled.After(v.found.settled) {
		v.found.settled = settled
	}

	if v.checkUptime(v.device, r.value(sysUpTime)) {
		v.calm = false
		maps.DeleteFunc(v.indexes, func(port portOn, _ string) bool { return port.device == v.device })
	}

	return failure
}

// locate finds the ports, and does the walks.
func (v *visit) locate(ctx context.Context) (probes []located, failure error) {
	for _, probe := range v.probes {
		if probe.OID == "" || probe.Device != v.device {
			continue
		}

		p := located{Probe: probe}
		var err error
		p.index, err = v.indexOf(ctx, p.Port)
		if err == nil {
			p.OID, p.Fallback = withIndex(p.OID, p.index), withIndex(p.Fallback, p.index)
			if p.Method != Get {
				p.searched, err = p.search(ctx, p.OID)
			}
		}

		if errors.Is(err, snmp.ErrNoReply) {
			return nil, err
		}

		failure = firstError(failure, err)

		if err == nil {
			probes = append(probes, p)
		}
	}

	return probes, failure
}

func (v *visit) indexOf(ctx context.Context, key PortKey) (index string, err error) {
	port := portOn{device: v.device, key: key}
	index = v.indexes[port]
	if index == "" && key.By != "" {
		index, err = key.find(ctx, v.device)
		v.indexes[port] = index
	}

	return index, err
}

// requestFor puts what vouches for the values after them.
func requestFor(probes []located) *request {
	r := &request{}
	for _, p := range probes {
		if p.Method == Get {
			r.add(p.Fallback)
			r.add(p.OID)
		}
	}

	for _, p := range probes {
		if p.Type != rrd.Gauge && p.Method == Get {
			r.add(discontinuityOf(p.OID))
		}
		if p.index != "" {
			r.add(p.Port.proof(p.index))
		}
	}

	if slices.ContainsFunc(probes, func(p located) bool { return p.Type != rrd.Gauge }) {
		r.add(sysUpTime)
	}

	return r
}

func (v *visit) take(p located, r *request) error {
	if p.index != "" && !p.Port.provenBy(r.value(p.Port.proof(p.index)), p.index) {
		delete(v.indexes, portOn{device: v.device, key: p.Port})
		v.calm = false
		return fmt.Errorf("%s: the port with the %s %q keeps changing its index", v.device, p.Port.By, p.Port.Value)
	}

	if p.Type != rrd.Gauge {
		ticks, _ := r.value(discontinuityOf(p.OID)).Uint()
		v.discontinuities = v.discontinuities + ticks
		v.latest = max(v.latest, ticks)
	}

	value := p.searched
	if p.Method == Get {
		value = prefer(r.value(p.OID), r.value(p.Fallback))
	}

	if err := unusable(value, p); err != nil {
		return fmt.Errorf("%s: %s: %w", v.device, p.Name, err)
	}

	got := readingOf(value)
	v.checkOrigin(v.found.File, p.Probe, fmt.Sprint(v.device, " ", value.OID, " ", got.width == bits64), value.Float() == 0)
	v.found.readings[p.Name] = got

	if value.Time.After(v.found.at) {
		v.found.at = value.Time.Round(0)
	}

	return nil
}

func unusable(value snmp.Value, p located) error {
	switch {
	case value.Type == snmp.Missing && p.Method == Get && p.index == "" && !strings.HasSuffix(p.OID, ".0"):
		return fmt.Errorf("the device has no value at %s; a single value's OID ends in .0, and a column's in an index", p.OID)
	case value.Type == snmp.Missing:
		return fmt.Errorf("the device has no value at %s", p.OID)
	case math.IsNaN(value.Float()):
		return fmt.Errorf("the value at %s is not a number", value.OID)
	}

	return nil
}
