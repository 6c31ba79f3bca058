package local

import (
	"context"
	"io"

	"github.com/rondo-rrd/rondo/rrd"
)

// Fetch implements store.Reader.
func (s *Store) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	if err := s.CatchUp(ctx, name); err != nil {
		return nil, err
	}

	return s.Dir.Fetch(ctx, name, query)
}

// Info implements store.Reader.
func (s *Store) Info(ctx context.Context, name string) (*rrd.Info, error) {
	if err := s.CatchUp(ctx, name); err != nil {
		return nil, err
	}

	return s.Dir.Info(ctx, name)
}

// Flush implements store.Store.
func (s *Store) Flush(ctx context.Context, name string) error {
	if err := s.CatchUp(ctx, name); err != nil {
		return err
	}

	return s.Dir.Flush(ctx, name)
}

// Dump implements store.Store.
func (s *Store) Dump(ctx context.Context, name string, w io.Writer, options rrd.DumpOptions) error {
	if err := s.CatchUp(ctx, name); err != nil {
		return err
	}

	return s.Dir.Dump(ctx, name, w, options)
}

// Update implements store.Store.
func (s *Store) Update(ctx context.Context, name string, batch rrd.Batch) error {
	if err := s.CatchUp(ctx, name); err != nil {
		return err
	}

	return s.Dir.Update(ctx, name, batch)
}

// UpdateWithLocking implements store.LockingUpdater.
func (s *Store) UpdateWithLocking(ctx context.Context, name string, batch rrd.Batch, locking rrd.Locking) error {
	if err := s.CatchUp(ctx, name); err != nil {
		return err
	}

	return s.Dir.UpdateWithLocking(ctx, name, batch, locking)
}

// Tune implements store.Store.
func (s *Store) Tune(ctx context.Context, name string, edit func(*rrd.Editor) error) error {
	if err := s.CatchUp(ctx, name); err != nil {
		return err
	}

	return s.Dir.Tune(ctx, name, edit)
}

// Resize implements store.Store.
func (s *Store) Resize(ctx context.Context, name, output string, archive, more int) error {
	if err := s.CatchUp(ctx, name); err != nil {
		return err
	}

	return s.Dir.Resize(ctx, name, output, archive, more)
}

// Create implements store.Store.
func (s *Store) Create(ctx context.Context, name string, schema rrd.Schema, options rrd.CreateOptions) error {
	_ = s.CatchUp(ctx, name) // a damaged file may be what is being replaced

	for _, other := range options.Prefill {
		if err := s.CatchUp(ctx, other); err != nil {
			return err
		}
	}

	return s.Dir.Create(ctx, name, schema, options)
}

// Restore implements store.Store.
func (s *Store) Restore(ctx context.Context, name string, dump io.Reader, options rrd.RestoreOptions) error {
	_ = s.CatchUp(ctx, name) // a damaged file may be what is being replaced
	return s.Dir.Restore(ctx, name, dump, options)
}
