package web

import (
	"cmp"
	"slices"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// problem is a line under "Needs attention" on the overview.
type problem struct {
	Badge string // a database's state, or "error", "failing" or "hidden"
	Title string
	Cause string
	Href  string
}

// problems lists the most serious first. A device that does not answer is one
// problem, and not also one for each of its ports and one for its job. If c is
// filtered, the only jobs that count are those of its monitors.
func (r *request) problems(c *catalog.Catalog, filtered bool) []problem {
	return slices.Concat(
		r.daemonProblems(),
		r.deviceProblems(c),
		r.alertProblems(c),
		r.entryProblems(c, catalog.Down, catalog.Unreadable),
		r.jobProblems(c, filtered),
		r.outsideProblems(c),
		r.entryProblems(c, catalog.Stale),
	)
}

// daemonProblems are failed health checks, and scripts that do not load.
func (r *request) daemonProblems() []problem {
	var problems []problem

	for _, check := range r.Health {
		if err := check(); err != nil {
			problems = append(problems, problem{
				Badge: "error",
				Title: "rondo",
				Cause: capitalize(errorMessage(err)),
				Href:  r.links.jobs(""),
			})
		}
	}

	for _, script := range r.scripts() {
		if script.Err != nil {
			problems = append(problems, problem{
				Badge: "error",
				Title: script.Path,
				Cause: errorMessage(script.Err),
				Href:  r.links.jobs(""),
			})
		}
	}

	return problems
}

func (r *request) deviceProblems(c *catalog.Catalog) []problem {
	var problems []problem
	for _, monitor := range c.Monitors {
		if monitor.Unreachable {
			problems = append(problems, problem{
				Badge: string(catalog.Down),
				Title: monitor.Title,
				Cause: cmp.Or(monitor.Host, "The device") + " does not answer",
				Href:  r.monitorHref(monitor),
			})
		}
	}

	return problems
}

// monitorHref leads to the job of a monitor that has no database yet.
func (r *request) monitorHref(monitor catalog.MonitorStatus) string {
	switch {
	case monitor.Group != nil:
		return r.links.group(monitor.Group.Name, dayPreset)
	case r.links.Static:
		return ""
	default:
		return r.links.jobs(monitor.Name)
	}
}

func (r *request) alertProblems(c *catalog.Catalog) []problem {
	var problems []problem
	for _, alert := range c.Alerts {
		p := problem{Badge: string(catalog.Alerting), Title: alert.Name, Cause: alert.Message}
		if c.Entry(alert.File) != nil {
			p.Href = r.links.detail(alert.File)
		}

		problems = append(problems, p)
	}

	return problems
}

func (r *request) entryProblems(c *catalog.Catalog, states ...catalog.State) []problem {
	var problems []problem
	for _, entry := range c.Entries {
		if slices.Contains(states, entry.State) && !entry.Unreachable {
			problems = append(problems, problem{
				Badge: string(entry.State),
				Title: fullTitle(entry),
				Cause: dotted(entry.Note, r.stateCause(entry)),
				Href:  r.links.detail(entry.Name),
			})
		}
	}

	return problems
}

func (r *request) jobProblems(c *catalog.Catalog, filtered bool) []problem {
	unreachable := map[string]bool{}
	for _, monitor := range c.Monitors {
		unreachable[monitor.Name] = monitor.Unreachable
	}

	var problems []problem
	for _, job := range r.jobs() {
		if _, isShown := unreachable[job.Name]; filtered && !isShown {
			continue
		}

		if job.Err() != nil && !unreachable[job.Name] {
			problems = append(problems, problem{
				Badge: "failing",
				Title: job.Name,
				Cause: errorMessage(job.Err()),
				Href:  r.links.jobs(job.Name),
			})
		}
	}

	return problems
}

// outsideProblems explains why some monitored databases have no page.
func (r *request) outsideProblems(c *catalog.Catalog) []problem {
	if len(c.Outside) == 0 || r.links.Static {
		return nil
	}

	return []problem{{
		Badge: "hidden",
		Title: quantity.Counted(len(c.Outside), "database"),
		Cause: "Polled, but outside the data folder, which the pages never leave",
	}}
}

// stateCause says why a database is not OK. It is empty for one that is
// alerting, since the alert has a message of its own.
func (r *request) stateCause(entry *catalog.Entry) string {
	switch {
	case entry.State == catalog.Unreadable:
		return errorMessage(entry.Err)
	case entry.State == catalog.Waiting:
		return "No value has been stored yet"
	case entry.State == catalog.Retired:
		return "No longer polled"
	case entry.Unreachable:
		return "The device does not answer"
	case entry.State == catalog.Down:
		return "The link is down"
	case entry.State == catalog.Stale && entry.Overdue(r.time):
		return "Last updated " + r.timestamp(entry.LastUpdate).Relative
	case entry.State == catalog.Stale:
		return "The latest values are unknown"
	default:
		return ""
	}
}

// fullTitle returns a title such as "core1 · Gi1/2".
func fullTitle(entry *catalog.Entry) string {
	if entry.Group.Name == "" {
		return entry.Title
	}

	return entry.Group.Title + " · " + entry.Title
}
