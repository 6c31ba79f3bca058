package cluster

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/varint"
)

// maxJobs keeps a roster within one message.
const maxJobs = 100_000

// jobID is the hash of a job's name.
type jobID uint64

func hashOf(text string) uint64 {
	sum := sha256.Sum256([]byte(text))
	return binary.LittleEndian.Uint64(sum[:])
}

// roster is the jobs that a node could run, each with whether it holds it. It
// is sent when it changes: the version, the time, and nine bytes for each job.
type roster struct {
	stopped int64 // when the node last stopped running a job, in microseconds
	jobs    map[jobID]byte
}

const (
	jobOffered = 1 << iota
	jobHeld
)

func (r *roster) decode(data []byte) error {
	d := varint.Reader{Rest: data}
	if d.Number() != version {
		return errLater
	}

	r.stopped = int64(d.Number())

	if d.Err != nil || len(d.Rest)%9 != 0 {
		return varint.ErrMalformed
	}

	r.jobs = make(map[jobID]byte, len(d.Rest)/9)
	for ; len(d.Rest) > 0; d.Rest = d.Rest[9:] {
		r.jobs[jobID(binary.LittleEndian.Uint64(d.Rest))] = d.Rest[8]
	}

	return nil
}

func (r roster) offers(id jobID) bool { return r.jobs[id]&jobOffered != 0 }
func (r roster) holds(id jobID) bool  { return r.jobs[id]&jobHeld != 0 }

// herald tells the other nodes of this one.
type herald struct {
	*Node
	roster []byte // as the bucket has it
	epoch  int
	back   int64
}

func (h *herald) run(ctx context.Context) {
	for alive := true; alive; alive = pause(ctx, h.beat, h.news) {
		v := h.members.view()
		h.noteLink(v)

		if !v.twinned {
			if err := h.announce(ctx, v, false); !errors.Is(err, errDisconnected) && h.fault.Load() == nil {
				h.noteFault(err)
			}
		}
	}
}

func (h *herald) noteLink(v view) {
	switch {
	case v.twinned:
		h.contact.note(h.log, errors.New("another process has the name "+h.config.Node), "this node takes no jobs", "")
	case v.online:
		h.contact.note(h.log, nil, "", "in contact with the cluster")
		h.fault.Store(nil)
	case h.opened.Load() && h.contact.String() == "":
		h.contact.note(h.log, h.whyDown(), "cut off from NATS; polls go on and are spooled, other jobs wait", "")
	}
}

// announce sends the roster first, so that a node that comes back is never live
// with an old one.
func (h *herald) announce(ctx context.Context, v view, left bool) error {
	roster, scripts := h.jobs.announcement(h.mayRun)

	if v.silence > h.lease/2 {
		h.back = time.Now().UnixMicro()
	}

	if !bytes.Equal(roster, h.roster) || v.epoch != h.epoch {
		h.roster = nil // not known, if the answer is lost
		if _, err := h.publish(ctx, h.timeFor(roster), subjectOf(h.nodes, "jobs."+h.config.Node), roster); err != nil {
			return err
		}

		h.roster = roster
		h.epoch = v.epoch
	}

	b := h.ownBeat()
	b.Scripts = scripts
	b.Left = left
	b.Back = h.back
	b.Dead = map[string]uint64{}

	for _, node := range v.nodes {
		if node.dead {
			b.Dead[node.name] = node.seq
		}
	}

	_, err := h.publish(ctx, h.patience, subjectOf(h.nodes, "beat."+h.config.Node), toJSON(b))
	return err
}

func (n *Node) ownBeat() beat {
	b := beat{
		Version: version,
		Run:     n.members.run,
		Started: n.members.started,
		Polls:   n.config.Polls,
		Stores:  n.config.Stores,
		Site:    n.config.Site,
		Spooled: n.spool.backlog(),
		Failing: n.jobs.failing(),
		Problem: n.problem(),
	}
	if n.replica != nil {
		b.Position = n.replica.position()
		b.Behind = n.horizon.behind(b.Position.cursor)
	}

	b.Time = time.Now().UnixMicro()

	return b
}
