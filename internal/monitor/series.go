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
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// series is the writing end of one database.
type series struct {
	name   string
	schema *rrd.Schema
	names  []string
	// adopt uses a database that exists as it is, whatever its archives.
	adopt bool
	// history, if set, is what the database starts with.
	history History

	last    time.Time // zero until the database has been read
	sources []source
}

// source is what a database last got for one of its sources.
type source struct {
	counter
	value rrd.Value
}

func newSeries(name string, schema *rrd.Schema) *series {
	return &series{name: name, schema: schema, names: schema.SourceNames()}
}

// forgetLastUpdate makes the next poll read the last update from the database
// again, for when what is held here may differ from it.
func (s *series) forgetLastUpdate() { s.last = time.Time{} }

// open makes sure of the database, and takes up from its last readings.
func (b *base) open(ctx context.Context, s *series, at time.Time) error {
	if !s.last.IsZero() {
		return nil
	}

	info, err := b.prepare(ctx, s, at)
	if errors.Is(err, store.ErrUnreachable) {
		// A last reading from before any File.Since has the counters start anew.
		s.sources = make([]source, len(s.names))
		s.last = time.UnixMicro(-1)
		return nil
	} else if err != nil {
		return err
	}

	s.sources = make([]source, len(s.names))
	for i, want := range s.schema.Sources {
		found := slices.Index(info.SourceNames(), want.Name)
		if found < 0 || info.Sources[found].Type != want.Type {
			return fmt.Errorf("%s has no %s source named %s", s.name, want.Type, want.Name)
		}

		s.sources[i].value = info.LastValues[found]

		if count, err := strconv.ParseUint(info.LastValues[found].String(), 10, 64); err == nil {
			s.sources[i].Last = count
			s.sources[i].Known = true
		}
	}

	s.last = info.LastUpdate

	return nil
}

// History returns an XML dump with the given schema, or nil if there is no past to keep.
type History func(rrd.Schema) (io.Reader, error)

func (b *base) restore(ctx context.Context, s *series) error {
	dump, err := s.history(*s.schema)
	if err != nil || dump == nil {
		return err
	}

	if err := os.MkdirAll(filepath.Dir(b.Store.Path(s.name)), 0o755); err != nil {
		return err
	}

	return b.Store.Restore(ctx, s.name, dump, rrd.RestoreOptions{Name: "the history of " + s.name})
}

func (b *base) prepare(ctx context.Context, s *series, at time.Time) (*rrd.Info, error) {
	start := at.Add(-time.Second).Truncate(time.Second)
	if s.adopt || s.history != nil {
		info, err := b.Store.Info(ctx, s.name)
		missing := errors.Is(err, fs.ErrNotExist)
		unseen := errors.Is(err, store.ErrUnreachable)
		if (missing || unseen) && s.history != nil {
			if err := b.restore(ctx, s); err != nil && !errors.Is(err, fs.ErrExist) {
				return nil, err
			}
		}
		if s.adopt && unseen { // like the restore, this leaves a database that exists alone
			if err := b.Store.Create(ctx, s.name, *s.schema, rrd.CreateOptions{Start: start, NoOverwrite: true}); !errors.Is(err, fs.ErrExist) && err != nil {
				return nil, err
			}
		}
		if s.adopt && !missing {
			return info, err
		}
	}

	if err := b.Store.Ensure(ctx, s.name, *s.schema, start); err != nil {
		return nil, err
	}

	return b.Store.Info(ctx, s.name)
}
