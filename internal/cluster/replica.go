package cluster

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// Files is where a store node keeps its databases.
type Files interface {
	store.Store
	// Commit returns once every sample so far would survive a power cut.
	Commit() error
}

// replica applies the stream to a store node's files.
type replica struct {
	files   Files
	options rrd.Options
	path    string // of the position
	log     *slog.Logger
	retry   time.Duration
	// complain tells a node that one of its samples was refused.
	complain func(node, name string, refusal error)

	// These belong to the goroutine that follows the stream.
	tips     map[string]tip
	shapes   shapes
	saved    position
	refused  bool            // a record was, since the position was saved
	reported map[string]bool // files whose refusal is in the log

	mu       sync.Mutex
	at       position
	outcomes map[string]error // of definitions that were refused, by ID

	progress                           signal
	stalled                            condition
	stored, passedOver, breaks, faults atomic.Int64
}

// remembered bounds what is kept about refusals.
const remembered = 4096

func openReplica(ctx context.Context, options Options) (*replica, error) {
	r := &replica{
		files:    options.Files,
		options:  options.RRD,
		path:     store.PositionFile(options.Data),
		log:      options.Log,
		retry:    options.Settings.Lease / 10,
		complain: func(string, string, error) {},
		tips:     map[string]tip{},
		shapes:   shapes{},
		reported: map[string]bool{},
		outcomes: map[string]error{},
	}

	found, err := readVersioned(r.path, &r.at)
	if err != nil || found {
		r.saved = r.at
		return r, err
	}

	names, err := r.files.List(ctx, ".", true)
	if err != nil {
		return nil, err
	}

	r.at = position{Version: version, Seeded: len(names) > 0}

	return r, r.commit()
}

func (r *replica) position() position {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.at
}

func (r *replica) move(edit func(*position)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	edit(&r.at)
}

func (r *replica) place() cursor { return r.position().cursor }

func (r *replica) begin(from cursor, state jetstream.StreamState) error {
	old := r.position()
	if from == old.cursor {
		return nil
	}
	if old.Seq > 0 {
		r.log.Warn("the stream is not the one that this node has followed, so all of it is applied; the store nodes may differ in what NATS has lost")
	}
	if from.Stream == old.Stream && state.FirstSeq > 0 {
		from.Seq = min(old.Seq, state.FirstSeq-1) // it has those
	}

	r.move(func(p *position) {
		p.cursor = from
		p.Records = 0
	})

	return nil
}

// commit is what the stream's acknowledgement waits for.
func (r *replica) commit() error {
	now := r.position()
	if now == r.saved {
		return nil
	}

	err := r.files.Commit()
	if err == nil {
		err = writeVersioned(r.path, now)
	}

	r.noteStall(err)

	if err == nil {
		r.saved = now
		r.refused = false
	}

	return err
}

func (r *replica) noteStall(err error) {
	r.stalled.note(r.log, err, "this node cannot store, and falls behind the stream", "this node stores again")
}

func (r *replica) take(ctx context.Context, _ string, data []byte, at cursor) error {
	if missed := at.Seq - r.place().Seq - 1; missed > 0 {
		r.log.Error("the stream has dropped messages that this node never got; restore a backup of another store node", "messages", missed)

		r.move(func(p *position) {
			p.Seq = at.Seq - 1
			p.Records = 0
			p.Missed = p.Missed + missed
		})
	}

	node, records, err := decodeMessage(data)
	if errors.Is(err, errLater) {
		r.noteStall(err)
		return err
	} else if err != nil {
		r.refuse("the stream", err)
	}

	for i := r.position().Records; i < len(records); i++ {
		if err := r.insist(ctx, node, records[i]); err != nil {
			return err
		}
		r.move(func(p *position) { p.Records = i + 1 })
	}

	r.move(func(p *position) {
		p.cursor = at
		p.Records = 0
	})

	r.progress.raise()

	return nil
}

// insist applies a record or refuses it, as every store node will. It waits out
// a trouble of this machine: to skip the record would set the nodes apart.
func (r *replica) insist(ctx context.Context, node string, rec record) error {
	for stalled := false; ; stalled = true {
		err := r.apply(ctx, node, rec)
		if err == nil {
			if stalled {
				r.noteStall(nil)
			}
			return nil
		}

		if ctx.Err() == nil {
			r.noteStall(err)
		}
		if !pause(ctx, r.retry, nil) {
			return ctx.Err()
		}
	}
}

// apply only returns an error that is this machine's.
func (r *replica) apply(ctx context.Context, node string, rec record) error {
	switch {
	case !store.IsDataName(rec.name):
		r.refuse(rec.name, errOutside)
		return nil
	case rec.kind != kindUpdate:
		return r.define(ctx, rec)
	}

	err := r.update(ctx, rec)
	if err == nil || isLocal(err) {
		return err
	}

	r.refuse(rec.name, err)
	r.complain(node, rec.name, err)

	return nil
}

func (r *replica) refuse(name string, refusal error) {
	r.refused = true
	r.faults.Add(1)

	if !r.reported[name] && len(r.reported) < remembered {
		r.reported[name] = true
		r.log.Warn("a write from the stream was refused", "file", name, "error", refusal)
	}
}

// update reads the file's tip afresh before it does anything unusual, since an
// operator may have repaired, replaced or removed the file.
func (r *replica) update(ctx context.Context, rec record) error {
	u, err := decodeUpdate(rec.body)
	if err != nil {
		return err
	}

	if t, known := r.tips[rec.name]; known && t.continues(u.after) {
		if samples, _, refusal := t.admit(rec.name, u); refusal == nil && len(samples) == len(u.Samples) && r.write(ctx, rec.name, t, samples) == nil {
			return nil
		}
	}

	delete(r.tips, rec.name)

	info, err := r.files.Info(ctx, rec.name)
	if err != nil {
		return err
	}

	t, err := r.shapes.tipOf(info, r.options)
	if err != nil {
		return err
	}

	samples, broke, refusal := t.admit(rec.name, u)
	if err := r.write(ctx, rec.name, t, samples); err != nil {
		return err
	}

	if broke {
		r.breaks.Add(1)
	} else if refusal == nil {
		r.passedOver.Add(int64(len(u.Samples) - len(samples)))
	}

	return refusal
}

// write takes samples that have been checked, so what goes wrong is this
// machine's trouble, unless the file is past help.
func (r *replica) write(ctx context.Context, name string, t tip, samples []rrd.Sample) error {
	if len(samples) == 0 {
		return nil
	}

	err := r.files.Update(ctx, name, rrd.Batch{Samples: samples})
	lasting := []error{fs.ErrNotExist, fs.ErrPermission, rrd.ErrCorrupt, rrd.ErrPast}
	if err != nil && !slices.ContainsFunc(lasting, func(kind error) bool { return errors.Is(err, kind) }) {
		return localError{err}
	} else if err != nil {
		return err
	}

	r.tips[name] = tip{last: samples[len(samples)-1].Time.UnixMicro(), shape: t.shape}
	r.stored.Add(int64(len(samples)))
	delete(r.reported, name)

	return nil
}

// localError is a failure that another store node need not have.
type localError struct{ error }

func (e localError) Unwrap() error { return e.error }

func isLocal(err error) bool {
	passing := []error{
		rrd.ErrLocked, context.Canceled, syscall.ENOSPC, syscall.EDQUOT, syscall.EIO, syscall.EROFS,
		syscall.EMFILE, syscall.ENFILE, syscall.ENOMEM, syscall.ESTALE,
	}

	return errors.As(err, new(localError)) || slices.ContainsFunc(passing, func(kind error) bool { return errors.Is(err, kind) })
}
