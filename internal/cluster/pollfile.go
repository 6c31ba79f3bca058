package cluster

import "slices"

// pollFile names the polls that this node holds. If the node restarts while NATS
// is away, nobody can tell it which jobs are its own, so it goes on with these.
type pollFile struct {
	Version int      `json:"version"`
	Polls   []string `json:"polls"` // sorted
}

func readPollFile(path string) ([]string, error) {
	var content pollFile
	_, err := readVersioned(path, &content)

	return content.Polls, err
}

// savePollsLocked writes the file if the polls have changed.
func (n *Node) savePollsLocked() {
	j := &n.jobs
	if !j.started {
		return // resumePolls still needs the list of the last start
	}

	var polls []string

	for _, owner := range j.held {
		if owner.isActive() && owner.isPoll.Load() {
			polls = append(polls, owner.job)
		}
	}

	slices.Sort(polls)

	if slices.Equal(polls, j.savedPolls) {
		return
	}

	if err := writeVersioned(j.pollFile, pollFile{Version: version, Polls: polls}); err != nil {
		n.log.Error("cannot note which polls to resume after a start without NATS", "error", err)
	}

	j.savedPolls = polls
}

// resumePollsLocked takes up the polls of the last start.
func (n *Node) resumePollsLocked() {
	j := &n.jobs

	for _, job := range j.declared {
		_, wasHeld := slices.BinarySearch(j.savedPolls, job.Name)
		if wasHeld && n.mayRun(job) && !alwaysClaims(job.Job) {
			j.held[job.id] = newOwnership(job.Name, true)
		}
	}

	_, _ = n.scheduleLocked() // Declare has had the jobs checked
}
