package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// Value is one source of a database.
type Value struct {
	Probe
	Label    string
	Min, Max rrd.Limit
	// Compute, if set, gives the rate to store. It gets each input's rate, which
	// for a gauge is its value; unknown is NaN.
	Compute func(ctx context.Context, inputs map[string]float64) (float64, error)
}

// ValuesSpec says what a Values monitor reads.
type ValuesSpec struct {
	Values []Value
	Inputs []Probe // read for Compute, and not stored
	// Read gives the readings of the probes that have no OID, by name.
	Read func(ctx context.Context) (map[string]rrd.Value, error)

	// Table makes the OIDs columns, and gives each row a database in the
	// monitor's folder. RowName is the column that names the rows, if any.
	Table   bool
	RowName string
	// SelectRow, if set, says whether to store a row.
	SelectRow func(ctx context.Context, index, name string) (bool, error)

	// File is the database, instead of Name.rrd. If it exists it is used as it is.
	File string
	// History, if set, is what a new database starts with.
	History History
	// Archives are added to those that Keep gives.
	Archives []rrd.Archive

	Unit   string
	Factor float64 // zero means 1
	Speed  float64 // what counts as 100%, in the stored unit
}

// Values polls any numbers into one database, or one for each row of a table.
type Values struct {
	base
	spec    ValuesSpec
	schema  *rrd.Schema
	probes  []Probe // of the values that are not computed, then of the inputs
	indexes map[portOn]string
	started time.Time // of the poll in hand
}

type portOn struct {
	device Device
	key    PortKey
}

// NewValues sends nothing.
func NewValues(env Env, settings Settings, spec ValuesSpec) (*Values, error) {
	b, err := newBase(env, settings)
	if err != nil {
		return nil, err
	}

	m := &Values{base: b, spec: spec, indexes: map[portOn]string{}}
	var sources []rrd.Source
	for _, v := range spec.Values {
		sources = append(sources, rrd.Source{Name: v.Name, Type: v.Type, Min: v.Min, Max: v.Max})
		if v.Compute == nil {
			m.probes = append(m.probes, v.Probe)
		}
	}

	m.probes = append(m.probes, spec.Inputs...)

	if err := m.check(); err != nil {
		return nil, err
	}

	m.schema, err = settings.schema(sources)
	m.schema.Archives = append(m.schema.Archives, spec.Archives...)

	return m, err
}

func (m *Values) check() error {
	switch spec := m.spec; {
	case len(spec.Values) == 0:
		return errors.New("there are no values to store")
	case spec.Table && (spec.File != "" || spec.History != nil || spec.Read != nil):
		return errors.New("rows cannot go with file, history or read")
	case spec.Table && len(m.probes) == 0:
		return errors.New("rows needs at least one OID")
	}

	for i := range m.probes {
		p := &m.probes[i]
		if err := m.checkProbe(*p, m.probes[:i]); err != nil {
			return fmt.Errorf("%s: %w", p.Name, err)
		}

		if p.Device == nil && p.OID != "" {
			p.Device = m.Device
		}
	}

	return nil
}

func (m *Values) checkProbe(p Probe, earlier []Probe) error {
	switch {
	case slices.ContainsFunc(earlier, func(other Probe) bool { return other.Name == p.Name }):
		return errors.New("an input and a value that is read cannot share a name")
	case p.OID == "" && m.spec.Read == nil:
		return errors.New("it needs an oid, or a function to read or compute it")
	case p.OID != "" && p.Device == nil && m.Device == nil:
		return errors.New("it needs a host or a device")
	case m.spec.Table && (p.Device != nil || p.Port.By != "" || p.Method != Get || p.Fallback != ""):
		return errors.New("with rows, it is a plain column of the monitor's device")
	}

	return nil
}

// found is what one poll has for one database.
type found struct {
	*File
	at       time.Time
	readings map[string]reading // by probe
	settled  time.Time          // since when the counters have run unbroken
}

// Poll reads the values once and stores them. Calls must not overlap.
func (m *Values) Poll(ctx context.Context) error {
	about := About{Unit: m.spec.Unit, Factor: cmp.Or(m.spec.Factor, 1), Labels: map[string]string{}}
	for _, v := range m.spec.Values {
		if v.Label != "" {
			about.Labels[v.Name] = v.Label
		}
	}

	if err := m.load(about); err != nil {
		return err
	}

	m.started = m.now()
	read := m.readSingle
	if m.spec.Table {
		read = m.readRows
	}

	all, failure := read(ctx)
	took := m.now().Sub(m.started)

	stored := m.save()
	if stored == nil && !errors.Is(ctx.Err(), context.Canceled) {
		stored = m.storeFound(ctx, all)
	}

	return m.finishPoll(ctx, took, failure, stored)
}

func (m *Values) storeFound(ctx context.Context, all []found) (failure error) {
	samples := make([]sample, 0, len(all))
	for _, f := range all {
		readings, err := m.readingsOf(ctx, f)
		failure = firstError(failure, err)

		if readings != nil {
			samples = append(samples, sample{
				series:   f.series,
				at:       f.at,
				readings: readings,
				file:     f.File,
				capacity: m.spec.Speed,
			})
		}
	}

	return firstError(m.store(ctx, samples...), failure)
}

// readingsOf returns none if the database cannot be used. A value whose
// computation fails is unknown.
func (m *Values) readingsOf(ctx context.Context, f found) ([]reading, error) {
	if f.series == nil {
		f.series = newSeries(f.Path, m.schema)
		f.series.adopt = m.spec.File != ""
		f.series.history = m.spec.History
	}

	set(&f.Speed, m.spec.Speed*m.record.Factor, &m.dirty)

	// A history is converted, and a wrong file refused, even if the device is dead.
	if err := m.open(context.WithoutCancel(ctx), f.series, f.at); err != nil {
		return nil, err
	}

	readings := make([]reading, len(m.spec.Values))
	inputs := m.inputRates(f)
	var failure error

	for i, v := range m.spec.Values {
		if v.Compute == nil {
			readings[i] = f.readings[v.Name].convertFor(v.Type)
		} else if len(f.readings) > 0 || len(m.probes) == 0 {
			rate, err := v.Compute(ctx, inputs)
			failure = firstError(failure, err)

			if err == nil {
				readings[i] = f.series.sources[i].at(rate, v.Type, f.at.Sub(f.series.last))
			}
		}
	}

	m.handOver(ctx, f, readings)

	return readings, failure
}

// checkOrigin breaks a file if a probe's counter now comes from somewhere else.
// From a counter that was at zero, as its fallback then was too, nothing is lost.
func (m *Values) checkOrigin(f *File, p Probe, origin string, zero bool) {
	const either = "zero"

	old := f.Origins[p.Name]

	if zero && p.Fallback != "" {
		origin = either
	}
	if p.Type == rrd.Gauge || old == origin {
		return
	}
	if f.Origins == nil {
		f.Origins = map[string]string{}
	}

	f.Origins[p.Name] = origin
	m.dirty = true

	if old != either {
		f.Since = max(f.Since, m.started.UnixMicro())
	}
}
