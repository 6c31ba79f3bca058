package cluster

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/rrd"
)

func (s *sharedStore) ask(ctx context.Context, q question) (answer []byte, err error) {
	q.Name, err = s.relative(q.Name)
	if err != nil {
		return nil, err
	}
	if s.failFast {
		return s.node.ask(ctx, q, true, time.UnixMicro(s.writer.spareUntil.Load()))
	}

	return s.node.ask(ctx, q, false, time.Now().Add(2*s.node.lease))
}

// Info implements store.Reader.
func (s *sharedStore) Info(ctx context.Context, name string) (*rrd.Info, error) {
	return s.describe(ctx, question{Verb: "info", Name: name})
}

func (s *sharedStore) describe(ctx context.Context, q question) (*rrd.Info, error) {
	answer, err := s.ask(ctx, q)
	if err != nil {
		return nil, err
	}

	info := &rrd.Info{}
	if err := info.UnmarshalBinary(answer); err != nil {
		return nil, err
	}

	name, _ := s.relative(q.Name)
	s.learn(name, info)

	return info, nil
}

// Fetch implements store.Reader.
func (s *sharedStore) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	answer, err := s.ask(ctx, question{
		Verb:       "fetch",
		Name:       name,
		CF:         query.CF,
		From:       query.From.UnixMicro(),
		To:         query.To.UnixMicro(),
		Resolution: query.Resolution.Microseconds(),
		Archive:    query.Archive,
		Overshoot:  query.Overshoot,
	})
	if err != nil {
		return nil, err
	}

	return decodeSeries(answer)
}

// Dump implements store.Store.
func (s *sharedStore) Dump(ctx context.Context, name string, w io.Writer, options rrd.DumpOptions) error {
	answer, err := s.ask(ctx, question{
		Verb:     "dump",
		Name:     name,
		Prologue: int(options.Prologue),
		Zone:     cmp.Or(options.Zone, time.Local).String(),
	})
	if err == nil {
		_, err = w.Write(answer)
	}

	return err
}

// List implements store.Store.
func (s *sharedStore) List(ctx context.Context, folder string, recursive bool) ([]string, error) {
	return s.names(ctx, question{Verb: "list", Name: folder, Recursive: recursive})
}

// Expand implements store.Expander.
func (s *sharedStore) Expand(ctx context.Context, patterns []string) ([]string, error) {
	q := question{Verb: "expand"}
	for _, pattern := range patterns {
		pattern, err := s.relative(pattern)
		if err != nil {
			return nil, err
		}

		q.Name = cmp.Or(q.Name, pattern)
		q.Patterns = append(q.Patterns, pattern)
	}

	return s.names(ctx, q)
}

func (s *sharedStore) names(ctx context.Context, q question) ([]string, error) {
	answer, err := s.ask(ctx, q)
	if err != nil {
		return nil, err
	}

	d := varint.Reader{Rest: answer}
	names := readTexts(&d)

	return names, d.Err
}

// Flush implements store.Store, for the file of this node if it is a store node.
func (s *sharedStore) Flush(ctx context.Context, name string) error {
	_, err := s.ask(ctx, question{Verb: "flush", Name: name})
	return err
}
