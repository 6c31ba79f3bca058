package web

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/scheduler"
)

const jobsPerPage = 100

type jobsPage struct {
	Total, Failing int
	Filter         string
	Tables         []Table
	Scripts        []scriptRow
	Jobs           []jobRow
	Pager          pager
}

type scriptRow struct {
	Path, Error string
	Runs        bool // some version of it
	Loaded      moment
}

type jobRow struct {
	scheduler.Status
	State, Node   string
	Next, Success moment
	Took          string
	Bars          []bar
	Error         string // the last, even if the job has worked since
	Failed        moment
}

// bar is one run in a small chart that is barHeight high.
type bar struct {
	X, Y, Height int
	Title        string
	Failed       bool
}

func failing(jobs []scheduler.Status) (n int) {
	for _, job := range jobs {
		if job.Err() != nil {
			n++
		}
	}

	return n
}

func jobState(job scheduler.Status) string {
	switch {
	case job.Err() != nil:
		return "failing"
	case job.Running:
		return "running"
	case job.Runs == 0:
		return "waiting"
	}

	return "ok"
}

// placer returns a function that gives a job's state, and its node in a cluster.
func (s *site) placer() func(scheduler.Status) (state, node string) {
	if s.Owners == nil {
		return func(job scheduler.Status) (string, string) { return jobState(job), "" }
	}

	self, owners := s.Owners()

	return func(job scheduler.Status) (state, node string) {
		node = owners[job.Name]
		switch node {
		case self:
			return jobState(job), node
		case "":
			return "unowned", node
		}

		return "elsewhere", node
	}
}

// jobsPage answers /jobs, with the failing jobs first.
func (v *visit) jobsPage() (reply, error) {
	number, err := v.integer("page", 1, 1, math.MaxInt32)
	if err != nil {
		return reply{}, err
	}

	jobs := v.jobs()
	place := v.placer()
	body := jobsPage{Total: len(jobs), Failing: failing(jobs), Filter: v.param("q")}
	var failed, others []scheduler.Status

	for _, job := range jobs {
		if _, node := place(job); !strings.Contains(strings.ToLower(job.Name+" "+job.Source+" "+node), strings.ToLower(body.Filter)) {
			continue
		} else if job.Err() != nil {
			failed = append(failed, job)
		} else {
			others = append(others, job)
		}
	}

	jobs, body.Pager = paginate(slices.Concat(failed, others), number, jobsPerPage, func(page int) string {
		return v.links.to("jobs", "q", body.Filter, "page", strconv.Itoa(page))
	})

	for _, job := range jobs {
		row := v.jobRow(job)
		row.State, row.Node = place(job)
		body.Jobs = append(body.Jobs, row)
	}

	for _, script := range v.scripts() {
		body.Scripts = append(body.Scripts, scriptRow{
			Path:   script.Path,
			Error:  explain(script.Err),
			Runs:   !script.Loaded.IsZero(),
			Loaded: v.moment(script.Loaded),
		})
	}

	for _, table := range v.Tables {
		body.Tables = append(body.Tables, table())
	}

	return v.render("jobs", page{Title: "Jobs", Section: "jobs", Refresh: 5 * time.Second, Body: body})
}

func (v *visit) jobRow(job scheduler.Status) jobRow {
	const barHeight, barPitch = 22, 5

	row := jobRow{
		Status:  job,
		Next:    v.moment(job.Next),
		Success: v.moment(job.LastSuccess.Start),
		Error:   explain(job.LastFailure.Err),
		Failed:  v.moment(job.LastFailure.Start),
		Took:    noValue,
	}

	longest := time.Nanosecond
	for _, run := range job.Recent {
		longest = max(longest, run.Duration)
	}

	for i, run := range job.Recent {
		row.Took = quantity(run.Duration.Seconds(), "s")
		height := max(2, int(barHeight*run.Duration.Seconds()/longest.Seconds()))
		row.Bars = append(row.Bars, bar{
			X:      i * barPitch,
			Y:      barHeight - height,
			Height: height,
			Title:  v.moment(run.Start).Exact + ": " + row.Took,
			Failed: run.Err != nil,
		})
	}

	return row
}
