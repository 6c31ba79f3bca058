package journal

import (
	"context"
	"io"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

// view reads a database with its pending samples, without writing them: pages
// and reports must not cost what holding them back saves.
func (s *Store) view(name string, use func(*rrd.File) error) error {
	file, err := s.openView(name)
	if err != nil {
		return err
	}
	defer file.Close()

	return use(file)
}

func (s *Store) openView(name string) (*rrd.File, error) {
	e := s.acquire(name, false)
	if e == nil {
		return rrd.Open(s.Path(name), s.options.RRD)
	}

	defer s.release(e)

	return s.preview(e, s.Path(name))
}

// preview returns a draft of the entry's file with all its samples. The file's
// lock keeps what lies under the draft as it is.
func (s *Store) preview(e *entry, name string) (*rrd.File, error) {
	f, status, err := s.disk.open(e.path, rawfile.Access{Wait: s.patience(rawfile.Brief)})
	if err != nil {
		return nil, err
	}

	device := struct {
		*draft
		io.Closer
	}{draft: newDraft(f, status.Size), Closer: f}

	file, err := rrd.Load(device, status.Size, name, s.options.RRD)
	if err != nil {
		f.Close()
		return nil, err
	}

	if len(e.pending) == 0 {
		return file, nil
	}

	// A sample that a changed file refuses will not be written to it either.
	if checker, err := file.Checker(); err == nil {
		batch := matchSources(e.pending.decode(), e.shape.sources, checker.Sources())
		batch.SkipPast = true
		_ = file.Update(batch)
	}

	return file, nil
}

// rowsOf returns the rows that samples will complete, if they are wanted.
func (s *Store) rowsOf(e *entry, list []rrd.Sample, wanted bool) (rows []rrd.Written, err error) {
	if !wanted {
		return nil, nil
	}

	file, err := s.preview(e, e.path)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	err = file.Update(rrd.Batch{Samples: list, OnWrite: func(row rrd.Written) { rows = append(rows, row) }})
	return rows, err
}

// Fetch implements store.Reader.
func (s *Store) Fetch(_ context.Context, name string, query rrd.Query) (series *rrd.Series, err error) {
	err = s.view(name, func(file *rrd.File) error {
		series, err = file.Fetch(query)
		return err
	})

	return series, err
}

// Info implements store.Reader.
func (s *Store) Info(_ context.Context, name string) (info *rrd.Info, err error) {
	err = s.view(name, func(file *rrd.File) error {
		info = file.Info()
		return nil
	})

	return info, err
}

// Dump implements store.Store.
func (s *Store) Dump(_ context.Context, name string, w io.Writer, options rrd.DumpOptions) error {
	return s.view(name, func(file *rrd.File) error { return file.Dump(w, options) })
}

// Flush implements store.Store. A suspended file stays as it is.
func (s *Store) Flush(_ context.Context, name string) error {
	s.counts.flushes.Add(1)

	e := s.acquire(name, false)
	if e == nil {
		if _, err := s.disk.stat(s.Path(name)); err != nil {
			return rawfile.Explain("opening", s.Path(name), err)
		}
		return nil
	}

	defer s.log.writeNotes()
	defer s.release(e)

	if s.suspended(e.path) {
		return nil
	}

	return s.flush(e, s.patience(rawfile.Brief))
}

// rewrite runs change, which replaces or copies the named files, once they have
// all their samples. To the journal it is then like another program's work.
func (s *Store) rewrite(ctx context.Context, change func() error, names ...string) error {
	for _, name := range names {
		_ = s.Flush(ctx, name) // a missing or damaged file may be what is being replaced
	}

	// Recovery must know that those samples were written, or it would add them to the new file.
	if err := s.log.commit(); err != nil {
		return err
	}

	return change()
}

// Create implements store.Store.
func (s *Store) Create(ctx context.Context, name string, schema rrd.Schema, options rrd.CreateOptions) error {
	return s.rewrite(ctx, func() error { return s.files.Create(ctx, name, schema, options) }, append([]string{name}, options.Prefill...)...)
}

// Tune implements store.Store.
func (s *Store) Tune(ctx context.Context, name string, edit func(*rrd.Editor) error) error {
	return s.rewrite(ctx, func() error { return s.files.Tune(ctx, name, edit) }, name)
}

// Resize implements store.Store.
func (s *Store) Resize(ctx context.Context, name, output string, archive, more int) error {
	return s.rewrite(ctx, func() error { return s.files.Resize(ctx, name, output, archive, more) }, name, output)
}

// Restore implements store.Store.
func (s *Store) Restore(ctx context.Context, name string, dump io.Reader, options rrd.RestoreOptions) error {
	return s.rewrite(ctx, func() error { return s.files.Restore(ctx, name, dump, options) }, name)
}

// Ensure implements store.Store. Pending samples follow a migrated file by the
// names of their sources.
func (s *Store) Ensure(ctx context.Context, name string, schema rrd.Schema, start time.Time) error {
	s.ensuring <- struct{}{}
	defer func() { <-s.ensuring }()
	return s.files.Ensure(ctx, name, schema, start)
}

// List implements store.Store.
func (s *Store) List(ctx context.Context, folder string, recursive bool) ([]string, error) {
	return s.files.List(ctx, folder, recursive)
}

// Path implements store.Store.
func (s *Store) Path(name string) string { return s.files.Path(name) }
