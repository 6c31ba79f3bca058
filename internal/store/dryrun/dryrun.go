// Package dryrun is a store that says what it would write, and leaves the real
// files alone. The first change to a database makes a scratch copy of it, and
// from then on the copy is used. So a script meets the same errors as in a real
// run, and reads back what it stored.
//
// dryrun.go has the methods of store.Store, and scratch.go keeps the copies.
package dryrun

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
)

// Store implements store.Store. It does not embed the real one, so that a
// method added to the interface cannot reach the real files by oversight.
type Store struct {
	real   store.Store
	copies store.Store // takes the paths of scratch copies as names
	dir    string      // holds each copy under its file's full path
	out    io.Writer

	mu          sync.Mutex // held while a copy is made or changed
	scratchSize int64
}

// New returns a Store that reads from real and reports to out.
func New(real store.Store, options rrd.Options, out io.Writer) (*Store, error) {
	dir, err := os.MkdirTemp("", "rondo-dry-run-")
	if err != nil {
		return nil, err
	}

	return &Store{real: real, copies: store.NewDir("", options), dir: dir, out: out}, nil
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
	hadCopy := s.hasCopy(name)

	return s.change(name, func(path string) (report string, err error) {
		before, statErr := os.Stat(path)

		if err := s.copies.Ensure(ctx, path, schema, start); err != nil {
			return "", err
		}

		after, _ := os.Stat(path)

		switch {
		case statErr != nil:
			report = describeSchema("create", name, schema)
		case !os.SameFile(before, after):
			report = describeSchema("migrate", name, schema)
		}

		// A new copy is not kept if it equals the real file, or if there is no room.
		if !hadCopy && (report == "" || s.scratchSize > maxScratch) {
			err = os.Remove(path)
		}

		return report, err
	})
}

// Update implements store.Store.
func (s *Store) Update(ctx context.Context, name string, batch rrd.Batch) error {
	if s.isFull() && !s.hasCopy(name) {
		_, err := io.WriteString(s.out, describeSamples(name, batch.Sources, batch.Samples))
		return err
	}

	return s.change(name, func(path string) (string, error) {
		info, err := s.copies.Info(ctx, path)
		if err != nil {
			return "", err
		}

		sources := batch.Sources
		if sources == nil {
			sources = sourcesTakingValues(info)
		}

		return describeSamples(name, sources, batch.Samples), s.copies.Update(ctx, path, batch)
	})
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
func (s *Store) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	from, name := s.whereToRead(name)
	series, err := from.Fetch(ctx, name, query)

	return series, s.withRealPaths(err)
}

// Info implements store.Reader.
func (s *Store) Info(ctx context.Context, name string) (*rrd.Info, error) {
	from, name := s.whereToRead(name)
	info, err := from.Info(ctx, name)

	return info, s.withRealPaths(err)
}

// Dump implements store.Store.
func (s *Store) Dump(ctx context.Context, name string, w io.Writer, options rrd.DumpOptions) error {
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
