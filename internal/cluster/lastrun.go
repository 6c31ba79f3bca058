package cluster

import "time"

// Claims are in NATS, so a backup has none, and one may be lost or left unfinished
// when NATS fails. So the due time of a finished run is also a value of the state,
// which goes into backups and waits in the spool while NATS is away. Until a job's
// first run, the value is the time when some node first had the job.
//
// A single machine keeps a job's last run under the same key. So a job neither
// repeats nor misses a run when its machine joins a cluster, or leaves it.

func lastRunKey(job string) string { return "job/" + job }

func (n *Node) lastRun(job string) (due time.Time, found bool) {
	found, err := n.state.local.Get(lastRunKey(job), &due)
	if err != nil {
		n.log.Error("cannot read the time of a job's last run", "job", job, "error", err)
		return time.Time{}, false
	}

	return due, found
}

func (n *Node) saveLastRun(job string, due time.Time) {
	if err := n.state.local.Set(lastRunKey(job), due.UTC()); err != nil {
		n.log.Error("cannot save the time of a job's last run, so a failure may repeat or miss one", "job", job, "error", err)
	}
}
