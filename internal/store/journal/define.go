package journal

import (
	"context"
	"io"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// The methods here make or replace whole files. They are atomic and durable by
// themselves, so they bypass the journal, which sees another program's work.

// maxConcurrentEnsures is how many files are made at once. Each waits for the disk
// in a thread of its own, and a first start can have thousands of polls under way.
const maxConcurrentEnsures = 64

// Ensure implements store.Store. Pending samples follow a migrated file by the
// names of their sources.
func (s *Store) Ensure(ctx context.Context, name string, schema rrd.Schema, start time.Time) error {
	s.ensureSlots <- struct{}{}
	defer func() { <-s.ensureSlots }()

	return s.files.Ensure(ctx, name, schema, start)
}

// Create implements store.Store.
func (s *Store) Create(ctx context.Context, name string, schema rrd.Schema, options rrd.CreateOptions) error {
	involved := append([]string{name}, options.Prefill...)
	if err := s.flushBeforeReplacing(ctx, involved...); err != nil {
		return err
	}

	return s.files.Create(ctx, name, schema, options)
}

// Tune implements store.Store.
func (s *Store) Tune(ctx context.Context, name string, edit func(*rrd.Editor) error) error {
	if err := s.flushBeforeReplacing(ctx, name); err != nil {
		return err
	}

	return s.files.Tune(ctx, name, edit)
}

// Resize implements store.Store.
func (s *Store) Resize(ctx context.Context, name, output string, archive, more int) error {
	if err := s.flushBeforeReplacing(ctx, name, output); err != nil {
		return err
	}

	return s.files.Resize(ctx, name, output, archive, more)
}

// Restore implements store.Store.
func (s *Store) Restore(ctx context.Context, name string, dump io.Reader, options rrd.RestoreOptions) error {
	if err := s.flushBeforeReplacing(ctx, name); err != nil {
		return err
	}

	return s.files.Restore(ctx, name, dump, options)
}

// flushBeforeReplacing writes the samples of files that are about to be replaced
// or copied. It commits the records that say so, or else recovery would add those
// samples to the new file.
func (s *Store) flushBeforeReplacing(ctx context.Context, names ...string) error {
	for _, name := range names {
		_ = s.Flush(ctx, name) // a missing or damaged file may be what is being replaced
	}

	return s.wal.commit()
}
