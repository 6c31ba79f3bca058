// Package dryrun is a store that says what it would write, and leaves the real
// files alone. It makes each change to a stand-in for the database, so a script
// meets the same errors as in a real run, and reads back what it stored.
//
// A database that is only created, updated and read has an overlay, which holds
// its changes in memory (overlay.go). What needs a whole file, such as tuning,
// gets a scratch copy in a temporary folder (scratch.go). No database has both.
//
// Start with the methods of store.Store, in dryrun.go.
package dryrun

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
)

// Store implements store.Store. It does not embed the real one, so that a
// method added to the interface cannot reach the real files by oversight.
type Store struct {
	real    store.Store
	copies  store.Store // takes the paths of scratch copies as names
	dir     string      // holds each copy under its file's full path
	options rrd.Options
	out     io.Writer

	mu          sync.Mutex          // held while an overlay is used, or a copy is made or changed
	overlays    map[string]*overlay // by the path that a scratch copy would have
	scratchSize int64
}

// New returns a Store that reads from real and reports to out.
func New(real store.Store, options rrd.Options, out io.Writer) (*Store, error) {
	dir, err := os.MkdirTemp("", "rondo-dry-run-")
	if err != nil {
		return nil, err
	}

	return &Store{
		real:     real,
		copies:   store.NewDir("", options),
		dir:      dir,
		options:  options,
		out:      out,
		overlays: map[string]*overlay{},
	}, nil
}

// Close removes the copies.
func (s *Store) Close() error { return os.RemoveAll(s.dir) }

