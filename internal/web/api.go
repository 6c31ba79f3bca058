package web

import (
	"encoding/json"
	"math"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/scheduler"
)

// The shapes in this file are promises: fields may only be added.

// number is null where it is unknown.
type number float64

func (x number) MarshalJSON() ([]byte, error) { return appendNumber(nil, float64(x), "null"), nil }

func appendNumber(text []byte, x float64, unknown string) []byte {
	switch size := math.Abs(x); {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return append(text, unknown...)
	case (size != 0 && size < 1e-6) || size >= 1e21:
		return strconv.AppendFloat(text, x, 'e', -1, 64)
	}

	return strconv.AppendFloat(text, x, 'f', -1, 64)
}

// instant is seconds since 1970, or null for none.
type instant time.Time

func (t instant) MarshalJSON() ([]byte, error) {
	if time.Time(t).IsZero() {
		return []byte("null"), nil
	}
	return []byte(seconds(time.Time(t))), nil
}

func asJSON(value any) (reply, error) {
	body, err := json.Marshal(value)
	return reply{kind: "application/json", body: append(body, '\n')}, err
}

func errorJSON(_ *visit, err error) reply {
	answer, _ := asJSON(map[string]string{"error": explain(err)}) // text always encodes
	return answer
}

type jobJSON struct {
	Name        string    `json:"name"`
	Schedule    string    `json:"schedule"`
	Source      string    `json:"source"`
	State       string    `json:"state"`
	Node        string    `json:"node,omitempty"`
	Running     bool      `json:"running"`
	Next        instant   `json:"next"`
	Runs        int64     `json:"runs"`
	Failures    int64     `json:"failures"`
	Skipped     int64     `json:"skipped"`
	LastSuccess instant   `json:"last_success"`
	LastFailure instant   `json:"last_failure"`
	LastError   string    `json:"last_error"`
	Recent      []runJSON `json:"recent"`
}

type runJSON struct {
	Start   instant `json:"start"`
	Seconds float64 `json:"seconds"`
	Error   string  `json:"error"`
}

type scriptJSON struct {
	Path   string  `json:"path"`
	Loaded instant `json:"loaded"`
	Error  string  `json:"error"`
}

// apiJobs answers /api/v1/jobs.
func (v *visit) apiJobs() (reply, error) {
	if err := v.only(); err != nil {
		return reply{}, err
	}

	jobs := []jobJSON{}
	scripts := []scriptJSON{}
	place := v.placer()

	for _, job := range v.jobs() {
		described := jobAsJSON(job)
		described.State, described.Node = place(job)
		jobs = append(jobs, described)
	}

	for _, script := range v.scripts() {
		scripts = append(scripts, scriptJSON{
			Path:   script.Path,
			Loaded: instant(script.Loaded),
			Error:  explain(script.Err),
		})
	}

	return asJSON(map[string]any{"jobs": jobs, "scripts": scripts})
}

func jobAsJSON(job scheduler.Status) jobJSON {
	recent := make([]runJSON, len(job.Recent))
	for i, run := range job.Recent {
		recent[i] = runJSON{Start: instant(run.Start), Seconds: run.Duration.Seconds(), Error: explain(run.Err)}
	}

	return jobJSON{
		Name:        job.Name,
		Schedule:    job.Schedule,
		Source:      job.Source,
		Running:     job.Running,
		Next:        instant(job.Next),
		Runs:        job.Runs,
		Failures:    job.Failures,
		Skipped:     job.Skipped,
		Recent:      recent,
		LastSuccess: instant(job.LastSuccess.Start),
		LastFailure: instant(job.LastFailure.Start),
		LastError:   explain(job.LastFailure.Err),
	}
}

type seriesJSON struct {
	File       string        `json:"file"`
	Title      string        `json:"title"`
	Note       string        `json:"note"`
	Group      string        `json:"group"`
	State      catalog.State `json:"state"`
	Error      string        `json:"error"`
	Port       bool          `json:"port"`
	Step       int64         `json:"step"`
	LastUpdate instant       `json:"last_update"`
	Capacity   number        `json:"capacity"`
	Sources    []sourceJSON  `json:"sources"`
}

type sourceJSON struct {
	Name   string  `json:"name"`
	Label  string  `json:"label"`
	Unit   string  `json:"unit"`
	Factor float64 `json:"factor"`
	Latest number  `json:"latest"`
}

// apiSeries answers /api/v1/series.
func (v *visit) apiSeries() (reply, error) {
	if err := v.only("q", "state"); err != nil {
		return reply{}, err
	}

	state, err := v.stateParam()
	if err != nil {
		return reply{}, err
	}

	c, err := v.catalog()
	if err != nil {
		return reply{}, err
	}

	series := []seriesJSON{}
	for _, e := range c.Search(v.param("q"), state) {
		series = append(series, entryAsJSON(e))
	}

	return asJSON(map[string]any{"time": instant(c.Time), "series": series})
}

func entryAsJSON(e *catalog.Entry) seriesJSON {
	s := seriesJSON{
		File:       e.Name,
		Title:      e.Title,
		Note:       e.Note,
		Group:      e.Group.Name,
		State:      e.State,
		Error:      explain(e.Err),
		Port:       e.Port,
		Step:       int64(e.Step / time.Second),
		LastUpdate: instant(e.LastUpdate),
		Capacity:   number(math.NaN()),
		Sources:    []sourceJSON{},
	}
	if e.Capacity > 0 {
		s.Capacity = number(e.Capacity)
	}

	for _, source := range e.Sources {
		s.Sources = append(s.Sources, sourceJSON{
			Name:   source.Name,
			Label:  source.Label,
			Unit:   source.Unit,
			Factor: source.Factor,
			Latest: number(e.Latest(source)),
		})
	}

	return s
}
