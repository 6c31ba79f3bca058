package cluster

import "time"

// placement says where jobs belong. It is computed from a view alone, so all nodes
// that have the same view agree without asking one another.
type placement struct {
	clusterView
	self       *member // nil before this node's first heartbeat has come back
	live       []*member
	nameHashes []uint64 // of the live nodes
}

func (n *Node) placement() placement { return newPlacement(n.members.view(), n.settings.Node) }

func newPlacement(view clusterView, self string) placement {
	p := placement{clusterView: view}

	for i := range view.nodes {
		node := &view.nodes[i]
		if !node.live() {
			continue
		}

		p.live = append(p.live, node)
		p.nameHashes = append(p.nameHashes, hashOf(node.name))

		if node.name == self {
			p.self = node
		}
	}

	return p
}

// inContact reports whether the view is fresh enough to take and hand over jobs by.
func (p placement) inContact() bool { return p.online && p.self != nil && !p.nameTaken }

// preferredNode returns where a job belongs, or nil if no live node offers it.
//
// This is rendezvous hashing: each pair of a node and a job has a score that looks
// random, and the highest wins. When a node comes or goes, only its own share moves.
func (p placement) preferredNode(id jobID) *member {
	var best *member
	var bestScore uint64

	for i, node := range p.live {
		if !node.jobs.offers(id) {
			continue
		}

		score := mixBits(p.nameHashes[i] ^ uint64(id))
		if best == nil || score > bestScore {
			best = node
			bestScore = score
		}
	}

	return best
}

// mixBits is the finaliser of SplitMix64. All nodes must agree on it.
func mixBits(x uint64) uint64 {
	x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9
	x = (x ^ (x >> 27)) * 0x94d049bb133111eb

	return x ^ (x >> 31)
}

// otherHolder returns a live node other than this one that holds a job, or nil.
func (p placement) otherHolder(id jobID) *member {
	for _, node := range p.live {
		if node != p.self && node.jobs.holds(id) {
			return node
		}
	}

	return nil
}

// mayTake reports whether a job belongs here, and its last node has let go of it.
func (p placement) mayTake(id jobID) bool {
	return p.inContact() && p.preferredNode(id) == p.self && p.otherHolder(id) == nil
}

// mustHandOver reports whether this node is to give up a job that it holds. It is
// for a node that is in contact, and whose spool has the given backlog.
func (p placement) mustHandOver(id jobID, backlog int64) bool {
	// Two nodes hold a poll after one was cut off. That one gives it up, because
	// the databases end in the other's samples.
	if other := p.otherHolder(id); other != nil {
		if p.self.Rejoined != other.Rejoined {
			return p.self.Rejoined > other.Rejoined
		}

		return p.self.name > other.name
	}

	preferred := p.preferredNode(id)
	if preferred == nil || preferred == p.self {
		return false
	}

	// The job would not run while a long spool is delivered, on either side.
	return backlog <= smallBacklog && preferred.Spooled <= smallBacklog
}

// unownedSince returns when a job that nobody holds may last have had a node. It
// reports false if that is too long ago to have been a failover or a handover.
func (p placement) unownedSince(id jobID, lease time.Duration) (since time.Time, recent bool) {
	var micros int64

	for _, node := range p.nodes {
		switch {
		case node.dead && node.jobs.holds(id):
			micros = max(micros, node.Time)
		case node.jobs.offers(id):
			micros = max(micros, node.jobs.lastStop)
		}
	}

	since = time.UnixMicro(micros)

	return since, time.Since(since) < 3*lease
}
