package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Run moves jobs to and from this node until ctx ends. It goes with the
// scheduler's Run.
func (n *Node) Run(ctx context.Context) {
	n.resume()

	for wait := time.Duration(0); pause(ctx, wait, n.members.changed); {
		wait = n.beat
		if n.rebalance(ctx) {
			wait = n.beat / 10
		}
	}

	j := &n.jobs
	j.mu.Lock()
	defer j.mu.Unlock()

	j.leaving, j.stopped, j.roster = true, time.Now().UnixMicro(), nil
}

// rebalance reports whether jobs are on their way out.
func (n *Node) rebalance(ctx context.Context) (busy bool) {
	p := n.placement()
	n.noteOddities(p)

	wanted, busy := n.adjust(p, false)

	// A job must find what its last node left: the state, the claims, the samples.
	if (wanted || (p.online && !n.shared.hasOffered())) && n.shared.catchUp(ctx) == nil && n.survey(ctx) == nil {
		_, busy = n.adjust(n.placement(), true)
	}

	return busy
}

// placement says where jobs belong.
type placement struct {
	view
	self  *member // nil before its first beat
	live  []*member
	seeds []uint64 // of those
}

func (n *Node) placement() placement { return newPlacement(n.members.view(), n.config.Node) }

func newPlacement(v view, self string) placement {
	p := placement{view: v}
	for i := range v.nodes {
		if node := &v.nodes[i]; node.live() {
			p.live, p.seeds = append(p.live, node), append(p.seeds, hashOf(node.name))
			if node.name == self {
				p.self = node
			}
		}
	}

	return p
}

// home returns the live node with the highest score for a job, among those that
// offer to run it. When a node comes or goes, only its own share moves.
func (p placement) home(id jobID) (home *member) {
	var best uint64
	for i, node := range p.live {
		if score := mix(p.seeds[i] ^ uint64(id)); node.roster.offers(id) && (home == nil || score > best) {
			home = node
			best = score
		}
	}

	return home
}

// mix is the finaliser of SplitMix64. All nodes must agree on it.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// rival returns another live node that holds a job.
func (p placement) rival(id jobID) *member {
	for _, node := range p.live {
		if node != p.self && node.roster.holds(id) {
			return node
		}
	}

	return nil
}

// mustYield reports whether this node is to give up a job that it holds.
//
// Of two that hold one, the one that was away yields: the other's samples are
// those that the databases end in. A job only goes home when neither side has a
// long spool, since it does not run while that is delivered.
func (p placement) mustYield(id jobID, backlog int64) bool {
	if rival := p.rival(id); rival != nil {
		return cmp.Or(cmp.Compare(p.self.Back, rival.Back), cmp.Compare(p.self.name, rival.name)) > 0
	}

	home := p.home(id)
	return home != nil && home != p.self && max(backlog, home.Spooled) <= smallBacklog
}

// idleSince returns when a job that nobody holds may last have been run, or the
// zero time if that was not just now.
func (p placement) idleSince(id jobID, lease time.Duration) time.Time {
	var since int64
	for _, node := range p.nodes {
		switch {
		case node.dead && node.roster.holds(id):
			since = max(since, node.Time)
		case node.roster.offers(id):
			since = max(since, node.roster.stopped)
		}
	}

	if at := time.UnixMicro(since); time.Since(at) < 3*lease {
		return at
	}

	return time.Time{}
}

// adjust stops and releases jobs, and with take set takes those that are free.
func (n *Node) adjust(p placement, take bool) (wanted, busy bool) {
	j := &n.jobs
	j.mu.Lock()
	defer j.mu.Unlock()

	inContact := p.online && p.self != nil && !p.twinned
	changed := false
	backlog := n.spool.backlog()

	for _, d := range j.declared {
		switch t := j.held[d.id]; {
		case t == nil && inContact && n.mayRun(d) && p.home(d.id) == p.self && p.rival(d.id) == nil:
			wanted = true

			if take {
				j.held[d.id] = n.adopt(d, p)
				j.roster = nil
				changed = true
			}
		case t == nil || t.stopped.Load():
		case p.twinned || !n.mayRun(d) || (inContact && p.mustYield(d.id, backlog)) || (!inContact && !t.polls.Load()):
			j.stop(t)
			changed = true
		default:
			changed = changed || t.polls.Load() != t.scheduledAsPoll
		}
	}

	if changed {
		_, _ = n.schedule() // Declare has had them checked
	}

	busy = n.release() && inContact

	if j.roster == nil {
		nudge(n.news)
	}

	return wanted, busy
}

