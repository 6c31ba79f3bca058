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
	spec   ValuesSpec
	schema *rrd.Schema
	probes []Probe // of the values that are not computed, then of the inputs

	probeNames    []string
	sourceOfProbe []int // the position in the schema, for each probe that is not an input
	// badCells has the objects of a table that the log has named as unusable.
	badCells map[string]bool

	locations map[devicePort]*portLocation
	pollStart time.Time // of the current poll
}

// devicePort is a port that a probe names.
type devicePort struct {
	device Device
	key    PortKey
}

// NewValues returns a monitor without contacting any device.
func NewValues(env Env, settings Settings, spec ValuesSpec) (*Values, error) {
	b, err := newBase(env, settings)
	if err != nil {
		return nil, err
	}

	m := &Values{base: b, spec: spec, locations: map[devicePort]*portLocation{}, badCells: map[string]bool{}}

	var sources []rrd.Source
	for i, v := range spec.Values {
		sources = append(sources, rrd.Source{Name: v.Name, Type: v.Type, Min: v.Min, Max: v.Max})
		if v.Compute == nil {
			m.probes = append(m.probes, v.Probe)
			m.sourceOfProbe = append(m.sourceOfProbe, i)
		}
	}

	m.probes = append(m.probes, spec.Inputs...)

	for _, p := range m.probes {
		m.probeNames = append(m.probeNames, p.Name)
	}

	if err := m.check(); err != nil {
		return nil, err
	}

	m.schema, err = settings.schema(sources)
	m.schema.Archives = append(m.schema.Archives, spec.Archives...)

	return m, err
}

// check validates the spec, and gives the monitor's device to probes that name none.
func (m *Values) check() error {
	spec := m.spec

	switch {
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
	nameTaken := slices.ContainsFunc(earlier, func(other Probe) bool { return other.Name == p.Name })
	isPlainColumn := p.Device == nil && p.Port.By == "" && p.Method == Get && p.Fallback == ""

	switch {
	case nameTaken:
		return errors.New("an input and a value that is read cannot share a name")
	case p.OID == "" && m.spec.Read == nil:
		return errors.New("it needs an oid, or a function to read or compute it")
	case p.OID != "" && p.Device == nil && m.Device == nil:
		return errors.New("it needs a host or a device")
	case m.spec.Table && !isPlainColumn:
		return errors.New("with rows, it is a plain column of the monitor's device")
	}

	return nil
}

// pollResult is what one poll read for one database, before any computation.
type pollResult struct {
	*File
	at       time.Time
	readings map[string]reading // by the probe's name; one that failed is absent
	// continuousSince is the last restart or reset that the devices report.
	continuousSince time.Time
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

	read := m.readSingle
	if m.spec.Table {
		read = m.readRows
	}

	m.pollStart = m.now()
	results, readErr := read(ctx)
	took := m.now().Sub(m.pollStart)

	storeErr := m.save()
	if storeErr == nil && !errors.Is(ctx.Err(), context.Canceled) {
		storeErr = m.storeResults(ctx, results)
	}

	storeErr = firstError(storeErr, m.resumeHeld(ctx, m.emptySample))

	return m.finishPoll(ctx, took, readErr, storeErr)
}

// storeResults stores all the results that it can, and returns the first failure.
func (m *Values) storeResults(ctx context.Context, results []pollResult) error {
	var failure error

	samples := make([]sample, 0, len(results))

	for _, result := range results {
		if err := m.openFile(ctx, result); err != nil {
			failure = firstError(failure, err)
			continue
		}

		readings, err := m.probeReadings(ctx, result)
		failure = firstError(failure, err)

		m.continueInherited(ctx, result, m.bySource(readings))

		next := m.emptySample(result.File)
		next.at = result.at
		next.readings = readings
		samples = append(samples, next)
	}

	return firstError(m.store(ctx, samples...), failure)
}

func (m *Values) seriesOf(f *File) *series {
	if f.series == nil {
		f.series = newSeries(f.Path, m.schema)
		f.series.useAsIs = m.spec.File != ""
		f.series.history = m.spec.History
	}

	return f.series
}

func (m *Values) emptySample(f *File) sample {
	return sample{series: m.seriesOf(f), file: f, capacity: m.spec.Speed, converter: m}
}

// openFile opens a result's database. It does so even if there are no readings,
// so that a history is converted, or a wrong file refused, while the device is down.
func (m *Values) openFile(ctx context.Context, result pollResult) error {
	set(&result.Speed, m.spec.Speed*m.record.Factor, &m.dirty)

	ctx = context.WithoutCancel(ctx)

	if err := m.open(ctx, m.seriesOf(result.File), result.at); err != nil {
		return err
	}

	for _, position := range m.sourceOfProbe {
		if countsUp(m.schema.Sources[position]) {
			m.loadPeakRate(ctx, result.series, position)
		}
	}

	return nil
}

// probeReadings returns a reading for each probe, in the form that its source takes.
// One that has no such form is unknown, and the error names it.
func (m *Values) probeReadings(ctx context.Context, result pollResult) ([]reading, error) {
	var failures []error

	readings := make([]reading, len(m.probes))

	for i, p := range m.probes {
		r, err := m.convert(ctx, result, i, result.readings[p.Name])
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %s: %w", result.Path, p.Name, err))
		}

		readings[i] = r
	}

	return readings, errors.Join(failures...)
}

