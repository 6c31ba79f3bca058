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

// Ensure implements store.Store. Scripts call it in every run, so it sends
// nothing if the schema is the one that it sent last.
func (s *clusterStore) Ensure(ctx context.Context, name string, schema rrd.Schema, start time.Time) error {
	start = s.startOrNow(start)

	name, wanted, err := s.checkNew(name, schema, start)
	if err != nil {
		return err
	}

	if s.cache.isEnsured(name, fingerprint(wanted.Schema)) {
		return nil
	}

	if err := s.define(ctx, kindEnsure, name, definitionOf(schema, start)); err != nil {
		return err
	}

	s.cache.noteEnsured(name, wanted)

	return nil
}

// Create implements store.Store, but never replaces a database: where it would,
// it acts as Ensure. Every node runs the top of a script at each start, and a
// script that looks for the file before it creates one does not find it on a
// poll node.
func (s *clusterStore) Create(ctx context.Context, name string, schema rrd.Schema, options rrd.CreateOptions) error {
	if len(options.Prefill) > 0 {
		return errors.New("create --source cannot work in a cluster; run it on each store node while they are stopped")
	}

	if !options.NoOverwrite {
		return s.Ensure(ctx, name, schema, options.Start)
	}

	start := s.startOrNow(options.Start)

	name, _, err := s.checkNew(name, schema, start)
	if err != nil {
		return err
	}

	return s.define(ctx, kindCreate, name, definitionOf(schema, start))
}

// startOrNow resolves a zero start as rrd.Create does. Left to the store nodes, it
// would differ on each, and be after the first samples on one that is behind.
func (s *clusterStore) startOrNow(start time.Time) time.Time {
	if start.IsZero() {
		return s.node.now().Truncate(time.Second)
	}

	return start
}

// checkNew returns the relative name and the description of a database to be made.
func (s *clusterStore) checkNew(name string, schema rrd.Schema, start time.Time) (string, *rrd.Info, error) {
	name, err := s.relative(name)
	if err != nil {
		return "", nil, err
	}

	info, err := rrd.Describe(schema, start)
	if err != nil {
		return "", nil, fmt.Errorf("%s: %w", name, err)
	}

	return name, info, nil
}

// Restore implements store.Store, for a database that does not exist.
func (s *clusterStore) Restore(ctx context.Context, name string, dump io.Reader, options rrd.RestoreOptions) error {
	name, err := s.relative(name)
	if err != nil {
		return err
	}

	text, err := readBounded(dump)
	if err != nil {
		return fmt.Errorf("the dump of %s: %w", name, err)
	}

	err = s.define(ctx, kindRestore, name, definition{Dump: compress(text), RangeCheck: options.RangeCheck})
	if err != nil && options.Overwrite {
		return fmt.Errorf("%w (a cluster never replaces a database)", err)
	}

	return err
}

// RelayTune implements command.TuneRelay. It sends the words of the command, and
// each store node carries them out.
func (s *clusterStore) RelayTune(ctx context.Context, name string, words []string) (done bool, err error) {
	name, err = s.relative(name)
	if err != nil {
		return true, err
	}

	info, err := s.Info(ctx, name)
	if err != nil {
		return true, err
	}

	return true, s.define(ctx, kindTune, name, definition{Words: words, Fingerprint: fingerprint(info.Schema)})
}

// Tune implements store.Store. A function cannot be sent; see RelayTune.
func (s *clusterStore) Tune(_ context.Context, name string, _ func(*rrd.Editor) error) error {
	return fmt.Errorf("%s: a cluster takes a tune only as words", name)
}

// Resize implements store.Store.
func (s *clusterStore) Resize(_ context.Context, name, _ string, _, _ int) error {
	return fmt.Errorf("%s: resize cannot work in a cluster; use tune with RRA#N:+ROWS", name)
}

// define spools a definition, and asks a store node how it went. If none can be
// reached, that is no error: the definition is applied later, and a refusal then
// shows in the store node's log.
func (s *clusterStore) define(ctx context.Context, kind byte, name string, def definition) error {
	def.ID = rand.Text()

	body, err := json.Marshal(def)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}

	if err := s.node.spool.append(record{kind: kind, name: name, body: body}); err != nil {
		return err
	}

	s.cache.invalidate(name)

	_, err = s.withFailFast().readInfo(ctx, readRequest{Verb: verbOutcome, Name: name, ID: def.ID})
	if errors.Is(err, store.ErrUnreachable) {
		return nil
	}

	return err
}
