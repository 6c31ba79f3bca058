package cluster

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/rrd"
)

// read has a store node answer a request. An ordinary reader waits as long as a
// failover may take, and a fail-fast one as long as its run can afford.
func (s *clusterStore) read(ctx context.Context, request readRequest) (answer []byte, err error) {
	request.Name, err = s.relative(request.Name)
	if err != nil {
		return nil, err
	}

	retry := retryPolicy{until: time.Now().Add(2 * s.node.lease)}
	if s.failFast {
		retry = retryPolicy{until: time.UnixMicro(s.owner.readDeadline.Load()), failFast: true}
	}

	return s.node.read(ctx, request, retry)
}

// Info implements store.Reader.
func (s *clusterStore) Info(ctx context.Context, name string) (*rrd.Info, error) {
	return s.readInfo(ctx, readRequest{Verb: verbInfo, Name: name})
}

// readInfo is read for the verbs that are answered with an rrd.Info.
func (s *clusterStore) readInfo(ctx context.Context, request readRequest) (*rrd.Info, error) {
	answer, err := s.read(ctx, request)
	if err != nil {
		return nil, err
	}

	info := &rrd.Info{}
	if err := info.UnmarshalBinary(answer); err != nil {
		return nil, err
	}

	name, _ := s.relative(request.Name) // read has checked it
	s.cache.noteRead(name, s.owner, info)

	return info, nil
}

// Fetch implements store.Reader.
func (s *clusterStore) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	answer, err := s.read(ctx, fetchRequest(name, query))
	if err != nil {
		return nil, err
	}

	return decodeSeries(answer)
}

// Dump implements store.Store.
func (s *clusterStore) Dump(ctx context.Context, name string, w io.Writer, options rrd.DumpOptions) error {
	answer, err := s.read(ctx, readRequest{
		Verb:     verbDump,
		Name:     name,
		Prologue: int(options.Prologue),
		Zone:     cmp.Or(options.Zone, time.Local).String(),
	})
	if err != nil {
		return err
	}

	_, err = w.Write(answer)

	return err
}

// List implements store.Store.
func (s *clusterStore) List(ctx context.Context, folder string, recursive bool) ([]string, error) {
	return s.readNames(ctx, readRequest{Verb: verbList, Name: folder, Recursive: recursive})
}

// Expand implements store.Expander.
func (s *clusterStore) Expand(ctx context.Context, patterns []string) ([]string, error) {
	request := readRequest{Verb: verbExpand}

	for _, pattern := range patterns {
		pattern, err := s.relative(pattern)
		if err != nil {
			return nil, err
		}

		request.Name = cmp.Or(request.Name, pattern) // for an error to name
		request.Patterns = append(request.Patterns, pattern)
	}

	return s.readNames(ctx, request)
}

// readNames is read for the verbs that are answered with a list of names.
func (s *clusterStore) readNames(ctx context.Context, request readRequest) ([]string, error) {
	answer, err := s.read(ctx, request)
	if err != nil {
		return nil, err
	}

	fields := varint.Reader{Rest: answer}
	names := readStrings(&fields)

	return names, fields.Err
}

// Flush implements store.Store. It flushes the file of the store node that
// answers, which as a rule is this node if it is one.
func (s *clusterStore) Flush(ctx context.Context, name string) error {
	_, err := s.read(ctx, readRequest{Verb: verbFlush, Name: name})
	return err
}