// Path implements store.Store. What is written there is thrown away.
func (s *Store) Path(name string) string {
	realPath := s.real.Path(name)

	info, err := os.Stat(realPath)
	isFolderOrDevice := err == nil && !info.Mode().IsRegular()
	isPattern := err != nil && strings.ContainsAny(name, "*?[")
	if isFolderOrDevice || isPattern {
		return realPath
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	_ = s.makeCopy(name) // whoever uses the path meets the error

	return s.scratchPath(name)
}

// Ensure implements store.Store.
func (s *Store) Ensure(ctx context.Context, name string, schema rrd.Schema, start time.Time) error {
	s.mu.Lock()
	defer s.mu.Unlock()

	wanted, err := rrd.Describe(schema, start)
	if err != nil {
		return fmt.Errorf("%s: %w", s.real.Path(name), err)
	}

	present, err := s.info(ctx, name)

	switch {
	case errors.Is(err, fs.ErrNotExist):
		return s.createOverlay(name, wanted, describeSchema("create", name, schema))
	case err != nil:
		return err
	case reflect.DeepEqual(present.Schema, wanted.Schema):
		return nil
	}

	return s.migrate(ctx, name, schema, start)
}

// migrate tries a schema on a scratch copy of a database that seems to differ from it.
func (s *Store) migrate(ctx context.Context, name string, schema rrd.Schema, start time.Time) error {
	hadCopy := s.hasCopy(name)

	return s.changeLocked(name, func(path string) (report string, err error) {
		before, _ := os.Stat(path)

		if err := s.copies.Ensure(ctx, path, schema, start); err != nil {
			return "", err
		}

		if after, _ := os.Stat(path); !os.SameFile(before, after) {
			report = describeSchema("migrate", name, schema)
		}

		if hadCopy || s.scratchSize <= maxScratch {
			return report, nil
		}

		// There is no room for the copy, so only its header is kept.
		info, err := s.copies.Info(ctx, path)
		if err != nil {
			return "", err
		}

		return report, s.createOverlay(name, info, "")
	})
}

// createOverlay puts a database without rows in the place of any other of that
// name, and prints the report.
func (s *Store) createOverlay(name string, info *rrd.Info, report string) error {
	created, err := newOverlay(info, "")
	if err != nil {
		return err
	}

	path := s.scratchPath(name)
	if s.hasCopy(name) {
		if err := os.Remove(path); err != nil {
			return s.withRealPaths(err)
		}
	}

	s.overlays[path] = created

	return s.print(report)
}

// Update implements store.Store.
func (s *Store) Update(ctx context.Context, name string, batch rrd.Batch) error {
	s.mu.Lock()
	defer s.mu.Unlock()

	info, err := s.info(ctx, name)
	if err != nil {
		return err
	}

	if s.hasCopy(name) {
		err = s.withRealPaths(s.copies.Update(ctx, s.scratchPath(name), batch))
	} else {
		err = s.updateOverlay(name, info, batch)
	}

	if err != nil {
		return err
	}

	sources := batch.Sources
	if sources == nil {
		sources = sourcesTakingValues(info)
	}

	return s.print(describeSamples(name, sources, batch.Samples))
}

// updateOverlay stores samples in a database's overlay, which it makes if there is none.
func (s *Store) updateOverlay(name string, info *rrd.Info, batch rrd.Batch) error {
	key := s.scratchPath(name)
	realPath := s.real.Path(name)

	if s.overlays[key] == nil {
		created, err := newOverlay(info, realPath)
		if err != nil {
			return err
		}

		s.overlays[key] = created
	}

	return s.overlays[key].use(realPath, s.options, func(file *rrd.File) error { return file.Update(batch) })
}

func sourcesTakingValues(info *rrd.Info) []string {
	var names []string
	for _, source := range info.Sources {
		if source.Type != rrd.Compute {
			names = append(names, source.Name)
		}
	}

	return names
}

// Create implements store.Store.
func (s *Store) Create(ctx context.Context, name string, schema rrd.Schema, options rrd.CreateOptions) error {
	if len(options.Prefill) == 0 && len(options.Origins) == 0 {
		return s.createEmpty(name, schema, options)
	}

	var paths []string
	for _, other := range options.Prefill {
		paths = append(paths, s.Path(other))
	}

	options.Prefill = paths

	return s.change(name, func(path string) (string, error) {
		verb := "create"
		if exists(path) {
			verb = "replace"
		}

		return describeSchema(verb, name, schema), s.copies.Create(ctx, path, schema, options)
	})
}

// createEmpty is Create for a database that takes no history from others.
func (s *Store) createEmpty(name string, schema rrd.Schema, options rrd.CreateOptions) error {
	s.mu.Lock()
	defer s.mu.Unlock()

	realPath := s.real.Path(name)
	replaces := s.overlays[s.scratchPath(name)] != nil || s.hasCopy(name) || exists(realPath)
	if replaces && options.NoOverwrite {
		return &fs.PathError{Op: "create", Path: realPath, Err: syscall.EEXIST}
	}

	info, err := rrd.Describe(schema, options.Start)
	if err != nil {
		return fmt.Errorf("%s: %w", realPath, err)
	}

	verb := "create"
	if replaces {
		verb = "replace"
	}

	return s.createOverlay(name, info, describeSchema(verb, name, schema))
}

// Tune implements store.Store.
func (s *Store) Tune(ctx context.Context, name string, edit func(*rrd.Editor) error) error {
	return s.change(name, func(path string) (string, error) {
		return "would tune " + name + "\n", s.copies.Tune(ctx, path, edit)
	})
}

// Resize implements store.Store.
func (s *Store) Resize(ctx context.Context, name, output string, archive, more int) error {
	from := s.Path(name)

	return s.change(output, func(path string) (string, error) {
		return "would resize " + name + " into " + output + "\n", s.copies.Resize(ctx, from, path, archive, more)
	})
}

// Restore implements store.Store.
func (s *Store) Restore(ctx context.Context, name string, dump io.Reader, options rrd.RestoreOptions) error {
	return s.change(name, func(path string) (string, error) {
		return "would restore " + name + "\n", s.copies.Restore(ctx, path, dump, options)
	})
}

// Fetch implements store.Reader.
func (s *Store) Fetch(ctx context.Context, name string, query rrd.Query) (series *rrd.Series, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()

	if changed := s.overlays[s.scratchPath(name)]; changed != nil {
		err = changed.use(s.real.Path(name), s.options, func(file *rrd.File) (err error) {
			series, err = file.Fetch(query)
			return err
		})

		return series, err
	}

	from, name := s.whereToRead(name)
	series, err = from.Fetch(ctx, name, query)

	return series, s.withRealPaths(err)
}

// Info implements store.Reader.
func (s *Store) Info(ctx context.Context, name string) (*rrd.Info, error) {
	s.mu.Lock()
	defer s.mu.Unlock()

	return s.info(ctx, name)
}

// info is Info for a caller that holds the lock.
func (s *Store) info(ctx context.Context, name string) (info *rrd.Info, err error) {
	if changed := s.overlays[s.scratchPath(name)]; changed != nil {
		err = changed.use(s.real.Path(name), s.options, func(file *rrd.File) error {
			info = file.Info()
			return nil
		})

		return info, err
	}

	from, name := s.whereToRead(name)
	info, err = from.Info(ctx, name)

	return info, s.withRealPaths(err)
}

// Dump implements store.Store.
func (s *Store) Dump(ctx context.Context, name string, w io.Writer, options rrd.DumpOptions) error {
	// The lock is not held while w is written, since its reader may be a Restore.
	s.mu.Lock()
	changed := s.overlays[s.scratchPath(name)].clone()
	s.mu.Unlock()

	if changed != nil {
		return changed.use(s.real.Path(name), s.options, func(file *rrd.File) error { return file.Dump(w, options) })
	}

	from, name := s.whereToRead(name)

	return s.withRealPaths(from.Dump(ctx, name, w, options))
}

// List implements store.Store, for the real files only.
func (s *Store) List(ctx context.Context, folder string, recursive bool) ([]string, error) {
	return s.real.List(ctx, folder, recursive)
}

// Flush implements store.Store. Nothing is held back, so it only checks the name.
func (s *Store) Flush(ctx context.Context, name string) error {
	_, err := s.Info(ctx, name)
	return err
}

func (s *Store) print(report string) error {
	_, err := io.WriteString(s.out, report)
	return err
}

func describeSchema(verb, name string, schema rrd.Schema) string {
	sources := strings.Join(schema.SourceNames(), ", ")

	return fmt.Sprintf("would %s %s: step %s, sources %s\n", verb, name, duration.Format(schema.Step), sources)
}

// describeSamples returns lines such as "would update a.rrd at 1700000000: rx=1 tx=2".
func describeSamples(name string, sources []string, samples []rrd.Sample) string {
	var text strings.Builder

	for _, sample := range samples {
		fmt.Fprintf(&text, "would update %s at %d:", name, sample.Time.Unix())

		for i, value := range sample.Values {
			text.WriteByte(' ')

			if i < len(sources) {
				text.WriteString(sources[i] + "=")
			}

			text.WriteString(value.String())
		}

		text.WriteByte('\n')
	}

	return text.String()
}
