package cluster

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// beat is what a node says of itself, ten times in a lease. Times are microseconds.
type beat struct {
	Version int    `json:"version"`
	Run     string `json:"run"` // differs for each start
	Started int64  `json:"started"`
	Time    int64  `json:"time"`
	Polls   bool   `json:"polls,omitempty"`
	Stores  bool   `json:"stores,omitempty"`
	Site    string `json:"site,omitempty"`
	Scripts string `json:"scripts,omitempty"` // a digest
	Left    bool   `json:"left,omitempty"`
	// Back is when it last got through after a silence.
	Back int64 `json:"back,omitempty"`
	// Dead has the nodes whose lease it has seen run out, with their last beats.
	Dead map[string]uint64 `json:"dead,omitempty"`

	Spooled  int64    `json:"spooled,omitempty"`
	Failing  int      `json:"failing,omitempty"`
	Position position `json:"position,omitzero"`
	Behind   int64    `json:"behind,omitempty"` // the stream, as far as it knows
	Problem  string   `json:"problem,omitempty"`
}

// member is a node as this one knows it.
type member struct {
	name string
	beat
	roster roster
	seq    uint64    // of its last beat
	stored time.Time // by the clock of NATS
	heard  time.Time
	echoes int // this node's count then
	dead   bool
}

func (m *member) live() bool { return m.seq != 0 && !m.dead && !m.Left }

// members follows the bucket of nodes.
//
// No two clocks are compared. A node is dead when a lease has passed since its
// last beat, and most of a lease of this node's own beats have come back since.
// So one that is cut off takes nobody for dead, and after an outage of NATS all
// have a whole lease to return in, with their jobs and their spools.
type members struct {
	*link
	self, run string
	started   int64
	changed   chan struct{}

	mu     sync.Mutex
	at     cursor
	epoch  int // rises when the bucket may have lost this node's roster
	all    map[string]*member
	echoes int
	echoed time.Time
	twin   time.Time // when an older process with this node's name was last heard

	progress signal
}

const beatsToExpire = 8

func (m *members) place() cursor {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.at
}

func (m *members) begin(from cursor, _ jetstream.StreamState) error {
	m.mu.Lock()
	defer m.mu.Unlock()

	if from != m.at {
		m.at = from
		m.epoch = m.epoch + 1
	}

	return nil
}

func (m *members) commit() error { return nil }

func (m *members) take(_ context.Context, subject string, data []byte, at cursor) error {
	m.mu.Lock()
	defer m.mu.Unlock()

	m.at = at
	kind, name, _ := strings.Cut(keyOf(m.nodes, subject), ".")
	node := cmp.Or(m.all[name], &member{name: name})
	var b beat
	var r roster

	switch {
	case len(data) == 0: // an operator has deleted the key
		delete(m.all, name)
		return nil
	case kind == "beat" && decodeVersioned(data, &b) == nil:
		m.noteBeat(node, b, at)
	case kind == "jobs" && r.decode(data) == nil:
		node.roster = r
		nudge(m.changed)
	default:
		return nil
	}

	m.all[name] = node
	m.progress.raise()

	return nil
}

func (m *members) noteBeat(node *member, b beat, at cursor) {
	if node.name == m.self && b.Run != m.run {
		m.epoch++

		// Before this node's first beat, it is from the last start.
		if (m.echoes > 0 || m.isTwinned()) && b.Started <= m.started && !b.Left {
			m.twin = time.Now()
		}

		return
	}

	wasLive := node.live()
	node.beat = b
	node.seq = at.Seq
	node.stored = time.Unix(0, at.Time)
	node.heard = time.Now()
	node.echoes = m.echoes
	node.dead = false
	news := node.live() != wasLive
	if node.name == m.self {
		news = news || !m.isOnline()
		m.echoes = m.echoes + 1
		m.echoed = node.heard
	}

	for _, other := range m.all {
		expired := node.name == m.self && m.echoes-other.echoes >= beatsToExpire && time.Since(other.heard) >= m.lease
		if other.name != m.self && other.live() && (expired || b.Dead[other.name] == other.seq) {
			other.dead = true
			news = true
		}
	}

	if news {
		nudge(m.changed)
	}
}

func (m *members) isOnline() bool  { return m.echoes > 0 && time.Since(m.echoed) < m.lease }
func (m *members) isTwinned() bool { return !m.twin.IsZero() && time.Since(m.twin) < m.lease }

// online reports whether this node's lease holds.
func (m *members) online() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.isOnline()
}

// view is the cluster at one moment.
type view struct {
	nodes   []member // by name
	epoch   int
	online  bool
	twinned bool
	silence time.Duration // since this node's last beat came back
}

func (m *members) view() view {
	m.mu.Lock()
	defer m.mu.Unlock()

	v := view{epoch: m.epoch, online: m.isOnline(), twinned: m.isTwinned(), silence: time.Since(m.echoed)}
	for _, name := range slices.Sorted(maps.Keys(m.all)) {
		if node := m.all[name]; node.seq != 0 {
			v.nodes = append(v.nodes, *node)
		}
	}

	return v
}

// runs reports whether a start of a node is known to be at work.
func (m *members) runs(name, run string) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	node := m.all[name]
	return run == m.run || (node != nil && node.live() && node.Run == run)
}

// lacks says what a store node's files lack that another's have, or nothing.
func (v view) lacks(node member) string {
	switch {
	case node.Position.Missed > 0:
		return "has missed a part of the stream"
	case node.Stores && !node.Position.Seeded && slices.ContainsFunc(v.nodes, func(other member) bool { return other.live() && other.Position.Seeded }):
		return "started empty, without the history of another store node"
	}

	return ""
}

// stores returns the store nodes to read from, the best first. Those that lack
// something are only for when there are no others.
func (m *members) stores(end cursor) (names []string) {
	v := m.view()
	nodes := slices.DeleteFunc(slices.Clone(v.nodes), func(node member) bool { return !node.Stores || !node.live() })
	if whole := slices.DeleteFunc(slices.Clone(nodes), func(node member) bool { return v.lacks(node) != "" }); len(whole) > 0 {
		nodes = whole
	}

	rank := func(node member) int {
		switch {
		case lagOf(node, end) > m.lease/2 || time.Since(node.heard) > 3*m.beat:
			return 2
		case node.name != m.self:
			return 1
		}

		return 0
	}

	slices.SortStableFunc(nodes, func(a, b member) int { return rank(a) - rank(b) })

	for _, node := range nodes {
		names = append(names, node.name)
	}

	return names
}

// lagOf returns how far a store node is behind the end of the stream: by what it
// said in its last beat, and by all that has come since.
func lagOf(node member, end cursor) time.Duration {
	if node.Position.Seq >= end.Seq {
		return 0
	}
	return max(0, time.Unix(0, end.Time).Sub(node.stored)+time.Duration(node.Behind)*time.Microsecond)
}
