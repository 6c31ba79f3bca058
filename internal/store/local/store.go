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

// after runs work once the named files have caught up.
func (s *Store) after(ctx context.Context, work func() error, names ...string) error {
	for _, name := range names {
		if err := s.CatchUp(ctx, name); err != nil {
			return err
		}
	}

	return work()
}

// Dump implements store.Store.
func (s *Store) Dump(ctx context.Context, name string, w io.Writer, options rrd.DumpOptions) error {
	return s.after(ctx, func() error { return s.Dir.Dump(ctx, name, w, options) }, name)
}

// Update implements store.Store.
func (s *Store) Update(ctx context.Context, name string, batch rrd.Batch) error {
	return s.after(ctx, func() error { return s.Dir.Update(ctx, name, batch) }, name)
}

// UpdateWithLocking implements store.LockingUpdater.
func (s *Store) UpdateWithLocking(ctx context.Context, name string, batch rrd.Batch, locking rrd.Locking) error {
	return s.after(ctx, func() error { return s.Dir.UpdateWithLocking(ctx, name, batch, locking) }, name)
}

// Tune implements store.Store.
func (s *Store) Tune(ctx context.Context, name string, edit func(*rrd.Editor) error) error {
	return s.after(ctx, func() error { return s.Dir.Tune(ctx, name, edit) }, name)
}

// Resize implements store.Store.
func (s *Store) Resize(ctx context.Context, name, output string, archive, more int) error {
	return s.after(ctx, func() error { return s.Dir.Resize(ctx, name, output, archive, more) }, name)
}

// Create implements store.Store.
func (s *Store) Create(ctx context.Context, name string, schema rrd.Schema, options rrd.CreateOptions) error {
	_ = s.CatchUp(ctx, name) // a damaged file may be what is being replaced
	return s.after(ctx, func() error { return s.Dir.Create(ctx, name, schema, options) }, options.Prefill...)
}

// Restore implements store.Store.
func (s *Store) Restore(ctx context.Context, name string, dump io.Reader, options rrd.RestoreOptions) error {
	_ = s.CatchUp(ctx, name) // a damaged file may be what is being replaced
	return s.Dir.Restore(ctx, name, dump, options)
}
