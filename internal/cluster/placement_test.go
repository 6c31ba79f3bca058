package cluster

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

func TestOnlyAFairShareMoves(t *testing.T) {
	const jobs = 5000

	all := jobList{flags: map[jobID]byte{}}
	for i := range jobs {
		all.flags[jobIDOf(fmt.Sprint("switch", i))] = jobOffered
	}

	var v clusterView
	for i := range 5 {
		v.nodes = append(v.nodes, member{name: fmt.Sprint("node", i), seq: 1, jobs: all})
	}

	five := newPlacement(v, "")
	four := newPlacement(clusterView{nodes: v.nodes[1:]}, "")
	shares := map[string]int{}

	for id := range all.flags {
		home := five.preferredNode(id).name
		shares[home]++

		if home != "node0" && four.preferredNode(id).name != home {
			t.Fatalf("a job of %s moves when node0 leaves", home)
		}
	}

	for _, node := range v.nodes {
		if share := shares[node.name]; share < 900 || share > 1100 {
			t.Errorf("%s has %d of %d jobs", node.name, share, jobs)
		}
	}
}

func TestWhoGivesUpAJob(t *testing.T) {
	const id = 1

	has := func(flags byte) jobList { return jobList{flags: map[jobID]byte{id: flags}} }
	for name, c := range map[string]struct {
		self, other member
		want        bool
	}{
		"both hold it, and this one was away": {member{heartbeat: heartbeat{Rejoined: 2}, jobs: has(jobOffered | jobHeld)}, member{heartbeat: heartbeat{Rejoined: 1}, jobs: has(jobHeld)}, true},
		"both hold it, and the other was":     {member{heartbeat: heartbeat{Rejoined: 1}, jobs: has(jobHeld)}, member{heartbeat: heartbeat{Rejoined: 2}, jobs: has(jobOffered | jobHeld)}, false},
		"it belongs to the other":             {member{jobs: has(jobHeld)}, member{jobs: has(jobOffered)}, true},
		"which has a long spool":              {member{jobs: has(jobHeld)}, member{heartbeat: heartbeat{Spooled: 1 << 30}, jobs: has(jobOffered)}, false},
		"which is dead":                       {member{jobs: has(jobHeld)}, member{dead: true, jobs: has(jobOffered | jobHeld)}, false},
		"the other's scripts lack it":         {member{jobs: has(jobOffered | jobHeld)}, member{}, false},
	} {
		c.self.name = "a"
		c.self.seq = 1
		c.other.name = "b"
		c.other.seq = 1

		if got := newPlacement(clusterView{nodes: []member{c.self, c.other}}, "a").mustHandOver(id, 0); got != c.want {
			t.Errorf("%s: yields is %t", name, got)
		}
	}
}

func TestNodesWithOtherScripts(t *testing.T) {
	for digests, want := range map[string][]string{"aaa": nil, "aab": {"2"}, "ab": {"0", "1"}, "a": nil} {
		var v clusterView
		for i, digest := range digests {
			v.nodes = append(v.nodes, member{name: fmt.Sprint(i), seq: 1, heartbeat: heartbeat{Scripts: string(digest)}})
		}

		if got := newPlacement(v, "").nodesWithOtherScripts(); !slices.Equal(got, want) {
			t.Errorf("%s: flagged %v", digests, got)
		}
	}
}

// Time alone kills nobody: after an outage of NATS, all nodes have been silent for long.
func TestALeaseIsCountedInOwnBeats(t *testing.T) {
	m := newMembers(&connection{nodeName: "a", lease: time.Minute})

	var last cursor

	hear := func(name string, beat heartbeat) {
		last.Seq++
		beat.Instance = m.instance
		m.noteHeartbeatLocked(m.memberLocked(name), beat, last)
	}

	hear("b", heartbeat{})
	hear("c", heartbeat{})
	m.nodes["b"].heardAt = time.Now().Add(-time.Hour)

	for count := 1; count <= 20; count++ {
		hear("a", heartbeat{})
		if m.nodes["b"].dead != (count >= ownHeartbeatsToExpire) || m.nodes["c"].dead {
			t.Fatalf("after %d beats: b dead %t, c dead %t", count, m.nodes["b"].dead, m.nodes["c"].dead)
		}
	}

	hear("b", heartbeat{Dead: map[string]uint64{"c": 1}})

	if m.nodes["b"].dead || m.nodes["c"].dead {
		t.Error("a beat does not revive, or a verdict on an older beat counts")
	}

	hear("b", heartbeat{Dead: map[string]uint64{"c": 2}})

	if !m.nodes["c"].dead {
		t.Error("another node's verdict does not count")
	}
}
