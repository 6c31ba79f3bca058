package graph

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// reader fetches rows for one graph, once for all the sources of a file. It also
// counts the values that the graph holds, to keep them within maxValues.
type reader struct {
	ctx        context.Context
	data       Fetcher
	fetched    map[fetchKey]*rrd.Series
	valuesHeld int
}

// fetchKey is a query that can be a map's key. Its times are in seconds.
type fetchKey struct {
	file           string
	cf             rrd.CF
	from, to, step int64
	overshoot      bool
}

func newReader(ctx context.Context, data Fetcher) *reader {
	return &reader{ctx: ctx, data: data, fetched: map[fetchKey]*rrd.Series{}}
}

func (r *reader) fetch(key fetchKey) (*rrd.Series, error) {
	if rows := r.fetched[key]; rows != nil {
		return rows, nil
	}
	if r.data == nil {
		return nil, fmt.Errorf("there is no Fetcher to read '%s' with", key.file)
	}

	rows, err := r.data.Fetch(r.ctx, key.file, rrd.Query{
		CF:         key.cf,
		From:       time.Unix(key.from, 0),
		To:         time.Unix(key.to, 0),
		Resolution: time.Duration(min(key.step, math.MaxInt32)) * time.Second,
		Overshoot:  key.overshoot,
	})
	if err != nil {
		return nil, err
	}

	// With many large files, it is better to read one again than to hold them all.
	if r.valuesHeld+len(rows.Values) > maxValues/2 {
		return rows, nil
	}

	r.fetched[key] = rows

	return rows, r.hold(len(rows.Values))
}

// hold counts values that stay in memory. It fails past the limit, and when the
// context is cancelled.
func (r *reader) hold(values int) error {
	r.valuesHeld += values
	if r.valuesHeld > maxValues {
		return fmt.Errorf("the graph needs more than %d values; use a coarser step or fewer series", maxValues)
	}

	return r.ctx.Err()
}

// noSourceError says that a file lacks a source.
type noSourceError struct {
	source, file string
	known        []string
}

// Error has RRDtool's words, since scripts look for "No DS called".
func (e noSourceError) Error() string {
	return fmt.Sprintf("No DS called '%s' in '%s'%s", e.source, e.file, suggest.Hint(e.source, e.known))
}

// columnOf returns one source of a file's rows.
func columnOf(rows *rrd.Series, source, file string) (rpn.Series, error) {
	values := rows.Column(source)
	if values == nil {
		return rpn.Series{}, noSourceError{source: source, file: file, known: rows.Names}
	}

	return rpn.Series{Start: rows.Start.Unix(), Step: int64(rows.Step / time.Second), Values: values}, nil
}
