package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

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
//
// All replicas must end up equal, so each tells two kinds of failure apart. A
// record that is wrong for its file is refused, as every other replica refuses
// it. A local error, such as a full disk, is waited out, because the others have
// applied that record.
type replica struct {
	files         Files
	options       rrd.Options
	positionFile  string
	log           *slog.Logger
	retryInterval time.Duration
	// notifyWriter tells a node that one of its samples was refused.
	notifyWriter func(writer, database string, refusal error)
	// isCurrent reports whether the position is one in the stream as it is now.
	isCurrent func() bool
	now       func() time.Time

	// These belong to the goroutine that follows the stream.
	lastSamples        map[string]lastSample // by database
	layouts            layoutCache
	history            history
	committed          position        // what positionFile has
	refusedSinceCommit bool            // some record was refused
	loggedRefusals     map[string]bool // by database, until it takes a sample again

	mu                 sync.Mutex
	applied            position
	refusedDefinitions map[string]error // by ID, for their writers to ask about

	onApply      broadcast
	storeProblem problem
	unusable     unusableFiles

	// These are counted for Status.
	samplesStored   atomic.Int64
	samplesSkipped  atomic.Int64
	counterRestarts atomic.Int64
	recordsRefused  atomic.Int64
}

// maxRefusalsKept bounds loggedRefusals and refusedDefinitions.
const maxRefusalsKept = 4096

func openReplica(ctx context.Context, options Options) (*replica, error) {
	r := &replica{
		files:              options.Files,
		options:            options.RRD,
		positionFile:       store.PositionFile(options.Data),
		log:                options.Log,
		retryInterval:      options.Settings.Lease / heartbeatsPerLease,
		notifyWriter:       func(string, string, error) {},
		isCurrent:          func() bool { return true },
		now:                options.Now,
		lastSamples:        map[string]lastSample{},
		layouts:            newLayoutCache(options.RRD),
		loggedRefusals:     map[string]bool{},
		refusedDefinitions: map[string]error{},
	}

	var saved savedPosition

	found, err := readVersioned(r.positionFile, &saved)
	if errors.As(err, new(damagedFileError)) {
		return nil, fmt.Errorf("%w (the node then applies the whole stream again, which can undo tunes and repairs; "+
			"a backup of another store node is safer)", err)
	}
	if err != nil {
		return nil, err
	}

	r.history = saved.history
	if r.history.Applied == nil {
		r.history.Applied = &appliedLog{CompleteAfter: saved.Seq}
	}

	if found {
		r.committed = saved.position
		r.applied = saved.position

		return r, nil
	}

	// This folder is new to the cluster. Only now can it be told whether it has
	// databases of its own, so that is saved at once.
	names, err := r.files.List(ctx, ".", true)
	if err != nil {
		return nil, err
	}

	r.applied = position{Version: version, Seeded: len(names) > 0}

	return r, r.commit()
}

// position returns how far the stream has been applied, committed or not.
func (r *replica) position() position {
	r.mu.Lock()
	defer r.mu.Unlock()

	return r.applied
}

func (r *replica) cursor() cursor { return r.position().cursor }

// moveTo sets the position to the end of a message.
func (r *replica) moveTo(at cursor) {
	r.mu.Lock()
	defer r.mu.Unlock()

	r.applied.cursor = at
	r.applied.Records = 0
}

// setRecordsApplied sets the position to the middle of the next message.
func (r *replica) setRecordsApplied(count int) {
	r.mu.Lock()
	defer r.mu.Unlock()

	r.applied.Records = count
}

// skipTo implements streamReader.
func (r *replica) skipTo(seq uint64) {
	known := max(r.cursor().Seq, r.history.RereadThrough)

	missed := seq - min(known, seq)
	if missed > 0 {
		r.log.Error("the stream has dropped messages that this node never got; restore a backup of another store node",
			"messages", missed)
	}

	r.mu.Lock()
	r.applied.Seq = seq
	r.applied.Records = 0
	r.applied.Missed += missed
	r.mu.Unlock()

	r.onApply.notify()
}