// convert is probeReadings for probe i.
func (m *Values) convert(ctx context.Context, result pollResult, i int, r reading) (reading, error) {
	if i >= len(m.sourceOfProbe) {
		return inputReading(r, m.probes[i].Type)
	}

	position := m.sourceOfProbe[i]

	r, err := m.fitSourceType(ctx, result, position, r)
	if err != nil {
		return reading{}, err
	}

	source := result.series.schema.Sources[position]
	m.warnIfOutsideLimits(source, r)

	r, err = r.convertFor(source.Type)
	if countsUp(source) && source.Type != rrd.Counter {
		r = r.asCounter()
	}

	return r, err
}

// warnIfOutsideLimits warns of a gauge's reading that the database will drop.
func (m *Values) warnIfOutsideLimits(source rrd.Source, r reading) {
	x := r.value.Float()
	outside := x < source.Min.Float() || x > source.Max.Float()

	if source.Type == rrd.Gauge && outside {
		m.warnOnce(source.Name+": a value outside min and max is stored as unknown", "value", x)
	}
}

// bySource puts the probes' readings in the order of the database's sources.
// Those that are computed are left unknown.
func (m *Values) bySource(probeReadings []reading) []reading {
	readings := make([]reading, len(m.spec.Values))
	for i, position := range m.sourceOfProbe {
		readings[position] = probeReadings[i]
	}

	return readings
}

func (m *Values) readingNames() []string { return m.probeNames }

func (m *Values) historyOf(next sample, i int) *counter {
	if i < len(m.sourceOfProbe) {
		return next.sourceHistory(m.sourceOfProbe[i])
	}

	p := m.probes[i]
	if realType(p.Type) != rrd.DCounter {
		return nil
	}

	in := next.file.input(p.Name)
	if in.missedPoll(next.series) {
		in.Known = false
	}

	return &in.counter
}

// The entries of File.Origins that name no SNMP object. They are saved.
const (
	originScript = "read"
	// originZero is for a counter and its fallback that are both at zero. Whichever
	// starts to count can be measured from there.
	originZero = "zero"
)

// checkOrigin marks a discontinuity if a probe's counter now comes from another
// device or OID, or in another width. Origins are saved and compared as text, so
// a change in how they are written would cost every monitor an interval.
func (m *Values) checkOrigin(f *File, p Probe, origin string, isZero bool) {
	if isZero && p.Fallback != "" {
		origin = originZero
	}

	old := f.Origins[p.Name]
	if p.Type == rrd.Gauge || old == origin {
		return
	}

	if f.Origins == nil {
		f.Origins = map[string]string{}
	}

	f.Origins[p.Name] = origin
	m.dirty = true

	// It is dated to the start of the poll, since this reading is of the new origin.
	if old != originZero {
		f.Since = max(f.Since, m.pollStart.UnixMicro())
	}
}
