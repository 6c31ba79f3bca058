package cluster

import (
	"crypto/rand"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
)

// ownHeartbeatsToExpire is how many of its own heartbeats a node must get back
// from NATS, with none of another node's between them, to take that one for dead.
const ownHeartbeatsToExpire = 8

// members is this node's mirror of the nodes bucket, and decides who is alive.
//
// It never compares the clocks of two machines. Another node is dead when a lease
// has passed since its last heartbeat arrived, and most of a lease's worth of this
// node's own heartbeats have come back since. So a node that is cut off takes
// nobody for dead. And after an outage of NATS, all nodes have a whole lease in
// which to return, with their jobs and their spools.
type members struct {
	*connection
	instance string        // this start of this node
	started  int64         // when that was, in microseconds
	changed  chan struct{} // wakes Node.Run when jobs may have to move

	mu    sync.Mutex
	nodes map[string]*member // by name, this one included
	// generation rises whenever the bucket may have lost this node's job list.
	generation int
	// ownHeartbeats counts those that have come back from NATS.
	ownHeartbeats    int
	lastOwnHeartbeat time.Time
	// lastNameClash is when an older process with this node's name was last heard.
	lastNameClash time.Time
}

// member is a node as this one knows it.
type member struct {
	name      string
	heartbeat // its last
	jobs      jobList
	dead      bool

	// These are about that heartbeat.
	seq           uint64    // its number in the bucket; zero if none has come
	storedAt      time.Time // by the clock of NATS
	heardAt       time.Time // by this machine's clock
	ownHeartbeats int       // members.ownHeartbeats when it came
}

func (m *member) live() bool { return m.seq != 0 && !m.dead && !m.Left }

// lag returns how far a store node is behind the end of the stream: by what it
// said in its last heartbeat, and by all that has come since.
func (m *member) lag(end cursor) time.Duration {
	if m.Position.Seq >= end.Seq {
		return 0
	}

	reported := time.Duration(m.Lag) * time.Microsecond
	sinceThen := time.Unix(0, end.Time).Sub(m.storedAt)

	return max(0, reported+sinceThen)
}

func newMembers(c *connection) *members {
	return &members{
		connection: c,
		instance:   rand.Text(),
		started:    time.Now().UnixMicro(),
		changed:    make(chan struct{}, 1),
		nodes:      map[string]*member{},
	}
}

// reset implements bucketMirror. The nodes stay, with their jobs, until their
// leases run out.
func (m *members) reset() {
	m.mu.Lock()
	defer m.mu.Unlock()

	m.generation++
}

// lastWritten implements bucketMirror.
func (m *members) lastWritten() uint64 { return 0 }

// put implements bucketMirror. It ignores what it cannot decode.
func (m *members) put(subject string, value []byte, at cursor) error {
	kind, name, _ := strings.Cut(keyOf(m.nodesBucket, subject), ".")

	m.mu.Lock()
	defer m.mu.Unlock()

	if len(value) == 0 { // an operator has deleted the key
		delete(m.nodes, name)
		return nil
	}

	switch kind {
	case keyHeartbeat:
		var beat heartbeat
		if err := decodeVersioned(value, &beat); err == nil {
			m.noteHeartbeatLocked(m.memberLocked(name), beat, at)
		}

	case keyJobList:
		if list, err := decodeJobList(value); err == nil {
			m.memberLocked(name).jobs = list
			wake(m.changed)
		}
	}

	return nil
}

func (m *members) memberLocked(name string) *member {
	if m.nodes[name] == nil {
		m.nodes[name] = &member{name: name}
	}

	return m.nodes[name]
}

func (m *members) noteHeartbeatLocked(sender *member, beat heartbeat, at cursor) {
	isOwn := sender.name == m.nodeName
	storedAt := time.Unix(0, at.Time)

	// When the bucket is read anew, a heartbeat that is known already is no sign of life.
	if at.Seq == sender.seq && storedAt.Equal(sender.storedAt) {
		return
	}

	if isOwn && beat.Instance != m.instance {
		// Nor is one of this node's last start, to which a power cut has set the bucket back.
		if !storedAt.Before(sender.storedAt) {
			m.noteSameNameLocked(beat)
		}

		return
	}

	wasLive := sender.live()
	backOnline := isOwn && !m.onlineLocked()

	sender.heartbeat = beat
	sender.dead = false
	sender.seq = at.Seq
	sender.storedAt = storedAt
	sender.heardAt = time.Now()
	sender.ownHeartbeats = m.ownHeartbeats

	if isOwn {
		m.ownHeartbeats++
		m.lastOwnHeartbeat = sender.heardAt
	}

	someDied := m.markDeadLocked(beat, isOwn)

	if someDied || backOnline || sender.live() != wasLive {
		wake(m.changed)
	}
}

