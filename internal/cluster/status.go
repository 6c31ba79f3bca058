package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/scheduler"
)

// Status is the cluster as one node sees it. Counts are since that node started.
type Status struct {
	Node   string
	Online bool
	Nodes  []NodeStatus // sorted by name
	// Owners has the node of each declared job, or "" for a job that has none.
	Owners map[string]string

	StreamBytes int64
	SpoolLimit  int64
	Written     int64 // samples that this node has spooled

	// What this node made of the stream, if it is a store node.
	Stored     int64 // samples
	PassedOver int64 // samples that were duplicates or too late
	Breaks     int64 // discontinuities, at which counters started anew
	Refused    int64 // records
}

// NodeStatus is one node, as of its last heartbeat.
type NodeStatus struct {
	Name   string
	Site   string
	Polls  bool
	Stores bool

	Up    bool
	Left  bool // it has shut down in order
	Heard time.Time

	Jobs    int
	Failing int    // jobs whose last run failed
	Spooled int64  // bytes
	Behind  uint64 // messages of the stream
	Lag     time.Duration

	ScriptsDiffer bool
	Problems      []string
}

const (
	// forgetAfter is how long a node that has gone is still shown.
	forgetAfter = 7 * 24 * time.Hour
	// maxClockSkew is how far a node's clock may be from that of NATS without a warning.
	maxClockSkew = 5 * time.Second
)

// Status returns a snapshot.
func (n *Node) Status() Status {
	p := n.placement()
	end, streamBytes := n.highWater.get()

	status := Status{
		Node:        n.settings.Node,
		Online:      p.online && !p.nameTaken,
		Owners:      n.owners(p),
		StreamBytes: int64(streamBytes),
		SpoolLimit:  n.settings.SpoolBytes,
		Written:     n.samplesSpooled.Load(),
	}

	if n.replica != nil {
		status.Stored = n.replica.samplesStored.Load()
		status.PassedOver = n.replica.samplesSkipped.Load()
		status.Breaks = n.replica.counterRestarts.Load()
		status.Refused = n.replica.recordsRefused.Load()
	}

	jobCounts := map[string]int{}
	for _, owner := range status.Owners {
		jobCounts[owner]++
	}

	withOtherScripts := p.nodesWithOtherScripts()

	for _, node := range n.nodesToShow(p) {
		described := p.describe(node, end)
		described.Jobs = jobCounts[node.name]

		if slices.Contains(withOtherScripts, node.name) {
			described.ScriptsDiffer = true
			described.Problems = append(described.Problems, "its scripts differ")
		}

		if cause := n.replicasProblem.String(); cause != "" && node.name == n.settings.Node {
			described.Problems = append(described.Problems, cause)
		}

		status.Nodes = append(status.Nodes, described)
	}

	return status
}

// nodesToShow returns this node and the others that are not long gone, by name.
func (n *Node) nodesToShow(p placement) []member {
	// What this node knows of itself is fresher than its last heartbeat, if it has
	// one. Only the two times come from that, since their difference is the skew.
	self := member{name: n.settings.Node, heartbeat: n.ownHeartbeat(), seq: 1, storedAt: time.Now()}
	if p.self != nil {
		self.storedAt = p.self.storedAt
		self.Time = p.self.Time
	}

	nodes := []member{self}

	for _, node := range p.nodes {
		isRecent := node.live() || time.Since(node.storedAt) < forgetAfter
		if isRecent && node.name != self.name {
			nodes = append(nodes, node)
		}
	}

	slices.SortFunc(nodes, func(a, b member) int { return cmp.Compare(a.name, b.name) })

	return nodes
}

func (n *Node) owners(p placement) map[string]string {
	j := &n.jobs
	j.mu.Lock()
	defer j.mu.Unlock()

	owners := make(map[string]string, len(j.declared))

	for _, job := range j.declared {
		other := p.otherHolder(job.id)

		switch {
		case j.held[job.id].isActive():
			owners[job.Name] = n.settings.Node
		case other != nil:
			owners[job.Name] = other.name
		default:
			owners[job.Name] = ""
		}
	}

	return owners
}

func (v clusterView) describe(node member, end cursor) NodeStatus {
	status := NodeStatus{
		Name:    node.name,
		Site:    node.Site,
		Polls:   node.Polls,
		Stores:  node.Stores,
		Up:      node.live(),
		Left:    node.Left,
		Heard:   node.storedAt,
		Failing: node.Failing,
		Spooled: node.Spooled,
	}

	if node.Stores && node.Position.Seq < end.Seq {
		status.Behind = end.Seq - node.Position.Seq
		status.Lag = node.lag(end)
	}

	if node.Problem != "" {
		status.Problems = append(status.Problems, node.Problem)
	}

	if node.Refusing != "" {
		status.Problems = append(status.Problems, node.Refusing)
	}

	if missing := v.missingHistory(node); missing != "" {
		status.Problems = append(status.Problems, missing)
	}

	if skew := time.UnixMicro(node.Time).Sub(node.storedAt).Abs(); skew > maxClockSkew {
		text := fmt.Sprintf("its clock is %s from that of NATS", skew.Round(time.Second))
		status.Problems = append(status.Problems, text)
	}

	return status
}

// Jobs returns the status of all declared jobs, sorted by name. One that runs on
// another node has only its schedule.
func (n *Node) Jobs() []scheduler.Status {
	all := n.jobs.scheduler.Status()

	runsHere := make(map[string]bool, len(all))
	for _, status := range all {
		runsHere[status.Name] = true
	}

	now := time.Now()

	for _, job := range n.jobs.allDeclared() {
		if runsHere[job.Name] {
			continue
		}

		all = append(all, scheduler.Status{
			Name:     job.Name,
			Schedule: job.Schedule.String(),
			Source:   job.Source,
			Next:     job.Schedule.Next(now),
		})
	}

	slices.SortFunc(all, func(a, b scheduler.Status) int { return cmp.Compare(a.Name, b.Name) })

	return all
}

// Health returns what keeps this node from its work, or nil.
func (n *Node) Health() error {
	if text := n.currentProblem(); text != "" {
		return errors.New(text)
	}

	return nil
}

// currentProblem says what keeps this node from its work, or nothing. Of several
// things, it names the one that is most likely to cause the others.
func (n *Node) currentProblem() string {
	problems := []*problem{&n.contactProblem, &n.streamProblem}

	if n.replica != nil {
		problems = append(problems, &n.replica.storeProblem)
	}

	problems = append(problems, &n.deliveryProblem, &n.spool.appendProblem, &n.state.saveProblem)

	for _, f := range n.followers {
		problems = append(problems, &f.readProblem)
	}

	for _, p := range append(problems, &n.takeoverProblem, &n.claimProblem) {
		if cause := p.String(); cause != "" {
			return cause
		}
	}

	return ""
}
