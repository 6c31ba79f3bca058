package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// sharedStore is the store.Store of scripts in a cluster: writes go to the
// spool, and reads to a store node.
type sharedStore struct {
	*databases

	writer   *tenure // whose writes these are
	failFast bool    // reads do not wait for a store node to come back
}

// databases is what all views of a node's sharedStore have in common.
type databases struct {
	node    *Node
	files   store.Store // for paths only
	roots   []string    // the spellings of the data folder, each with a slash
	options rrd.Options

	mu     sync.Mutex
	known  map[string]*database
	shapes shapes
}

// database is what a writer knows of one, so that a bad sample's error reaches
// its job without a round trip.
type database struct {
	writing sync.Mutex // keeps the order of checking and of spooling the same

	// The rest is guarded by the store's mu.
	tip               // the shape is nil, and last is zero, where they are not known
	by        *tenure // that tip is known to; it is nobody's to rely on if nil
	wrote     bool    // the last sample is that tenure's own
	ensured   string  // the fingerprint of the schema that it was last given
	complaint error   // from a store node, for the next update to return
}

func newSharedStore(n *Node, options Options) *sharedStore {
	s := &databases{
		node:    n,
		files:   options.Files,
		options: options.RRD,
		known:   map[string]*database{},
		shapes:  shapes{},
	}

	root, _ := filepath.Abs(options.Data) // without a working folder nothing else works either
	resolved, _ := filepath.EvalSymlinks(root)
	for _, spelling := range []string{root, resolved} {
		if spelling != "" {
			s.roots = append(s.roots, strings.TrimSuffix(spelling, "/")+"/")
		}
	}

	return &sharedStore{databases: s, writer: &n.jobless}
}

// ForJob implements store.Distributed. A job stays held until its last run is
// over, so a run always finds the epoch in which it started.
func (s *sharedStore) ForJob(job string) store.JobStore {
	j := &s.node.jobs
	j.mu.Lock()
	defer j.mu.Unlock()

	writer := cmp.Or(j.held[jobID(hashOf(job))], &s.node.jobless)

	return &sharedStore{databases: s.databases, writer: writer}
}

// Epoch implements store.JobStore.
func (s *sharedStore) Epoch() uint64 { return s.writer.number }

// FailFast implements store.JobStore.
func (s *sharedStore) FailFast() store.Store { return s.failingFast() }

func (s *sharedStore) failingFast() *sharedStore {
	return &sharedStore{databases: s.databases, writer: s.writer, failFast: true}
}

var errOutside = errors.New("a cluster has only databases within the data folder; move it there")

// relative returns the name that a database has on every node.
func (s *sharedStore) relative(name string) (string, error) {
	clean := filepath.Clean(name)
	for _, root := range s.roots {
		if rest, ok := strings.CutPrefix(clean+"/", root); ok {
			clean = filepath.Clean(rest)
		}
	}

	if !store.IsDataName(clean) {
		return "", fmt.Errorf("%s: %w", name, errOutside)
	}

	return clean, nil
}

// edit runs change on what is known of a database.
func (s *sharedStore) edit(name string, change func(*database)) *database {
	s.mu.Lock()
	defer s.mu.Unlock()

	db := s.known[name]
	if db == nil {
		db = &database{}
		s.known[name] = db
	}

	change(db)

	return db
}

// knownTo reports whether a writer can go on from the tip: it has seen it
// itself, or a job that is still on this node has written it.
func (db *database) knownTo(writer *tenure) bool {
	return db.by == writer || (db.wrote && db.by != nil && !db.by.ended.Load())
}

// learn takes the tip from a store node's answer, unless this node's own writes
// may be ahead of that. A reader that writes next has judged by this answer.
func (s *sharedStore) learn(name string, info *rrd.Info) {
	writer := s.writer
	s.edit(name, func(db *database) {
		t, err := s.shapes.tipOf(info, s.options)
		ours := db.wrote && db.knownTo(writer)
		if err != nil || (ours && db.by != writer) {
			return
		}

		db.tip = t
		db.by = writer
		db.wrote = ours
	})
}

// noteComplaint has the next update ask about the database again.
func (s *sharedStore) noteComplaint(name string, complaint error) {
	s.edit(name, func(db *database) {
		db.by = nil
		db.ensured = ""
		db.complaint = complaint
	})
}

// Update implements store.Store. When it returns, the samples are in the spool.
func (s *sharedStore) Update(ctx context.Context, name string, batch rrd.Batch) error {
	name, err := s.relative(name)
	if err != nil {
		return err
	}
	if batch.OnWrite != nil {
		return errors.New("updatev cannot work in a cluster, where rows are written later; use update")
	}

	db := s.edit(name, func(*database) {})
	db.writing.Lock()
	defer db.writing.Unlock()

	t, complaint, err := s.tipFor(ctx, name)
	if err != nil {
		return err
	}

	var refusal error
	if t.shape != nil {
		batch.Samples, refusal = t.shape.checker.Check(s.Path(name), time.UnixMicro(t.last), batch)
		batch.Sources = t.shape.checker.Sources()
	}

	err = s.spoolSamples(name, update{after: t.last, Batch: batch})

	if refusal != nil && s.node.members.online() {
		s.edit(name, func(db *database) { db.by = nil }) // an operator may have mended the files
	}

	return errors.Join(err, refusal, complaint)
}

// tipFor goes on without the last sample if no store node can tell it.
func (s *sharedStore) tipFor(ctx context.Context, name string) (t tip, complaint, err error) {
	writer := s.writer
	known := false
	s.edit(name, func(db *database) { t, known, complaint, db.complaint = db.tip, db.knownTo(writer), db.complaint, nil })

	if known {
		return t, complaint, nil
	}

	info, err := s.failingFast().Info(ctx, name)
	if errors.Is(err, store.ErrUnreachable) {
		return tip{shape: t.shape}, complaint, nil
	} else if err != nil {
		return t, nil, err
	}

	s.edit(name, func(*database) { t, err = s.shapes.tipOf(info, s.options) })

	return t, complaint, err
}

func (s *sharedStore) spoolSamples(name string, u update) error {
	const valuesPerRecord = 4096

	if len(u.Samples) == 0 {
		return nil
	}

	for part := range slices.Chunk(u.Samples, max(1, valuesPerRecord/(1+len(u.Samples[0].Values)))) {
		u.Samples = part

		if err := s.node.spool.append(record{kind: kindUpdate, name: name, body: u.encode()}); err != nil {
			return err
		}

		u.after = part[len(part)-1].Time.UnixMicro()
		s.edit(name, func(db *database) {
			db.last = u.after
			db.by = s.writer
			db.wrote = true
		})

		s.node.written.Add(int64(len(part)))
	}

	s.writer.stored.Store(true)

	return nil
}

// Path implements store.Store. Images and reports stay on the node that makes them.
func (s *sharedStore) Path(name string) string { return s.files.Path(name) }
