package monitor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// series is one database, and what was last written to it.
type series struct {
	name   string // in the store
	schema *rrd.Schema
	names  []string // of the schema's sources
	// useAsIs leaves a database that exists as it is, whatever its archives.
	useAsIs bool
	// history, if set, is what a new database starts with.
	history History

	// last is the time of the last update. While it is zero, sources is not valid,
	// and open reads both from the database.
	last    time.Time
	sources []source
	// ratesLoaded says that the sources' recent rates have been read from the database.
	ratesLoaded bool
	// rejections has, by source or input, why its last rate was unknown.
	rejections map[string]string
}

// source is the last value and the recent history of one of a database's sources.
type source struct {
	counter
	value rrd.Value
	// remainder is the fraction that the last computed reading had no room for.
	remainder float64
}

func newSeries(name string, schema *rrd.Schema) *series {
	return &series{name: name, schema: schema, names: schema.SourceNames()}
}

// forgetLastUpdate makes the next poll read the last update from the database
// again, for when what is held here may differ from it.
func (s *series) forgetLastUpdate() { s.last = time.Time{} }

// open creates the database if need be, and reads its last update. at is the
// time of the sample that is about to be stored.
func (b *base) open(ctx context.Context, s *series, at time.Time) error {
	if !s.last.IsZero() {
		return nil
	}

	info, err := b.ensureDatabase(ctx, s, at)
	if errors.Is(err, store.ErrUnreachable) {
		// The store takes updates but cannot be read just now. A last update from
		// before every File.Since makes the next sample a discontinuity.
		s.sources = make([]source, len(s.names))
		s.last = time.UnixMicro(-1)

		return nil
	}
	if err != nil {
		return err
	}

	if _, err := b.matchRealTypes(ctx, s, info); err != nil {
		return err
	}

	s.sources = make([]source, len(s.names))
	s.ratesLoaded = false

	for i, want := range s.schema.Sources {
		position := slices.Index(info.SourceNames(), want.Name)
		if position < 0 || info.Sources[position].Type != want.Type {
			return fmt.Errorf("%s has no %s source named %s", s.name, want.Type, want.Name)
		}

		lastValue := info.LastValues[position]
		s.sources[i].value = lastValue

		s.sources[i].setLast(readingOfNumber(lastValue).asCounter())
		s.sources[i].Width = notInteger
	}

	s.last = info.LastUpdate

	return nil
}

// ensureDatabase creates the database or, unless it is used as it is, brings it
// in line with the schema. It returns the database's description.
func (b *base) ensureDatabase(ctx context.Context, s *series, at time.Time) (*rrd.Info, error) {
	start := at.Add(-time.Second).Truncate(time.Second)

	if s.useAsIs || s.history != nil {
		info, infoErr := b.Store.Info(ctx, s.name)
		missing := errors.Is(infoErr, fs.ErrNotExist)
		unreachable := errors.Is(infoErr, store.ErrUnreachable)

		// If the store is unreachable, the database may or may not exist. Both of
		// these steps leave one that does alone.
		if s.history != nil && (missing || unreachable) {
			err := b.restoreHistory(ctx, s)
			if err != nil && !errors.Is(err, fs.ErrExist) {
				return nil, err
			}
		}

		if s.useAsIs && unreachable {
			err := b.Store.Create(ctx, s.name, *s.schema, rrd.CreateOptions{Start: start, NoOverwrite: true})
			if err != nil && !errors.Is(err, fs.ErrExist) {
				return nil, err
			}
		}

		if s.useAsIs && !missing {
			return info, infoErr
		}
	}

	if err := b.ensureSchema(ctx, s, start); err != nil {
		return nil, err
	}

	return b.Store.Info(ctx, s.name)
}

// ensureSchema is Store.Ensure, but for allowing a source to have changed to fractions.
func (b *base) ensureSchema(ctx context.Context, s *series, start time.Time) error {
	refusal := b.Store.Ensure(ctx, s.name, *s.schema, start)
	if refusal == nil || errors.Is(refusal, store.ErrUnreachable) {
		return refusal
	}

	info, err := b.Store.Info(ctx, s.name)
	if err != nil {
		return refusal
	}

	found, err := b.matchRealTypes(ctx, s, info)
	if !found {
		return firstError(err, refusal)
	}

	return b.Store.Ensure(ctx, s.name, *s.schema, start)
}

// History returns an XML dump with the given schema, or nil if there is no past to keep.
type History func(rrd.Schema) (io.Reader, error)

// restoreHistory creates the database from its history, if that has anything.
func (b *base) restoreHistory(ctx context.Context, s *series) error {
	dump, err := s.history(*s.schema)
	if err != nil || dump == nil {
		return err
	}

	if err := os.MkdirAll(filepath.Dir(b.Store.Path(s.name)), 0o755); err != nil {
		return err
	}

	return b.Store.Restore(ctx, s.name, dump, rrd.RestoreOptions{Name: "the history of " + s.name})
}
