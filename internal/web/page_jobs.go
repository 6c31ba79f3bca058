package web

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/scheduler"
)

const jobsPerPage = 100

// The measures of the chart of a job's recent runs, in pixels. They match jobs.html.
const (
	runChartHeight  = 22
	runBarSpacing   = 5
	minRunBarHeight = 2
)

// jobsPage is the body of the jobs page.
type jobsPage struct {
	Total   int
	Failing int
	Filter  string
	Jobs    []jobRow
	Pager   pager
	Tables  []Table
	Scripts []scriptRow
}

type scriptRow struct {
	Path   string
	Error  string
	Runs   bool // some version of it does, if not the latest
	Loaded timestamp
}

type jobRow struct {
	scheduler.Status

	State   string
	Node    string
	Next    timestamp
	Success timestamp
	Took    string // the last run
	Bars    []runBar
	Error   string // the last, even if the job has worked since
	Failed  timestamp
}

// runBar is one run in the chart of a job's recent runs.
type runBar struct {
	X      int
	Y      int
	Height int
	Title  string
	Failed bool
}

// jobOwners says which node of a cluster runs each job.
type jobOwners struct {
	clustered bool
	self      string
	nodes     map[string]string // by the name of the job
}

func (s *site) jobOwners() jobOwners {
	if s.Owners == nil {
		return jobOwners{}
	}

	self, nodes := s.Owners()

	return jobOwners{clustered: true, self: self, nodes: nodes}
}

// state returns a word for how a job is doing. This node knows that only of its own jobs.
func (o jobOwners) state(job scheduler.Status) string {
	node := o.nodes[job.Name]
	runsHere := !o.clustered || node == o.self

	switch {
	case !runsHere && node == "":
		return "unowned"
	case !runsHere:
		return "elsewhere"
	case job.Err() != nil:
		return "failing"
	case job.Running:
		return "running"
	case job.Runs == 0:
		return "waiting"
	default:
		return "ok"
	}
}

func countFailing(jobs []scheduler.Status) int {
	count := 0
	for _, job := range jobs {
		if job.Err() != nil {
			count++
		}
	}

	return count
}

// serveJobs answers /jobs.
func (r *request) serveJobs() (response, error) {
	p := r.params()
	filter := p.text("q")
	pageNumber := p.pageNumber()

	if p.err != nil {
		return response{}, p.err
	}

	pageHref := func(number int) string {
		return r.links.with("jobs", query{"q": filter, "page": strconv.Itoa(number)})
	}

	jobs := r.jobs()
	owners := r.jobOwners()
	shown, pager := paginate(filterJobs(jobs, owners, filter), pageNumber, jobsPerPage, pageHref)

	body := jobsPage{Total: len(jobs), Failing: countFailing(jobs), Filter: filter, Pager: pager}

	for _, job := range shown {
		body.Jobs = append(body.Jobs, r.jobRow(job, owners))
	}

	for _, table := range r.Tables {
		body.Tables = append(body.Tables, table())
	}

	for _, script := range r.scripts() {
		body.Scripts = append(body.Scripts, scriptRow{
			Path:   script.Path,
			Error:  errorMessage(script.Err),
			Runs:   !script.Loaded.IsZero(),
			Loaded: r.timestamp(script.Loaded),
		})
	}

	return r.render("jobs", page{Title: "Jobs", Section: "jobs", Refresh: minRefresh, Body: body})
}

// filterJobs returns the jobs whose name, script or node has the text of the
// filter, the failing ones first.
func filterJobs(jobs []scheduler.Status, owners jobOwners, filter string) []scheduler.Status {
	filter = strings.ToLower(filter)

	var failing, others []scheduler.Status
	for _, job := range jobs {
		text := strings.ToLower(job.Name + " " + job.Source + " " + owners.nodes[job.Name])
		if !strings.Contains(text, filter) {
			continue
		}

		if job.Err() != nil {
			failing = append(failing, job)
		} else {
			others = append(others, job)
		}
	}

	return slices.Concat(failing, others)
}

func (r *request) jobRow(job scheduler.Status, owners jobOwners) jobRow {
	row := jobRow{
		Status:  job,
		State:   owners.state(job),
		Node:    owners.nodes[job.Name],
		Next:    r.timestamp(job.Next),
		Success: r.timestamp(job.LastSuccess.Start),
		Took:    quantity.Unknown,
		Bars:    r.runBars(job.Recent),
		Error:   errorMessage(job.LastFailure.Err),
		Failed:  r.timestamp(job.LastFailure.Start),
	}

	if len(job.Recent) > 0 {
		lastRun := job.Recent[len(job.Recent)-1]
		row.Took = quantity.Format(lastRun.Duration.Seconds(), "s")
	}

	return row
}

// runBars scales the bars so that the longest run fills the chart.
func (r *request) runBars(runs []scheduler.Result) []runBar {
	longest := time.Nanosecond
	for _, run := range runs {
		longest = max(longest, run.Duration)
	}

	var bars []runBar
	for i, run := range runs {
		height := int(runChartHeight * run.Duration.Seconds() / longest.Seconds())
		height = max(height, minRunBarHeight)

		bars = append(bars, runBar{
			X:      i * runBarSpacing,
			Y:      runChartHeight - height,
			Height: height,
			Title:  r.timestamp(run.Start).Exact + ": " + quantity.Format(run.Duration.Seconds(), "s"),
			Failed: run.Err != nil,
		})
	}

	return bars
}
