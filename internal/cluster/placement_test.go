package cluster

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

func TestOnlyAFairShareMoves(t *testing.T) {
	const jobs = 5000

	all := roster{jobs: map[jobID]byte{}}
	for i := range jobs {
		all.jobs[jobID(hashOf(fmt.Sprint("switch", i)))] = jobOffered
	}

	var v view
	for i := range 5 {
		v.nodes = append(v.nodes, member{name: fmt.Sprint("node", i), seq: 1, roster: all})
	}

	five := newPlacement(v, "")
	four := newPlacement(view{nodes: v.nodes[1:]}, "")
	shares := map[string]int{}

	for id := range all.jobs {
		home := five.home(id).name
		shares[home]++

		if home != "node0" && four.home(id).name != home {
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

	has := func(flags byte) roster { return roster{jobs: map[jobID]byte{id: flags}} }
	for name, c := range map[string]struct {
		self, other member
		want        bool
	}{
		"both hold it, and this one was away": {member{beat: beat{Back: 2}, roster: has(jobOffered | jobHeld)}, member{beat: beat{Back: 1}, roster: has(jobHeld)}, true},
		"both hold it, and the other was":     {member{beat: beat{Back: 1}, roster: has(jobHeld)}, member{beat: beat{Back: 2}, roster: has(jobOffered | jobHeld)}, false},
		"it belongs to the other":             {member{roster: has(jobHeld)}, member{roster: has(jobOffered)}, true},
		"which has a long spool":              {member{roster: has(jobHeld)}, member{beat: beat{Spooled: 1 << 30}, roster: has(jobOffered)}, false},
		"which is dead":                       {member{roster: has(jobHeld)}, member{dead: true, roster: has(jobOffered | jobHeld)}, false},
		"the other's scripts lack it":         {member{roster: has(jobOffered | jobHeld)}, member{}, false},
	} {
		c.self.name, c.self.seq, c.other.name, c.other.seq = "a", 1, "b", 1
		if got := newPlacement(view{nodes: []member{c.self, c.other}}, "a").mustYield(id, 0); got != c.want {
			t.Errorf("%s: yields is %t", name, got)
		}
	}
}

func TestOddScripts(t *testing.T) {
	for digests, want := range map[string][]string{"aaa": nil, "aab": {"2"}, "ab": {"0", "1"}, "a": nil} {
		var v view
		for i, digest := range digests {
			v.nodes = append(v.nodes, member{name: fmt.Sprint(i), seq: 1, beat: beat{Scripts: string(digest)}})
		}

		if got := newPlacement(v, "").oddScripts(); !slices.Equal(got, want) {
			t.Errorf("%s: flagged %v", digests, got)
		}
	}
}

// Time alone kills nobody: after an outage of NATS, all nodes have been silent for long.
func TestALeaseIsCountedInOwnBeats(t *testing.T) {
	m := &members{link: &link{lease: time.Minute}, self: "a", all: map[string]*member{"a": {name: "a"}, "b": {name: "b"}, "c": {name: "c"}}}
	hear := func(name string, b beat) {
		m.at.Seq++
		m.noteBeat(m.all[name], b, m.at)
	}

	hear("b", beat{})
	hear("c", beat{})
	m.all["b"].heard = time.Now().Add(-time.Hour)

	for count := 1; count <= 20; count++ {
		hear("a", beat{})
		if m.all["b"].dead != (count >= beatsToExpire) || m.all["c"].dead {
			t.Fatalf("after %d beats: b dead %t, c dead %t", count, m.all["b"].dead, m.all["c"].dead)
		}
	}

	hear("b", beat{Dead: map[string]uint64{"c": 1}})

	if m.all["b"].dead || m.all["c"].dead {
		t.Error("a beat does not revive, or a verdict on an older beat counts")
	}

	hear("b", beat{Dead: map[string]uint64{"c": 2}})

	if !m.all["c"].dead {
		t.Error("another node's verdict does not count")
	}
}