// apply implements streamReader.
func (r *replica) apply(ctx context.Context, message streamMessage) error {
	if previous := message.at.Seq - 1; previous > r.cursor().Seq {
		r.skipTo(previous)
	}

	writer, records, err := decodeMessage(message.data)
	if errors.Is(err, errLaterVersion) {
		r.reportStall(err) // upgraded nodes apply it, so this one must not skip it
		return err
	}
	if err != nil {
		r.refuse("the stream", err)
	}

	r.logLostRecords(writer, message.origin)

	done := min(r.recordsAppliedBefore(writer, message), len(records))
	r.countRepeated(records[:done])
	r.setRecordsApplied(done)
	r.history.PartialTime = message.at.Time

	for i := done; i < len(records); i++ {
		if err := r.applyOnce(ctx, writer, message, records[i], i); err != nil {
			return err
		}
	}

	r.moveTo(message.at)
	r.onApply.notify()

	return nil
}

// applyWithRetries waits out local errors. It only fails when ctx ends.
func (r *replica) applyWithRetries(ctx context.Context, writer string, rec record) error {
	err := r.applyRecord(ctx, writer, rec)
	if err == nil {
		return nil
	}

	for err != nil {
		if ctx.Err() == nil {
			r.reportStall(err)
		}

		if !sleep(ctx, r.retryInterval) {
			return ctx.Err()
		}

		err = r.applyRecord(ctx, writer, rec)
	}

	r.resolveStall()

	return nil
}

// applyRecord applies a record or refuses it. It only returns local errors.
func (r *replica) applyRecord(ctx context.Context, writer string, rec record) error {
	if !store.IsDataName(rec.name) {
		r.refuse(rec.name, errOutside)
		return nil
	}

	if rec.kind != kindUpdate {
		return r.applyDefinition(ctx, rec)
	}

	err := r.applyUpdate(ctx, rec)
	if err == nil || isLocalError(err) {
		return err
	}

	if isFileError(err) {
		r.unusable.add(rec.name, err, r.now())
	}

	r.refuse(rec.name, err)
	r.notifyWriter(writer, rec.name, err)

	return nil
}

// refuse counts a refused record. Of a run of them for one database, it logs the first.
func (r *replica) refuse(name string, refusal error) {
	r.refusedSinceCommit = true
	r.recordsRefused.Add(1)

	if !r.loggedRefusals[name] && len(r.loggedRefusals) < maxRefusalsKept {
		r.loggedRefusals[name] = true
		r.log.Warn("a write from the stream was refused", "file", name, "error", refusal)
	}
}

// commit implements streamReader. The files come first, so that the saved position
// never claims a sample that a power cut could take.
func (r *replica) commit() error {
	applied := r.position()
	if applied == r.committed {
		return nil
	}

	if err := r.files.Commit(); err != nil {
		r.reportStall(err)
		return err
	}

	if err := writeVersioned(r.positionFile, savedPosition{position: applied, history: r.history}); err != nil {
		r.reportStall(err)
		return err
	}

	r.resolveStall()
	r.committed = applied
	r.refusedSinceCommit = false

	return nil
}

func (r *replica) reportStall(err error) {
	r.storeProblem.report(r.log, "this node cannot store, and falls behind the stream", err)
}

func (r *replica) resolveStall() { r.storeProblem.resolve(r.log, "this node stores again") }

// localError marks a failure as one that other store nodes need not have.
type localError struct{ error }

func (e localError) Unwrap() error { return e.error }

// isLocalError reports whether an error is of this machine, and not of the record.
func isLocalError(err error) bool {
	if errors.As(err, new(localError)) {
		return true
	}

	return isAnyOf(err,
		rrd.ErrLocked, context.Canceled,
		syscall.ENOSPC, syscall.EDQUOT, syscall.EIO, syscall.EROFS, syscall.ESTALE,
		syscall.EMFILE, syscall.ENFILE, syscall.ENOMEM)
}

func isAnyOf(err error, kinds ...error) bool {
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}
