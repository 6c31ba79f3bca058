// Package dryrun is a store that says what it would write and leaves the real
// files alone. It works on scratch copies, so a script meets the same errors as
// in earnest, and reads back what it stored.
package dryrun

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
)

// maxScratch bounds the copies. Past it, samples for further files are only
// printed, and not tried.
const maxScratch = 256 << 20

// Store implements store.Store. It does not embed the real one, so that a
// method added to the interface cannot reach the real files by oversight.
type Store struct {
	real, copies store.Store
	dir          string // holds each copy under its file's full path
	out          io.Writer

	mu   sync.Mutex
	size int64
}

// New returns a Store that reads from real and reports to out.
func New(real store.Store, options rrd.Options, out io.Writer) (*Store, error) {
	dir, err := os.MkdirTemp("", "rondo-dry-run-")
	return &Store{real: real, copies: store.NewDir("", options), dir: dir, out: out}, err
}

// Close removes the copies.
func (s *Store) Close() error { return os.RemoveAll(s.dir) }

func (s *Store) scratch(name string) string {
	path, _ := filepath.Abs(s.real.Path(name)) // without a working folder nothing else works either
	return filepath.Join(s.dir, path)
}

// source returns where to read a database from.
func (s *Store) source(name string) (store.Store, string) {
	if path := s.scratch(name); exists(path) {
		return s.copies, path
	}
	return s.real, name
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// copyOf returns the scratch path of a name, with the real file's content if any.
func (s *Store) copyOf(name string) (string, error) {
	path := s.scratch(name)
	if exists(path) {
		return path, nil
	}

	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return path, err
	}

	original, err := os.Open(s.real.Path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return path, nil
	} else if err != nil {
		return path, err
	}
	defer original.Close()

	duplicate, err := os.Create(path)
	if err != nil {
		return path, err
	}

	_, err = io.Copy(duplicate, original)
	return path, cmp.Or(err, duplicate.Close())
}

// change applies a change to the copy of a file, and prints what it returns.
func (s *Store) change(name string, apply func(path string) (string, error)) error {
	s.mu.Lock()
	defer s.mu.Unlock()

	s.size -= sizeOf(s.scratch(name))
	path, err := s.copyOf(name)
	report := ""
	if err == nil {
		report, err = apply(path)
	}

	s.size += sizeOf(path)

	if err == nil {
		_, err = io.WriteString(s.out, report)
	}

	return s.disguise(err)
}

func sizeOf(path string) int64 {
	if info, err := os.Stat(path); err == nil {
		return info.Size()
	}
	return 0
}

// disguise has an error speak of the real file.
func (s *Store) disguise(err error) error {
	if err == nil {
		return nil
	}
	return disguised{cause: err, text: strings.ReplaceAll(err.Error(), s.dir, "")}
}

type disguised struct {
	cause error
	text  string
}

func (d disguised) Error() string { return d.text }
func (d disguised) Unwrap() error { return d.cause }

// Path implements store.Store. What is written there is thrown away.
func (s *Store) Path(name string) string {
	info, err := os.Stat(s.real.Path(name))
	if (err == nil && !info.Mode().IsRegular()) || (err != nil && strings.ContainsAny(name, "*?[")) {
		return s.real.Path(name) // a folder, a device or a pattern
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	path, _ := s.copyOf(name) // whoever uses the path meets the error
	return path
}

// Ensure implements store.Store.
func (s *Store) Ensure(ctx context.Context, name string, schema rrd.Schema, start time.Time) error {
	hadCopy := exists(s.scratch(name))

	return s.change(name, func(path string) (report string, err error) {
		before, missing := os.Stat(path)

		if err := s.copies.Ensure(ctx, path, schema, start); err != nil {
			return "", err
		}

		if after, _ := os.Stat(path); missing != nil {
			report = describe("create", name, schema)
		} else if !os.SameFile(before, after) {
			report = describe("migrate", name, schema)
		}

		if !hadCopy && (report == "" || s.size > maxScratch) {
			err = os.Remove(path)
		}

		return report, err
	})
}

func describe(verb, name string, schema rrd.Schema) string {
	return fmt.Sprintf("would %s %s: step %s, sources %s\n", verb, name, duration.Format(schema.Step), strings.Join(schema.SourceNames(), ", "))
}

// Update implements store.Store.
func (s *Store) Update(ctx context.Context, name string, batch rrd.Batch) error {
	if s.isFull() && !exists(s.scratch(name)) {
		_, err := io.WriteString(s.out, samples(name, batch.Sources, batch.Samples))
		return err
	}

	return s.change(name, func(path string) (string, error) {
		info, err := s.copies.Info(ctx, path)
		if err != nil {
			return "", err
		}

		sources := batch.Sources
		for _, source := range info.Sources {
			if batch.Sources == nil && source.Type != rrd.Compute {
				sources = append(sources, source.Name)
			}
		}

		return samples(name, sources, batch.Samples), s.copies.Update(ctx, path, batch)
	})
}

func (s *Store) isFull() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.size > maxScratch
}

func samples(name string, sources []string, samples []rrd.Sample) string {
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

// Create implements store.Store.
func (s *Store) Create(ctx context.Context, name string, schema rrd.Schema, options rrd.CreateOptions) error {
	prefill := options.Prefill
	options.Prefill = nil
	for _, other := range prefill {
		options.Prefill = append(options.Prefill, s.Path(other))
	}

	return s.change(name, func(path string) (string, error) {
		verb := "create"
		if exists(path) {
			verb = "replace"
		}

		return describe(verb, name, schema), s.copies.Create(ctx, path, schema, options)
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
	from, name := s.source(name)
	series, err := from.Fetch(ctx, name, query)
	return series, s.disguise(err)
}

// Info implements store.Reader.
func (s *Store) Info(ctx context.Context, name string) (*rrd.Info, error) {
	from, name := s.source(name)
	info, err := from.Info(ctx, name)
	return info, s.disguise(err)
}

// Dump implements store.Store.
func (s *Store) Dump(ctx context.Context, name string, w io.Writer, options rrd.DumpOptions) error {
	from, name := s.source(name)
	return s.disguise(from.Dump(ctx, name, w, options))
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
