package journal

import (
	"context"
	"io"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

// Fetch implements store.Reader.
func (s *Store) Fetch(_ context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	file, err := s.openForReading(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	return file.Fetch(query)
}

// Info implements store.Reader.
func (s *Store) Info(_ context.Context, name string) (*rrd.Info, error) {
	file, err := s.openForReading(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	return file.Info(), nil
}

// Dump implements store.Store.
func (s *Store) Dump(_ context.Context, name string, w io.Writer, options rrd.DumpOptions) error {
	file, err := s.openForReading(name)
	if err != nil {
		return err
	}
	defer file.Close()

	return file.Dump(w, options)
}

// List implements store.Store.
func (s *Store) List(ctx context.Context, folder string, recursive bool) ([]string, error) {
	return s.files.List(ctx, folder, recursive)
}

// openForReading returns a database with its pending samples. It does not write
// them, or every page view would cost the writes that holding them back saves.
func (s *Store) openForReading(name string) (*rrd.File, error) {
	e := s.lockEntry(name)
	if e == nil {
		return rrd.Open(s.Path(name), s.options.RRD)
	}
	defer s.unlockEntry(e)

	return s.openWithPending(e, s.Path(name))
}

// closingOverlay is an overlay that closes the file under it.
type closingOverlay struct {
	*overlay
	io.Closer
}

// openWithPending applies an entry's pending samples to an overlay of its file.
// The result outlives the entry's lock, as the file's own lock keeps writers out.
func (s *Store) openWithPending(e *entry, nameInErrors string) (*rrd.File, error) {
	f, status, err := s.disk.open(e.path, rawfile.Access{Wait: s.lockWait(rawfile.Brief)})
	if err != nil {
		return nil, err
	}

	device := closingOverlay{overlay: newOverlay(f, status.Size), Closer: f}

	file, err := rrd.Load(device, status.Size, nameInErrors, s.options.RRD)
	if err != nil {
		f.Close()
		return nil, err
	}

	if len(e.pending) == 0 {
		return file, nil
	}

	// Errors are ignored: what a changed file refuses here, it will not be given later either.
	if checker, err := file.Checker(); err == nil {
		batch := matchSources(e.pending.decode(), e.shape.sources, checker.Sources())
		batch.SkipPast = true
		_ = file.Update(batch)
	}

	return file, nil
}

// rowsCompletedBy returns the rows that samples will complete once they are written.
func (s *Store) rowsCompletedBy(e *entry, list []rrd.Sample) ([]rrd.Written, error) {
	file, err := s.openWithPending(e, e.path)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	var rows []rrd.Written
	collect := func(row rrd.Written) { rows = append(rows, row) }
	err = file.Update(rrd.Batch{Samples: list, OnWrite: collect})

	return rows, err
}
