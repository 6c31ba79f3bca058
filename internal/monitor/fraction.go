package monitor

import (
	"context"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// COUNTER and DERIVE hold only integers. When fractions arrive for one, the source
// becomes a DCOUNTER or DDERIVE. Its stored rates are kept.
//
// Those types cannot wrap, and are not exact above 2^53. So one odd reading does
// not change the type, and an SNMP counter changes it back.

// fractionMemory is how soon a second fraction must follow to confirm the first,
// unless polls are further apart.
const fractionMemory = 24 * time.Hour

// fitSourceType gives source i the type that a reading calls for. It returns the
// reading, or an unknown one in place of a fraction that is not confirmed.
func (m *Values) fitSourceType(ctx context.Context, result pollResult, i int, r reading) (reading, error) {
	s := result.series
	declared := m.schema.Sources[i].Type

	if s.useAsIs || realType(declared) == declared {
		return r, nil
	}

	takesFractions := s.schema.Sources[i].Type != declared
	isSNMPCounter := r.width == bits32 || r.width == bits64

	// Held readings have the form of the present type, and are judged by its history.
	mayChange := result.held == nil && result.Held == nil

	switch {
	case takesFractions && isSNMPCounter && mayChange:
		return r, m.setSourceType(ctx, s, i, declared)
	case takesFractions || !r.hasFraction():
		return r, nil
	case mayChange && (s.sources[i].isUnused() || result.hadFraction(s.names[i], m.Every)):
		delete(result.FractionAt, s.names[i])
		m.dirty = true

		return r, m.allowFractions(ctx, s, i)
	default:
		m.noteFraction(result, s.names[i], r)

		return reading{}, nil
	}
}

// isUnused reports whether a source has no reading or rate that a change of type would cost.
func (s *source) isUnused() bool { return s.value.IsUnknown() && !s.HasPeak }

func (r pollResult) hadFraction(source string, interval time.Duration) bool {
	at, found := r.FractionAt[source]

	return found && r.at.Sub(time.UnixMicro(at)) <= max(fractionMemory, 2*interval)
}

func (m *Values) noteFraction(result pollResult, source string, r reading) {
	if result.FractionAt == nil {
		result.FractionAt = map[string]int64{}
	}

	result.FractionAt[source] = result.at.UnixMicro()
	m.dirty = true

	m.Log.Warn("a fraction among whole numbers is left out; if more follow, the source is changed to hold them",
		"file", result.Path, "source", source, "value", r.value.String())
}

// realType returns the type of source that is like this one but takes fractions.
func realType(sourceType rrd.SourceType) rrd.SourceType {
	switch sourceType {
	case rrd.Counter:
		return rrd.DCounter
	case rrd.Derive:
		return rrd.DDerive
	default:
		return sourceType
	}
}

// countsUp reports whether a source is a counter, whose readings are checked. A
// DERIVE that may not fall is the usual way to store one that never wraps.
func countsUp(source rrd.Source) bool {
	kind := realType(source.Type)

	return kind == rrd.DCounter || (kind == rrd.DDerive && source.Min.Float() >= 0)
}

// useType changes the type of source i in this series' schema, which until
// then it shares with the monitor's other series.
func (s *series) useType(i int, kind rrd.SourceType) {
	schema := *s.schema
	schema.Sources = slices.Clone(schema.Sources)
	schema.Sources[i].Type = kind

	s.schema = &schema
}

// allowFractions changes source i of an open database to its real type. A
// database that is used as it is stays as it is.
func (b *base) allowFractions(ctx context.Context, s *series, i int) error {
	kind := s.schema.Sources[i].Type
	if realType(kind) == kind || s.useAsIs {
		return nil
	}

	return b.setSourceType(ctx, s, i, realType(kind))
}

// setSourceType changes the type of source i of an open database.
func (b *base) setSourceType(ctx context.Context, s *series, i int, kind rrd.SourceType) error {
	if err := b.changeType(ctx, s, s.names[i], kind); err != nil {
		return err
	}

	s.useType(i, kind)

	// A database forgets the last reading of a source whose type is changed.
	s.sources[i].value = rrd.Value{}
	s.sources[i].Known = false

	return nil
}

func (b *base) changeType(ctx context.Context, s *series, source string, kind rrd.SourceType) error {
	b.Log.Info("the source is changed to "+string(kind)+", to suit its readings", "file", s.name, "source", source)

	return b.Store.Tune(context.WithoutCancel(ctx), s.name, func(editor *rrd.Editor) error {
		return editor.SetType(source, kind)
	})
}

// matchRealTypes settles the sources that take fractions in the database but not
// in the schema, or the reverse, in favour of fractions. It reports whether there were any.
func (b *base) matchRealTypes(ctx context.Context, s *series, info *rrd.Info) (found bool, err error) {
	for i, want := range s.schema.Sources {
		position := slices.Index(info.SourceNames(), want.Name)
		if position < 0 {
			continue
		}

		stored := info.Sources[position].Type

		switch {
		case stored == want.Type:
		case stored == realType(want.Type):
			s.useType(i, stored)
			found = true
		case realType(stored) == want.Type && !s.useAsIs:
			if err := b.changeType(ctx, s, want.Name, want.Type); err != nil {
				return false, err
			}

			found = true
		}
	}

	return found, nil
}
