package cluster

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// define spools a definition and returns what a store node made of it. If none
// can say, it will be applied when one can, and that one logs a refusal.
func (s *sharedStore) define(ctx context.Context, kind byte, name string, d definition) error {
	d.ID = rand.Text()

	body, err := json.Marshal(d)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}

	if err := s.node.spool.append(record{kind: kind, name: name, body: body}); err != nil {
		return err
	}

	s.edit(name, func(db *database) {
		db.by = nil
		db.ensured = ""
	})

	_, err = s.failingFast().describe(ctx, question{Verb: "outcome", Name: name, ID: d.ID})
	if errors.Is(err, store.ErrUnreachable) {
		return nil
	}

	return err
}

// Ensure implements store.Store. To say the same again costs nothing.
func (s *sharedStore) Ensure(ctx context.Context, name string, schema rrd.Schema, start time.Time) error {
	return s.create(ctx, kindEnsure, name, schema, start)
}

// Create implements store.Store, but never replaces a database. Every node runs
// the top of a script at each start, and a script that looks for the file before
// it creates one does not find it on a poller.
func (s *sharedStore) Create(ctx context.Context, name string, schema rrd.Schema, options rrd.CreateOptions) error {
	switch {
	case len(options.Prefill) > 0:
		return errors.New("create --source cannot work in a cluster; run it on each store node while they are stopped")
	case options.NoOverwrite:
		return s.create(ctx, kindCreate, name, schema, options.Start)
	}

	return s.create(ctx, kindEnsure, name, schema, options.Start)
}

func (s *sharedStore) create(ctx context.Context, kind byte, name string, schema rrd.Schema, start time.Time) error {
	name, err := s.relative(name)
	if err != nil {
		return err
	}

	wanted, err := rrd.Describe(schema, start)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}

	shape := fingerprint(wanted.Schema)
	done := false
	s.edit(name, func(db *database) { done = db.ensured == shape })

	if done && kind == kindEnsure {
		return nil
	}

	if err := s.define(ctx, kind, name, definitionOf(schema, start)); err != nil || kind != kindEnsure {
		return err
	}

	s.edit(name, func(db *database) {
		db.ensured = shape

		if db.by == nil { // nobody has answered, but samples can be checked
			t, _ := s.shapes.tipOf(wanted, s.options)
			db.shape = t.shape
		}
	})

	return nil
}

// Restore implements store.Store, for a database that does not exist.
func (s *sharedStore) Restore(ctx context.Context, name string, dump io.Reader, options rrd.RestoreOptions) error {
	name, err := s.relative(name)
	if err != nil {
		return err
	}

	text, err := readBounded(dump)
	if err != nil {
		return fmt.Errorf("the dump of %s: %w", name, err)
	}

	err = s.define(ctx, kindRestore, name, definition{Dump: pack(text), RangeCheck: options.RangeCheck})
	if err != nil && options.Overwrite {
		return fmt.Errorf("%w (a cluster never replaces a database)", err)
	}

	return err
}

// RelayTune sends the words of a tune, which each store node carries out.
func (s *sharedStore) RelayTune(ctx context.Context, name string, words []string) (done bool, err error) {
	name, err = s.relative(name)
	if err != nil {
		return true, err
	}

	info, err := s.Info(ctx, name)
	if err != nil {
		return true, err
	}

	return true, s.define(ctx, kindTune, name, definition{Words: words, Shape: fingerprint(info.Schema)})
}

// Tune implements store.Store. A function cannot be sent; see RelayTune.
func (s *sharedStore) Tune(_ context.Context, name string, _ func(*rrd.Editor) error) error {
	return fmt.Errorf("%s: a cluster takes a tune only as words", name)
}

// Resize implements store.Store.
func (s *sharedStore) Resize(_ context.Context, name, _ string, _, _ int) error {
	return fmt.Errorf("%s: resize cannot work in a cluster; use tune with RRA#N:+ROWS", name)
}
