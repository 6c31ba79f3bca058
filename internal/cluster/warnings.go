package cluster

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// warnings is what logWarnings remembers. It belongs to the goroutine of Node.Run.
type warnings struct {
	wasLive     map[string]bool // by node, as last logged
	lastInOrder time.Time       // when the cluster last needed no attention
	attention   problem
}

// logWarnings logs nodes that come and go, and what needs an operator.
func (n *Node) logWarnings(p placement) {
	if !p.online || p.self == nil {
		return
	}

	for _, node := range p.nodes {
		if node.name != n.settings.Node {
			n.logNodeChange(node, p.self)
		}
	}

	err := p.check(n.jobs.allDeclared())
	if err == nil {
		n.warnings.lastInOrder = time.Now()
	}

	// Only what lasts a lease is logged, so that a start or a roll-out makes no noise.
	if err != nil && time.Since(n.warnings.lastInOrder) >= n.lease {
		n.warnings.attention.report(n.log, "the cluster needs attention", err)
	} else {
		n.warnings.attention.resolve(n.log, "the cluster is in order again")
	}
}

func (n *Node) logNodeChange(node member, self *member) {
	wasLive, known := n.warnings.wasLive[node.name]

	// An old heartbeat that was in the bucket at this node's start shows no life.
	isStale := self.storedAt.Sub(node.storedAt) >= n.lease
	if !known && node.live() && isStale {
		return
	}

	n.warnings.wasLive[node.name] = node.live()

	if node.live() == wasLive {
		return
	}

	switch {
	case node.live():
		n.log.Info("a node is up", "node", node.name)
	case node.Left:
		n.log.Info("a node has left", "node", node.name)
	default:
		n.log.Warn("a node has fallen silent; its jobs move", "node", node.name)
	}
}

// check returns the first thing about the cluster that needs an operator, or nil.
func (p placement) check(declared []declaredJob) error {
	if names := p.nodesWithOtherScripts(); len(names) > 0 {
		return fmt.Errorf("the scripts differ on %v", names)
	}

	if !slices.ContainsFunc(p.live, func(node *member) bool { return node.Stores }) {
		return errors.New("no store node is running")
	}

	for _, job := range declared {
		if p.preferredNode(job.id) != nil {
			continue
		}

		if job.Site != "" {
			return fmt.Errorf("no poll node is running at the site %q, for the job %q", job.Site, job.Name)
		}

		return fmt.Errorf("no poll node is running that has the job %q", job.Name)
	}

	return nil
}

// nodesWithOtherScripts names the live nodes whose scripts are not the most common
// ones. In a tie that is all of them. A node that has loaded none yet is left out.
func (p placement) nodesWithOtherScripts() []string {
	nodesByDigest := map[string]int{}

	for _, node := range p.live {
		if node.Scripts != "" {
			nodesByDigest[node.Scripts]++
		}
	}

	isMostCommon := func(digest string) bool {
		for other, count := range nodesByDigest {
			if other != digest && count >= nodesByDigest[digest] {
				return false
			}
		}

		return true
	}

	var names []string

	for _, node := range p.live {
		if node.Scripts != "" && !isMostCommon(node.Scripts) {
			names = append(names, node.name)
		}
	}

	return names
}