// noteSameNameLocked takes a heartbeat of another process with this node's name.
// Of two such processes, the younger stands back.
func (m *members) noteSameNameLocked(beat heartbeat) {
	m.generation++ // it may have overwritten the job list

	// What comes before this node's own first heartbeat is left from its last start.
	isRunning := (m.ownHeartbeats > 0 || m.nameTakenLocked()) && !beat.Left
	isOlder := beat.Started <= m.started

	if isRunning && isOlder {
		m.lastNameClash = time.Now()
	}
}

// markDeadLocked marks the nodes that a heartbeat shows to be dead, and reports
// whether there were any.
func (m *members) markDeadLocked(beat heartbeat, isOwn bool) (someDied bool) {
	for _, node := range m.nodes {
		if node.name == m.nodeName || !node.live() {
			continue
		}

		expired := isOwn &&
			m.ownHeartbeats-node.ownHeartbeats >= ownHeartbeatsToExpire &&
			time.Since(node.heardAt) >= m.lease

		// The sender's verdict does not count if the node has been heard since.
		reportedDead := beat.Dead[node.name] == node.seq

		if expired || reportedDead {
			node.dead = true
			someDied = true
		}
	}

	return someDied
}

// online reports whether this node's lease holds. If not, the node is cut off.
func (m *members) online() bool {
	m.mu.Lock()
	defer m.mu.Unlock()

	return m.onlineLocked()
}

func (m *members) onlineLocked() bool {
	return m.ownHeartbeats > 0 && time.Since(m.lastOwnHeartbeat) < m.lease
}

func (m *members) nameTakenLocked() bool {
	return !m.lastNameClash.IsZero() && time.Since(m.lastNameClash) < m.lease
}

// isRunning reports whether one particular start of a node is known to be at work.
func (m *members) isRunning(name, instance string) bool {
	if instance == m.instance {
		return true
	}

	m.mu.Lock()
	defer m.mu.Unlock()

	node := m.nodes[name]

	return node != nil && node.live() && node.Instance == instance
}

// clusterView is a copy of what members knows at one moment.
type clusterView struct {
	nodes      []member // all that have sent a heartbeat, sorted by name
	generation int
	online     bool
	nameTaken  bool          // an older process runs under this node's name
	silence    time.Duration // since this node's last heartbeat came back
}

func (m *members) view() clusterView {
	m.mu.Lock()
	defer m.mu.Unlock()

	view := clusterView{
		generation: m.generation,
		online:     m.onlineLocked(),
		nameTaken:  m.nameTakenLocked(),
		silence:    time.Since(m.lastOwnHeartbeat),
	}

	for _, name := range slices.Sorted(maps.Keys(m.nodes)) {
		if node := m.nodes[name]; node.seq != 0 {
			view.nodes = append(view.nodes, *node)
		}
	}

	return view
}

// deadNodes returns the value for heartbeat.Dead.
func (v clusterView) deadNodes() map[string]uint64 {
	dead := map[string]uint64{}

	for _, node := range v.nodes {
		if node.dead {
			dead[node.name] = node.seq
		}
	}

	return dead
}

// missingHistory says what a store node's files lack that another's have, or nothing.
func (v clusterView) missingHistory(node member) string {
	if node.Position.Missed > 0 {
		return "has missed a part of the stream"
	}

	startedEmpty := node.Stores && !node.Position.Seeded
	isSeeded := func(other member) bool { return other.live() && other.Position.Seeded }

	if startedEmpty && slices.ContainsFunc(v.nodes, isSeeded) {
		return "started empty, without the history of another store node"
	}

	return ""
}

// maxStoreOutage is how long a store node that has gone is expected back.
const maxStoreOutage = time.Hour

// awayStoreNodes returns the store nodes that are down for now.
func (v clusterView) awayStoreNodes() []member {
	var away []member

	for _, node := range v.nodes {
		if node.Stores && !node.live() && time.Since(node.storedAt) < maxStoreOutage {
			away = append(away, node)
		}
	}

	return away
}
