package monitor

import (
	"context"
	"slices"

	"github.com/rondo-rrd/rondo/rrd"
)

// COUNTER and DERIVE hold only integers. When a fraction arrives for one, the
// source becomes a DCOUNTER or DDERIVE and stays so. Its stored rates are kept.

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

// useRealType changes the type of source i in this series' schema, which until
// then it shares with the monitor's other series.
func (s *series) useRealType(i int) {
	schema := *s.schema
	schema.Sources = slices.Clone(schema.Sources)
	schema.Sources[i].Type = realType(schema.Sources[i].Type)

	s.schema = &schema
}

// allowFractions changes source i of an open database to its real type. A
// database that is used as it is stays as it is.
func (b *base) allowFractions(ctx context.Context, s *series, i int) error {
	kind := s.schema.Sources[i].Type
	if realType(kind) == kind || s.useAsIs {
		return nil
	}

	if err := b.changeType(ctx, s, s.names[i], realType(kind)); err != nil {
		return err
	}

	s.useRealType(i)

	// A database forgets the last reading of a source whose type is changed.
	s.sources[i].value = rrd.Value{}
	s.sources[i].Known = false

	return nil
}

func (b *base) changeType(ctx context.Context, s *series, source string, kind rrd.SourceType) error {
	b.Log.Info("the source is changed to "+string(kind)+", to hold fractions", "file", s.name, "source", source)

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
			s.useRealType(i)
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
