package cluster

import (
	"slices"
	"sync"

	"github.com/rondo-rrd/rondo/rrd"
)

// databaseCache is what a node remembers of the databases that it writes to. With
// it, a sample is checked and its error reaches the job without a round trip.
type databaseCache struct {
	mu        sync.Mutex
	databases map[string]*cachedDatabase
	layouts   layoutCache
}

// cachedDatabase is guarded by the cache's lock, except for updating.
type cachedDatabase struct {
	// updating is held for a whole update, so that samples are spooled in the
	// order in which they were checked.
	updating sync.Mutex

	last lastSample
	// seenBy is the ownership that read or wrote last. If it is nil, the time in
	// last is out of date, and only its layout is of some use.
	seenBy *ownership
	// written is set if seenBy wrote the last sample itself.
	written bool

	ensured  string   // the fingerprint of the schema that Ensure last sent
	refusal  error    // a store node's notice, for the next update to return
	refusers []string // the store nodes that have sent a notice since the last one was kept
}

// isCurrentFor reports whether an owner may rely on db.last without asking a
// store node: it has seen that sample itself, or a job that is still on this node
// wrote it. A job that has been away has a new ownership, and so asks again.
func (db *cachedDatabase) isCurrentFor(owner *ownership) bool {
	if db.seenBy == owner {
		return true
	}

	return db.written && db.seenBy != nil && !db.seenBy.released.Load()
}

// invalidate has the next update ask a store node, and the next Ensure sent.
func (db *cachedDatabase) invalidate() {
	db.seenBy = nil
	db.ensured = ""
}

func newDatabaseCache(options rrd.Options) *databaseCache {
	return &databaseCache{databases: map[string]*cachedDatabase{}, layouts: newLayoutCache(options)}
}

func (c *databaseCache) entryLocked(name string) *cachedDatabase {
	db := c.databases[name]
	if db == nil {
		db = &cachedDatabase{}
		c.databases[name] = db
	}

	return db
}

// updateLock returns the lock to hold during an update of a database.
func (c *databaseCache) updateLock(name string) *sync.Mutex {
	c.mu.Lock()
	defer c.mu.Unlock()

	return &c.entryLocked(name).updating
}

// lookUp returns a database's last sample, and whether owner may rely on its time.
func (c *databaseCache) lookUp(name string, owner *ownership) (last lastSample, current bool) {
	c.mu.Lock()
	defer c.mu.Unlock()

	db := c.entryLocked(name)

	return db.last, db.isCurrentFor(owner)
}

func (c *databaseCache) lastSampleOf(info *rrd.Info) (lastSample, error) {
	c.mu.Lock()
	defer c.mu.Unlock()

	return c.layouts.lastSampleOf(info)
}

// noteRead remembers the last sample in a store node's answer. A monitor reads
// that sample to compare its next reading with, so its next update must name the
// same one as its previous sample.
func (c *databaseCache) noteRead(name string, reader *ownership, info *rrd.Info) {
	c.mu.Lock()
	defer c.mu.Unlock()

	db := c.entryLocked(name)

	writtenHere := db.written && db.isCurrentFor(reader)
	if writtenHere && db.seenBy != reader {
		return // another job of this node writes to it, and may be ahead of the answer
	}

	last, err := c.layouts.lastSampleOf(info)
	if err != nil {
		return
	}

	db.last = last
	db.seenBy = reader
	db.written = writtenHere
}

// noteWritten remembers the time of a sample that has just been spooled.
func (c *databaseCache) noteWritten(name string, writer *ownership, micros int64) {
	c.mu.Lock()
	defer c.mu.Unlock()

	db := c.entryLocked(name)
	db.last.micros = micros
	db.seenBy = writer
	db.written = true
}

// forgetLastSample has the next update ask a store node.
func (c *databaseCache) forgetLastSample(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()

	c.entryLocked(name).seenBy = nil
}

// invalidate is for a database that is about to change in more than its samples.
func (c *databaseCache) invalidate(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()

	c.entryLocked(name).invalidate()
}

// noteRefusal keeps a store node's notice, which shows that the cache was wrong.
func (c *databaseCache) noteRefusal(name string, refusal error) {
	c.mu.Lock()
	defer c.mu.Unlock()

	db := c.entryLocked(name)
	db.invalidate()
	db.refusal = refusal
	db.refusers = nil
}

// noteRefuser notes that a store node has refused a sample, and returns all that have.
func (c *databaseCache) noteRefuser(name, node string) []string {
	c.mu.Lock()
	defer c.mu.Unlock()

	db := c.entryLocked(name)
	if !slices.Contains(db.refusers, node) {
		db.refusers = append(db.refusers, node)
	}

	return slices.Clone(db.refusers)
}

// forgetEnsured has the next Ensure sent.
func (c *databaseCache) forgetEnsured(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()

	c.entryLocked(name).ensured = ""
}

// takeRefusal returns the notice that noteRefusal kept, once.
func (c *databaseCache) takeRefusal(name string) error {
	c.mu.Lock()
	defer c.mu.Unlock()

	db := c.entryLocked(name)
	refusal := db.refusal
	db.refusal = nil

	return refusal
}

// isEnsured reports whether Ensure has sent the schema with this fingerprint.
func (c *databaseCache) isEnsured(name, schema string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()

	return c.entryLocked(name).ensured == schema
}

// noteEnsured remembers that Ensure has sent a schema, given as the description
// of a new database with it.
func (c *databaseCache) noteEnsured(name string, wanted *rrd.Info) {
	schema := fingerprint(wanted.Schema)

	c.mu.Lock()
	defer c.mu.Unlock()

	db := c.entryLocked(name)
	db.ensured = schema

	// If no store node has answered, samples can still be checked against the schema.
	if db.seenBy == nil {
		last, _ := c.layouts.lastSampleOf(wanted)
		db.last.layout = last.layout
	}
}
