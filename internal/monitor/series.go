package monitor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// series is the writing end of one database.
type series struct {
	name   string
	schema *rrd.Schema
	names  []string
	// adopt uses a database that exists as it is, whatever its archives.
	adopt bool
	// history, if set, is what the database starts with.
	history History

	last    time.Time // zero until the database has been read
	sources []source
}

// source is what a database last got for one of its sources.
type source struct {
	counter
	value rrd.Value
}

func newSeries(name string, schema *rrd.Schema) *series {
	return &series{name: name, schema: schema, names: schema.SourceNames()}
}

// sample is a reading of each of a series' sources.
type sample struct {
	at       time.Time
	readings []reading
	file     *File
	capacity float64 // of a port, in octets a second
}

// open makes sure of the database, and takes up from its last readings.
func (b *base) open(ctx context.Context, s *series, at time.Time) error {
	if !s.last.IsZero() {
		return nil
	}
	info, err := b.prepare(ctx, s, at)
	if errors.Is(err, store.ErrUnreachable) {
		// A last reading from before any File.Since has the counters start anew.
		s.sources, s.last = make([]source, len(s.names)), time.UnixMicro(-1)
		return nil
	} else if err != nil {
		return err
	}
	s.sources = make([]source, len(s.names))
	for i, want := range s.schema.Sources {
		found := slices.Index(info.SourceNames(), want.Name)
		if found < 0 || info.Sources[found].Type != want.Type {
			return fmt.Errorf("%s has no %s source named %s", s.name, want.Type, want.Name)
		}
		s.sources[i].value = info.LastValues[found]
		if count, err := strconv.ParseUint(info.LastValues[found].String(), 10, 64); err == nil {
			s.sources[i].Last, s.sources[i].Known = count, true
		}
	}
	s.last = info.LastUpdate
	return nil
}

// History returns an XML dump with the given schema, or nil if there is no past to keep.
type History func(rrd.Schema) (io.Reader, error)

func (b *base) restore(ctx context.Context, s *series) error {
	dump, err := s.history(*s.schema)
	if err != nil || dump == nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(b.Store.Path(s.name)), 0o755); err != nil {
		return err
	}
	return b.Store.Restore(ctx, s.name, dump, rrd.RestoreOptions{Name: "the history of " + s.name})
}

func (b *base) prepare(ctx context.Context, s *series, at time.Time) (*rrd.Info, error) {
	start := at.Add(-time.Second).Truncate(time.Second)
	if s.adopt || s.history != nil {
		info, err := b.Store.Info(ctx, s.name)
		missing, unseen := errors.Is(err, fs.ErrNotExist), errors.Is(err, store.ErrUnreachable)
		if (missing || unseen) && s.history != nil {
			if err := b.restore(ctx, s); err != nil && !errors.Is(err, fs.ErrExist) {
				return nil, err
			}
		}
		if s.adopt && unseen { // like the restore, this leaves a database that exists alone
			if err := b.Store.Create(ctx, s.name, *s.schema, rrd.CreateOptions{Start: start, NoOverwrite: true}); !errors.Is(err, fs.ErrExist) && err != nil {
				return nil, err
			}
		}
		if s.adopt && !missing {
			return info, err
		}
	}
	if err := b.Store.Ensure(ctx, s.name, *s.schema, start); err != nil {
		return nil, err
	}
	return b.Store.Info(ctx, s.name)
}

// store writes a sample. What was read is stored even if the poll's time is up.
func (b *base) store(ctx context.Context, s *series, next sample) error {
	if ctx.Done() != nil {
		ctx = context.WithoutCancel(ctx)
	}
	next.at = next.at.Truncate(time.Microsecond)
	err := b.write(ctx, s, next)
	if errors.Is(err, fs.ErrNotExist) { // it was removed, so start it again
		err = b.write(ctx, s, next)
	}
	return err
}

