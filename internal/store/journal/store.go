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

// limits keep the journal and the memory bounded. All are in bytes.
type limits struct {
	segment        int64 // a checkpoint begins at this size; at twice this, updates wait for it
	pending        int64 // of the pending samples of all files
	pendingPerFile int
	update         int // of the samples of one call of Update
}

var defaultLimits = limits{segment: 128 << 20, pending: 256 << 20, pendingPerFile: 16 << 20, update: 64 << 20}

var errClosed = errors.New("the store is closed")

// Store is a store.Store with a journal.
//
// Locks are taken in this order: makeRoomMu, checkpointMu, writePassMu, one
// entry's, and then any of the others. A method that takes an entry expects its
// caller to hold the entry's lock.
type Store struct {
	options    Options
	limits     limits
	log        *slog.Logger
	dataPrefix string // what the path of a file in the data folder starts with

	disk        disk
	files       *store.Dir // for what needs no journal, such as Create and List
	wal         *writeAheadLog
	journalLock rawfile.File // keeps other processes out of the journal

	entriesMu sync.Mutex
	entries   map[string]*entry // by absolute path, with symbolic links resolved

	shapes      shapeCache
	queues      writeQueues
	suspensions suspensions
	observers   observers
	background  background
	counts      counts
	fault       journalFault

	lastBaseID   atomic.Uint64
	pendingBytes atomic.Int64 // of all entries
	carriedBytes atomic.Int64 // that were still pending after the last checkpoint
	closed       atomic.Bool

	makeRoomMu   sync.Mutex
	checkpointMu sync.Mutex
	writePassMu  sync.Mutex
	ensureSlots  chan struct{} // a semaphore; see Ensure
}

// Open recovers the journal of a data folder, and starts to serve it. It waits
// for a recovery that another process has begun.
func Open(data string, options Options) (*Store, error) {
	const lockTimeout = 10 * time.Minute

	s, err := open(realDisk{}, data, options, lockTimeout)
	if err != nil {
		return nil, err
	}

	s.startBackground()

	return s, nil
}

// Recover writes what a stopped daemon has left in the journal of a data
// folder. It fails with rrd.ErrLocked if the journal is in use.
func Recover(data string, options Options) error {
	dir := store.JournalDir(data)

	segments, err := segmentsIn(realDisk{}, dir)
	if err != nil || len(segments) == 0 {
		return err
	}

	s, err := open(diskForRecovery(dir), data, options, 0)
	if err != nil {
		return err
	}

	s.wal.close()

	return s.journalLock.Close()
}

// open locks and recovers the journal, and starts no goroutine.
func open(d disk, data string, options Options, lockTimeout time.Duration) (*Store, error) {
	if err := os.MkdirAll(store.JournalDir(data), 0o755); err != nil {
		return nil, fmt.Errorf("making the journal's folder: %w", err)
	}

	root, err := filepath.Abs(data)
	if err != nil {
		return nil, err
	}

	s := newStore(d, d.resolve(root), options)
	s.files = store.NewDir(data, options.RRD) // messages name files as the user spelled the folder

	s.journalLock, err = lockJournal(s.wal.dir, lockTimeout)
	if err != nil {
		return nil, err
	}

	if err := s.recover(); err != nil {
		s.journalLock.Close()
		return nil, err
	}

	return s, nil
}

func lockJournal(dir string, timeout time.Duration) (rawfile.File, error) {
	path := filepath.Join(dir, "lock")

	created, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE, 0o644)
	if err != nil {
		return 0, err
	}

	created.Close()

	lock, _, err := rawfile.Open(path, rawfile.Access{Write: true, Exclusive: true, Wait: timeout})

	return lock, err
}

// newStore touches no file. The root is absolute, with symbolic links resolved.
func newStore(d disk, root string, options Options) *Store {
	if options.Now == nil {
		options.Now = time.Now
	}

	return &Store{
		options:     options,
		limits:      defaultLimits,
		log:         cmp.Or(options.Log, slog.New(slog.DiscardHandler)),
		dataPrefix:  strings.TrimSuffix(root, "/") + "/",
		disk:        d,
		files:       store.NewDir(root, options.RRD),
		wal:         &writeAheadLog{disk: d, dir: store.JournalDir(root), nextCommit: 1},
		entries:     map[string]*entry{},
		background:  background{commitDue: newSignal(), writeDue: newSignal(), checkpointDue: newSignal()},
		ensureSlots: make(chan struct{}, maxConcurrentEnsures),
	}
}

// Close writes all samples to their files and removes the journal, except for
// what could not be written.
func (s *Store) Close() error {
	if s.closed.Swap(true) {
		return nil
	}

	s.stopBackground()
	s.ResumeAll()

	err := s.checkpoint()
	s.wal.close()

	return errors.Join(err, s.journalLock.Close())
}

// Path implements store.Store.
func (s *Store) Path(name string) string { return s.files.Path(name) }

// absolutePath and relativeName convert between the paths of entries and the
// names that callers and records use. A file outside the data folder has its
// absolute path as its name.
func (s *Store) absolutePath(name string) string {
	if filepath.IsAbs(name) {
		return name
	}

	return s.dataPrefix + name
}

func (s *Store) relativeName(path string) string { return strings.TrimPrefix(path, s.dataPrefix) }

// lockWait returns the rawfile.Access.Wait with which to open a database: the
// timeout, unless the user has turned locking off.
func (s *Store) lockWait(timeout time.Duration) time.Duration {
	if s.options.RRD.Locking == rrd.LockNone {
		return rawfile.NoLock
	}

	return timeout
}
