package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Status is the cluster as one node sees it. Counts are since that node started.
type Status struct {
	Node   string
	Online bool
	Nodes  []NodeStatus
	// Owners has the node of each declared job. That of one with none is empty.
	Owners map[string]string

	StreamBytes, SpoolLimit int64
	Written                 int64 // samples that this node has spooled
	// What this node made of the stream: samples stored, samples passed over as
	// duplicates or too late, restarts of counters, and records refused.
	Stored, PassedOver, Breaks, Refused int64
}

// NodeStatus is one node, as of its last beat.
type NodeStatus struct {
	Name, Site    string
	Polls, Stores bool
	Up, Left      bool
	Heard         time.Time
	Jobs, Failing int
	Spooled       int64  // bytes
	Behind        uint64 // messages of the stream
	Lag           time.Duration
	ScriptsDiffer bool
	Problems      []string
}

// forgetAfter is how long a node that has gone is still shown.
const forgetAfter = 7 * 24 * time.Hour

// Status returns a snapshot.
func (n *Node) Status() Status {
	p := n.placement()
	end, bytes := n.horizon.get()
	s := Status{
		Node:        n.config.Node,
		Online:      p.online && !p.twinned,
		StreamBytes: int64(bytes),
		SpoolLimit:  n.config.SpoolBytes,
		Written:     n.written.Load(),
		Owners:      n.owners(p),
	}

	if r := n.replica; r != nil {
		s.Stored, s.PassedOver, s.Breaks, s.Refused = r.stored.Load(), r.passedOver.Load(), r.breaks.Load(), r.faults.Load()
	}

	counts := map[string]int{}
	odd := p.oddScripts()

	for _, owner := range s.Owners {
		counts[owner]++
	}

	// What this node knows of itself is fresher than its last beat, if it has one.
	self := member{name: s.Node, beat: n.ownBeat(), seq: 1, stored: time.Now()}
	if p.self != nil {
		self.stored = p.self.stored
		self.Time = p.self.Time
	}

	for _, node := range append(slices.DeleteFunc(slices.Clone(p.nodes), func(node member) bool { return node.name == s.Node }), self) {
		if node.live() || time.Since(node.stored) < forgetAfter {
			status := p.describe(node, end)
			status.Jobs = counts[node.name]

			status.ScriptsDiffer = slices.Contains(odd, node.name)
			if status.ScriptsDiffer {
				status.Problems = append(status.Problems, "its scripts differ")
			}

			s.Nodes = append(s.Nodes, status)
		}
	}

	slices.SortFunc(s.Nodes, func(a, b NodeStatus) int { return cmp.Compare(a.Name, b.Name) })

	return s
}

func (n *Node) owners(p placement) map[string]string {
	j := &n.jobs
	j.mu.Lock()
	defer j.mu.Unlock()

	owners := make(map[string]string, len(j.declared))
	for _, d := range j.declared {
		if t := j.held[d.id]; t != nil && !t.stopped.Load() {
			owners[d.Name] = n.config.Node
		} else if rival := p.rival(d.id); rival != nil {
			owners[d.Name] = rival.name
		} else {
			owners[d.Name] = ""
		}
	}

	return owners
}

func (p placement) describe(node member, end cursor) NodeStatus {
	const maxSkew = 5 * time.Second

	s := NodeStatus{
		Name:    node.name,
		Site:    node.Site,
		Polls:   node.Polls,
		Stores:  node.Stores,
		Up:      node.live(),
		Left:    node.Left,
		Heard:   node.stored,
		Failing: node.Failing,
		Spooled: node.Spooled,
	}
	if node.Stores {
		s.Behind, s.Lag = end.Seq-min(end.Seq, node.Position.Seq), lagOf(node, end)
	}

	s.Problems = []string{node.Problem, p.lacks(node)}
	if skew := time.UnixMicro(node.Time).Sub(node.stored); skew.Abs() > maxSkew {
		s.Problems = append(s.Problems, fmt.Sprintf("its clock is %s from that of NATS", skew.Abs().Round(time.Second)))
	}

	s.Problems = slices.DeleteFunc(s.Problems, func(problem string) bool { return problem == "" })

	return s
}

// problem says what keeps this node from its work, or nothing.
func (n *Node) problem() string {
	stalled := ""
	if n.replica != nil {
		stalled = n.replica.stalled.String()
	}

	return cmp.Or(n.contact.String(), stalled, n.delivery.String(), n.shared.trouble.String())
}

// Health returns what keeps this node from its work, or nil.
func (n *Node) Health() error {
	if problem := n.problem(); problem != "" {
		return errors.New(problem)
	}
	return nil
}