func (n *Node) adopt(d declared, p placement) *tenure {
	t := newTenure(d.Name, n.shared.entry(bucketKey("run", d.Name)).claim.Polls && !mustRunOnce(d.Job))
	if since := p.idleSince(d.id, n.lease); t.polls.Load() && !since.IsZero() {
		for due := d.Schedule.Next(since); !due.IsZero() && due.Before(time.Now()); due = d.Schedule.Next(due) {
			t.missed.Store(new(due))
		}
	}

	n.log.Debug("job taken over", "job", d.Name)

	return t
}

// release lets go of the stopped jobs whose last runs are over and delivered.
// Any sooner, and the next node's samples would overtake theirs.
func (n *Node) release() (left bool) {
	j := &n.jobs
	for id, t := range j.held {
		if !t.stopped.Load() {
			continue
		}
		if t.mark < 0 && t.running.Load() == 0 {
			t.mark = n.spool.appended.Load()
		}

		if t.mark < 0 || n.spool.delivered.Load() < t.mark {
			left = true
			continue
		}

		t.ended.Store(true)
		delete(j.held, id)
		j.roster = nil
		nudge(n.members.changed) // it may belong here again
		n.log.Debug("job handed over", "job", t.name)
	}

	return left
}

// noteOddities logs nodes that come and go, and what needs an operator.
func (n *Node) noteOddities(p placement) {
	if !p.online || p.self == nil {
		return
	}

	for _, node := range p.nodes {
		was, known := n.seen[node.name]
		n.seen[node.name] = node.live()
		switch {
		case node.name == n.config.Node || was == node.live():
		case node.live() && (known || p.self.stored.Sub(node.stored) < n.lease):
			n.log.Info("a node is up", "node", node.name)
		case node.live():
			delete(n.seen, node.name) // an old beat, from before this start
		case node.Left:
			n.log.Info("a node has left", "node", node.name)
		default:
			n.log.Warn("a node has fallen silent; its jobs move", "node", node.name)
		}
	}

	n.oddity.note(n.log, n.lasting(p.oddity(n.jobs.all())), "the cluster needs attention", "the cluster is in order again")
}

// lasting passes an error on once there has been one for a lease, so that a
// start or a roll-out makes no noise.
func (n *Node) lasting(err error) error {
	if err == nil {
		n.inOrder = time.Now()
	}
	if time.Since(n.inOrder) < n.lease {
		return nil
	}

	return err
}

func (p placement) oddity(all []declared) error {
	if odd := p.oddScripts(); len(odd) > 0 {
		return fmt.Errorf("the scripts differ on %v", odd)
	}

	if !slices.ContainsFunc(p.live, func(node *member) bool { return node.Stores }) {
		return errors.New("no store node is running")
	}

	for _, d := range all {
		if p.home(d.id) == nil && d.Site != "" {
			return fmt.Errorf("no poll node is running at the site %q, for the job %q", d.Site, d.Name)
		} else if p.home(d.id) == nil {
			return fmt.Errorf("no poll node is running that has the job %q", d.Name)
		}
	}

	return nil
}

// oddScripts names the live nodes whose scripts are not the most common ones.
// In a tie that is all of them.
func (p placement) oddScripts() (odd []string) {
	counts := map[string]int{}
	for _, node := range p.live {
		if node.Scripts != "" {
			counts[node.Scripts]++
		}
	}

	for _, node := range p.live {
		for scripts, count := range counts {
			if node.Scripts != "" && scripts != node.Scripts && count >= counts[node.Scripts] {
				odd = append(odd, node.name)
				break
			}
		}
	}

	return odd
}