func (b *base) write(ctx context.Context, s *series, next sample) error {
	if s.canBridge(next) {
		return nil
	}
	if err := b.open(ctx, s, next.at); err != nil {
		return err
	}
	if behind := s.last.Sub(next.at); behind >= -time.Microsecond {
		last := s.last
		if s.last = (time.Time{}); behind <= time.Second {
			return nil
		}
		return fmt.Errorf("%s was last updated at %s, which is ahead of the clock", s.name, last.UTC().Format(time.RFC3339))
	}
	for i, r := range next.readings {
		if s.sources[i].falls(r) {
			b.recallRate(ctx, s, i)
		}
	}
	err := b.Store.Update(ctx, s.name, rrd.Batch{Sources: s.names, Samples: b.judge(s, next)})
	if s.last = next.at; err != nil {
		s.last = time.Time{}
	}
	return err
}

// recallRate takes a counter's recent peak from the database, if this process
// has not seen it run.
func (b *base) recallRate(ctx context.Context, s *series, i int) {
	const recent = 12 // intervals
	source := &s.sources[i]
	if source.Rated {
		return
	}
	rows, err := b.Store.Fetch(ctx, s.name, rrd.Query{CF: rrd.Average, From: s.last.Add(-recent * b.Every), To: s.last})
	if err != nil {
		return // the reading is judged without it
	}
	for _, rate := range rows.Column(s.names[i]) {
		if rate >= source.Peak {
			source.Peak, source.Rated = rate, true
		}
	}
}

// canBridge reports whether a sample without readings is better left out. The
// next reading of a counter still gives the true average, within the heartbeat;
// that of a gauge would be passed off as the value all through the gap.
func (s *series) canBridge(next sample) bool {
	for i, r := range next.readings {
		if !r.value.IsUnknown() || s.schema.Sources[i].Type == rrd.Gauge {
			return false
		}
	}
	return true
}

// judge returns what to write for a sample. Where a counter broke, that is an
// unknown to close the interval and, an instant later, the reading to go on from.
func (b *base) judge(s *series, next sample) []rrd.Sample {
	over := b.interval(s.last, next.at, next.capacity)
	over.allFell = s.allFall(next.readings)
	var room [len(noBasis)]rrd.Value
	values, before := make([]rrd.Value, len(next.readings)), room[:0]
	anyBroken := false
	for i, r := range next.readings {
		kind, source := s.schema.Sources[i].Type, &s.sources[i]
		r.broken = kind != rrd.Gauge && (r.broken || s.last.UnixMicro() < next.file.Since)
		if kind == rrd.Absolute && source.value.IsUnknown() {
			r.broken = true // the amount has piled up since nobody knows when
		}
		if kind == rrd.Counter {
			source.FellFrom = next.file.FellFrom[s.names[i]]
			_, doubt := source.take(r, over)
			if b.noteFall(next.file, s.names[i], source.FellFrom); doubt != "" {
				b.Log.Info(doubt+"; this interval is unknown", "file", s.name, "source", s.names[i])
				r.broken = true
			}
		}
		source.value, values[i], before = r.value, r.value, append(before, r.value)
		if r.broken {
			before[i], anyBroken = rrd.Value{}, true
		}
	}
	if !anyBroken {
		return []rrd.Sample{{Time: next.at, Values: values}}
	}
	for i, source := range s.schema.Sources {
		if source.Type == rrd.Absolute && !values[i].IsUnknown() {
			values[i] = rrd.Uint(0) // it must count once
		}
	}
	return []rrd.Sample{{Time: next.at.Add(-time.Microsecond), Values: slices.Clone(before)}, {Time: next.at, Values: values}}
}

func (b *base) interval(from, to time.Time, capacity float64) interval {
	length := to.Sub(from)
	return interval{length: length, late: length > b.Every*3/2, capacity: capacity}
}

// allFall reports whether two or more counters fell, and none that had counted did not.
func (s *series) allFall(readings []reading) bool {
	fell := 0
	for i, r := range readings {
		if source := &s.sources[i]; source.falls(r) {
			fell++
		} else if source.Known && source.Last > 0 && s.schema.Sources[i].Type == rrd.Counter {
			return false
		}
	}
	return fell >= 2
}
