package web

import "github.com/rondo-rrd/rondo/scheduler"

// Other programs read the JSON of this file, so fields may only be added.

type jobsJSON struct {
	Jobs    []jobJSON    `json:"jobs"`
	Scripts []scriptJSON `json:"scripts"`
}

type jobJSON struct {
	Name        string    `json:"name"`
	Schedule    string    `json:"schedule"`
	Source      string    `json:"source"`
	State       string    `json:"state"`
	Node        string    `json:"node,omitempty"`
	Running     bool      `json:"running"`
	Next        jsonTime  `json:"next"`
	Runs        int64     `json:"runs"`
	Failures    int64     `json:"failures"`
	Skipped     int64     `json:"skipped"`
	LastSuccess jsonTime  `json:"last_success"`
	LastFailure jsonTime  `json:"last_failure"`
	LastError   string    `json:"last_error"`
	Recent      []runJSON `json:"recent"`
}

type runJSON struct {
	Start   jsonTime `json:"start"`
	Seconds float64  `json:"seconds"`
	Error   string   `json:"error"`
}

type scriptJSON struct {
	Path   string   `json:"path"`
	Loaded jsonTime `json:"loaded"`
	Error  string   `json:"error"`
}

// apiJobs answers /api/v1/jobs.
func (r *request) apiJobs() (response, error) {
	p := r.params()
	p.allowOnly()

	if p.err != nil {
		return response{}, p.err
	}

	answer := jobsJSON{Jobs: []jobJSON{}, Scripts: []scriptJSON{}} // nil would be written as null
	owners := r.jobOwners()

	for _, job := range r.jobs() {
		answer.Jobs = append(answer.Jobs, newJobJSON(job, owners))
	}

	for _, script := range r.scripts() {
		answer.Scripts = append(answer.Scripts, scriptJSON{
			Path:   script.Path,
			Loaded: jsonTime(script.Loaded),
			Error:  errorMessage(script.Err),
		})
	}

	return jsonResponse(answer)
}

func newJobJSON(job scheduler.Status, owners jobOwners) jobJSON {
	recent := make([]runJSON, len(job.Recent))
	for i, run := range job.Recent {
		recent[i] = runJSON{Start: jsonTime(run.Start), Seconds: run.Duration.Seconds(), Error: errorMessage(run.Err)}
	}

	return jobJSON{
		Name:        job.Name,
		Schedule:    job.Schedule,
		Source:      job.Source,
		State:       owners.state(job),
		Node:        owners.nodes[job.Name],
		Running:     job.Running,
		Next:        jsonTime(job.Next),
		Runs:        job.Runs,
		Failures:    job.Failures,
		Skipped:     job.Skipped,
		LastSuccess: jsonTime(job.LastSuccess.Start),
		LastFailure: jsonTime(job.LastFailure.Start),
		LastError:   errorMessage(job.LastFailure.Err),
		Recent:      recent,
	}
}
