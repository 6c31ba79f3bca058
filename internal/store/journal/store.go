package journal

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// Options are the settings of a Store.
type Options struct {
	RRD rrd.Options
	// Flush is how long samples are held before their file is written.
	Flush time.Duration
	Log   *slog.Logger     // nil discards
	Now   func() time.Time // nil means time.Now
}

// limits keep the journal and the memory bounded.
type limits struct {
	segment int64 // bytes at which a checkpoint begins; at twice that, updates wait for it
	pending int64 // bytes of samples that are held in all
	perFile int   // and for one file
}

var defaultLimits = limits{segment: 128 << 20, pending: 256 << 20, perFile: 16 << 20}

// maxEnsuring is how many files are made at once. Each waits for the disk in a
// thread of its own, and a first start can have thousands of polls under way.
const maxEnsuring = 64

// Store is a store.Store with a journal.
type Store struct {
	files   *store.Dir
	inside  string // what the path of a file in the data folder starts with
	options Options
	limits  limits
	disk    disk
	log     *log

	mu      sync.Mutex // taken after an entry's
	entries map[string]*entry
	shapes  map[string]*shape
	queues
	suspension

	lastID        atomic.Uint64
	pendingBytes  atomic.Int64
	carried       atomic.Int64 // bytes that the last checkpoint could not get rid of
	checkpointing sync.Mutex
	crowding      sync.Mutex // held by the one update that makes room
	ensuring      chan struct{}
	counts        counts

	background
	lock   rawfile.File
	closed atomic.Bool
}

// Open recovers the journal of a data folder, and starts to serve it. It waits
// for a recovery that another process has begun.
func Open(data string, options Options) (*Store, error) {
	const patience = 10 * time.Minute

	s, err := open(realDisk{}, data, options, patience)
	if err == nil {
		s.start()
	}

	return s, err
}

// Recover writes what a stopped daemon has left in the journal of a data
// folder. It fails with rrd.ErrLocked if the journal is in use.
func Recover(data string, options Options) error {
	if segments, err := segmentsIn(realDisk{}, store.JournalDir(data)); len(segments) == 0 {
		return err
	}

	s, err := open(diskFor(store.JournalDir(data)), data, options, 0)
	if err != nil {
		return err
	}

	s.log.closeFile()

	return s.lock.Close()
}

func open(d disk, data string, options Options, wait time.Duration) (*Store, error) {
	if err := os.MkdirAll(store.JournalDir(data), 0o755); err != nil {
		return nil, fmt.Errorf("making the journal's folder: %w", err)
	}

	root, err := filepath.Abs(data)
	if err != nil {
		return nil, err
	}

	s := newStore(d, d.resolve(root), options)
	s.files = store.NewDir(data, options.RRD)

	s.lock, err = lockJournal(s.log.dir, wait)
	if err != nil {
		return nil, err
	}

	if err := s.recover(); err != nil {
		s.lock.Close()
		return nil, err
	}

	return s, nil
}

func lockJournal(dir string, wait time.Duration) (rawfile.File, error) {
	path := filepath.Join(dir, "lock")
	made, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE, 0o644)
	if err != nil {
		return 0, err
	}

	made.Close()
	lock, _, err := rawfile.Open(path, rawfile.Access{Write: true, Exclusive: true, Wait: wait})

	return lock, err
}

func newStore(d disk, root string, options Options) *Store {
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))

	if options.Now == nil {
		options.Now = time.Now
	}

	return &Store{
		inside:   strings.TrimSuffix(root, "/") + "/",
		options:  options,
		limits:   defaultLimits,
		disk:     d,
		log:      &log{disk: d, dir: store.JournalDir(root), group: 1},
		entries:  map[string]*entry{},
		shapes:   map[string]*shape{},
		ensuring: make(chan struct{}, maxEnsuring),
		background: background{
			commitDue:     make(chan struct{}, 1),
			writeDue:      make(chan struct{}, 1),
			checkpointDue: make(chan struct{}, 1),
		},
	}
}

// recover only fails if the journal cannot be read. Files that cannot be
// written yet, as on a full disk, are tried again later.
func (s *Store) recover() error {
	if err := s.load(); err != nil {
		return err
	}

	if files := len(s.entries); files > 0 {
		s.options.Log.Info("recovering from the journal", "files", files)
	}

	s.report(s.checkpoint())

	return nil
}

// Close writes all samples to their files and removes the journal, except for
// what could not be written.
func (s *Store) Close() error {
	if s.closed.Swap(true) {
		return nil
	}

	s.stop()
	s.ResumeAll()
	err := s.checkpoint()

	s.log.mu.Lock()
	defer s.log.mu.Unlock()

	s.log.failure = errClosed
	s.log.closeFile()

	return errors.Join(err, s.lock.Close())
}

var errClosed = errors.New("the store is closed")

// patience returns how long to wait for a file's lock.
func (s *Store) patience(wait time.Duration) time.Duration {
	if s.options.RRD.Locking == rrd.LockNone {
		return -1
	}
	return wait
}

// acquire returns the locked entry of a name, or nil if there is none and none
// is to be made. All names of a file lead to one entry.
func (s *Store) acquire(name string, create bool) *entry {
	path := name
	if !filepath.IsAbs(name) {
		path = s.inside + name
	}

	for resolved := false; ; resolved = true {
		s.mu.Lock()

		e := s.entries[path]
		if e == nil && resolved && create {
			e = &entry{path: path}
			s.entries[path] = e
		}

		s.mu.Unlock()

		if e == nil && resolved {
			return nil
		}

		if e != nil {
			e.mu.Lock()
			if !e.dropped {
				return e
			}

			e.mu.Unlock()
		}

		path = s.disk.resolve(path)
	}
}

// release unlocks an entry, and drops it if the journal does not mention it.
func (s *Store) release(e *entry) {
	if e.id == 0 && !e.dropped {
		e.dropped = true
		s.endTrouble(e)

		s.mu.Lock()
		delete(s.entries, e.path)
		s.mu.Unlock()
	}

	e.mu.Unlock()
}
