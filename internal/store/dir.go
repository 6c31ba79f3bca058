package store

import (
	"cmp"
	"context"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// Dir is the Store of plain files. Each call opens, locks and closes its file,
// so other programs can work on the same ones.
type Dir struct {
	root    string
	options rrd.Options
}

// NewDir returns the store in which relative names start at root.
func NewDir(root string, options rrd.Options) *Dir { return &Dir{root: root, options: options} }

// Path implements Store. In the working folder, names stay as they were typed.
func (d *Dir) Path(name string) string {
	if d.root == "" || d.root == "." || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(d.root, name)
}

// Fetch implements Reader.
func (d *Dir) Fetch(_ context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	file, err := rrd.Open(d.Path(name), d.options)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	return file.Fetch(query)
}

// Info implements Reader.
func (d *Dir) Info(_ context.Context, name string) (*rrd.Info, error) {
	file, err := rrd.Open(d.Path(name), d.options)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	return file.Info(), nil
}

// Dump implements Store.
func (d *Dir) Dump(_ context.Context, name string, w io.Writer, options rrd.DumpOptions) error {
	file, err := rrd.Open(d.Path(name), d.options)
	if err != nil {
		return err
	}
	defer file.Close()

	return file.Dump(w, options)
}

// Update implements Store.
func (d *Dir) Update(ctx context.Context, name string, batch rrd.Batch) error {
	return d.UpdateWithLocking(ctx, name, batch, d.options.Locking)
}

// UpdateWithLocking implements LockingUpdater.
func (d *Dir) UpdateWithLocking(_ context.Context, name string, batch rrd.Batch, locking rrd.Locking) error {
	options := d.options
	options.Locking = locking

	file, err := rrd.OpenForUpdate(d.Path(name), options)
	if err != nil {
		return err
	}

	updateErr := file.Update(batch)
	closeErr := file.Close()

	return cmp.Or(updateErr, closeErr)
}

// Ensure implements Store.
func (d *Dir) Ensure(_ context.Context, name string, schema rrd.Schema, start time.Time) error {
	path := d.Path(name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}

	return rrd.Ensure(path, schema, start, d.options)
}

// Create implements Store.
func (d *Dir) Create(_ context.Context, name string, schema rrd.Schema, options rrd.CreateOptions) error {
	var paths []string
	for _, other := range options.Prefill {
		paths = append(paths, d.Path(other))
	}

	options.Prefill = paths
	options.Options = d.options

	return rrd.Create(d.Path(name), schema, options)
}

// Tune implements Store.
func (d *Dir) Tune(_ context.Context, name string, edit func(*rrd.Editor) error) error {
	return rrd.Tune(d.Path(name), d.options, edit)
}

// Resize implements Store.
func (d *Dir) Resize(_ context.Context, name, output string, archive, more int) error {
	return rrd.Resize(d.Path(name), d.Path(output), d.options, archive, more)
}

// Restore implements Store.
func (d *Dir) Restore(_ context.Context, name string, dump io.Reader, options rrd.RestoreOptions) error {
	options.Options = d.options
	return rrd.Restore(d.Path(name), dump, options)
}

// Flush implements Store. Nothing is ever held back, so it only checks the name.
func (d *Dir) Flush(ctx context.Context, name string) error {
	_, err := d.Info(ctx, name)

	return err
}
