package web

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

const (
	groupsPerPage = 20
	listLength    = 5 // of the problems, and of the busiest ports
	// With more databases than this in all, a group shows only its foremost.
	allCardsUpTo, foremostCards = 72, 4
)

type overviewPage struct {
	Tiles    []tile
	Problems []problem
	More     int // problems that are not listed
	Busiest  []card
	Feature  *feature
	Periods  []tab
	Groups   []groupSection
	Pager    pager
}

// tile is a count at the top of the overview.
type tile struct {
	Label, Href string
	Count       int
	Tone        string // of a count above zero
}

// problem is a line under "Needs attention".
type problem struct {
	State              catalog.State
	Title, Cause, Href string
}

// feature is the port that carries most, by day, week and month.
type feature struct {
	Title, Href string
	Panels      []panel
}

type groupSection struct {
	Title, Detail, Href string
	Down                bool
	Cards               []card
	Rest                int // databases that have no card here
}

// home answers the top of the site: the overview, or a search.
func (v *visit) home() (reply, error) {
	c, err := v.catalog()
	if err != nil {
		return reply{}, err
	}
	if v.param("q") != "" || v.param("state") != "" {
		return v.search(c)
	}

	l, err := v.listing("")
	if err != nil {
		return reply{}, err
	}

	body := overviewPage{Tiles: v.tiles(c), Periods: v.periodTabs(l)}
	problems := v.problems(c)
	body.Problems = problems[:min(len(problems), listLength)]
	body.More = max(0, len(problems)-listLength)
	body.Busiest = v.cards(catalog.Busiest(c.Entries, listLength), l.preset, true)
	groups, pager := paginate(c.Groups, l.page, groupsPerPage, l.pageHref)
	body.Pager = pager

	if pager.Page == 1 {
		body.Feature = v.feature(c)
	}

	for _, g := range groups {
		body.Groups = append(body.Groups, v.groupSection(g, l, len(c.Entries) <= allCardsUpTo))
	}

	title := "Overview"
	if len(problems) > 0 { // to be seen in a tab that is left open
		title = fmt.Sprintf("(%s) Overview", grouped(len(problems)))
	}

	return v.render("overview", page{
		Title:   title,
		Section: "overview",
		Refresh: refreshOf(c.Entries),
		Time:    c.Time,
		Body:    body,
	})
}

func (v *visit) tiles(c *catalog.Catalog) []tile {
	states := map[catalog.State]int{}
	ports := 0
	for _, e := range c.Entries {
		states[e.State]++
		if e.Port && e.State != catalog.Retired {
			ports++
		}
	}

	of := func(state catalog.State) string {
		if v.links.Static {
			return v.links.to(searchFile, "q", "state:"+string(state))
		}
		return v.links.to("", "state", string(state))
	}

	tiles := []tile{
		{Label: noun(ports, "Port"), Count: ports}, {Label: "Series", Count: len(c.Entries)},
		{Label: "Down", Href: of(catalog.Down), Count: states[catalog.Down], Tone: "bad"},
		{Label: "Alerting", Href: of(catalog.Alerting), Count: states[catalog.Alerting], Tone: "bad"},
		{Label: "Stale", Href: of(catalog.Stale), Count: states[catalog.Stale], Tone: "warn"},
	}

	if n := states[catalog.Unreadable]; n > 0 {
		tiles = append(tiles, tile{Label: "Unreadable", Href: of(catalog.Unreadable), Count: n, Tone: "bad"})
	}

	if !v.links.Static {
		n := failing(v.jobs())
		tiles = append(tiles, tile{Label: noun(n, "Failing job"), Href: v.links.to("jobs"), Count: n, Tone: "bad"})
	}

	return tiles
}

// problems lists the gravest first. A device that does not answer is one
// problem, and not also one for each of its ports and one for its job.
func (v *visit) problems(c *catalog.Catalog) (problems []problem) {
	for _, check := range v.Health {
		if err := check(); err != nil {
			problems = append(problems, problem{
				State: "error",
				Title: "rondo",
				Cause: capital(explain(err)),
				Href:  v.links.to("jobs"),
			})
		}
	}

	for _, script := range v.scripts() {
		if script.Err != nil {
			problems = append(problems, problem{
				State: "error",
				Title: script.Path,
				Cause: explain(script.Err),
				Href:  v.links.to("jobs"),
			})
		}
	}

	silent := map[string]bool{}
	for _, m := range c.Monitors {
		silent[m.Name] = m.Unreachable

		if m.Unreachable {
			problems = append(problems, problem{
				State: catalog.Down,
				Title: m.Title,
				Cause: cmp.Or(m.Host, "The device") + " does not answer",
				Href:  v.monitorHref(m),
			})
		}
	}

	for _, a := range c.Alerts {
		p := problem{State: catalog.Alerting, Title: a.Name, Cause: a.Message}
		if c.Entry(a.File) != nil {
			p.Href = v.links.view(a.File)
		}

		problems = append(problems, p)
	}

	problems = append(problems, v.entryProblems(c, catalog.Down, catalog.Unreadable)...)
	for _, job := range v.jobs() {
		if job.Err() != nil && !silent[job.Name] {
			problems = append(problems, problem{
				State: "failing",
				Title: job.Name,
				Cause: explain(job.Err()),
				Href:  v.links.to("jobs", "q", job.Name),
			})
		}
	}

	if len(c.Outside) > 0 && !v.links.Static {
		problems = append(problems, problem{
			State: "hidden",
			Title: counted(len(c.Outside), "database"),
			Cause: "Polled, but outside the data folder, which the pages never leave",
		})
	}

	return append(problems, v.entryProblems(c, catalog.Stale)...)
}

func (v *visit) monitorHref(m catalog.MonitorStatus) string {
	switch {
	case m.Group != nil:
		return v.links.group(m.Group.Name)
	case v.links.Static:
		return ""
	}

	return v.links.to("jobs", "q", m.Name)
}

func (v *visit) entryProblems(c *catalog.Catalog, states ...catalog.State) (problems []problem) {
	for _, e := range c.Entries {
		if slices.Contains(states, e.State) && !e.Unreachable {
			problems = append(problems, problem{
				State: e.State,
				Title: fullTitle(e),
				Cause: join(" · ", e.Note, v.cause(e)),
				Href:  v.links.view(e.Name),
			})
		}
	}

	return problems
}

func fullTitle(e *catalog.Entry) string {
	if e.Group.Name == "" {
		return e.Title
	}
	return e.Group.Title + " · " + e.Title
}

// cause says why a database is not OK. An alert speaks for itself.
func (v *visit) cause(e *catalog.Entry) string {
	switch {
	case e.State == catalog.Unreadable:
		return explain(e.Err)
	case e.State == catalog.Waiting:
		return "No value has been stored yet"
	case e.State == catalog.Retired:
		return "No longer polled"
	case e.Unreachable:
		return "The device does not answer"
	case e.State == catalog.Down:
		return "The link is down"
	case e.State == catalog.Stale && e.Overdue(v.time):
		return "Last updated " + v.moment(e.LastUpdate).Relative
	case e.State == catalog.Stale:
		return "The latest values are unknown"
	}

	return ""
}

// feature picks by speed first, so that it does not change with every poll.
func (v *visit) feature(c *catalog.Catalog) *feature {
	var best *catalog.Entry
	for _, e := range c.Entries {
		live := e.Peak() > 0 || e.State == catalog.Waiting || (e.State == catalog.OK && math.IsNaN(e.Peak()))
		if e.Port && live && (best == nil || cmp.Or(cmp.Compare(e.Capacity, best.Capacity), cmp.Compare(e.Peak(), best.Peak())) > 0) {
			best = e
		}
	}

	if best == nil {
		return nil
	}

	f := &feature{Title: join(" · ", fullTitle(best), best.Note), Href: v.links.view(best.Name)}
	for _, p := range classics()[:3] {
		f.Panels = append(f.Panels, v.barePanel(p.name, usualSubject(best), p.window(v.time), size{columns: 3, height: 170}, nil))
	}

	return f
}

func (v *visit) groupSection(g *catalog.Group, l listing, whole bool) groupSection {
	shown := g.Entries
	if !whole && len(shown) > foremostCards {
		shown = foremost(shown)
	}

	return groupSection{
		Title:  g.Title,
		Detail: groupDetail(g),
		Href:   v.links.group(g.Name, "range", unless(l.key(), "day")),
		Down:   g.Unreachable,
		Cards:  v.cards(shown, l.preset, false),
		Rest:   len(g.Entries) - len(shown),
	}
}

// foremost returns those in trouble, then the busiest, then the first.
func foremost(entries []*catalog.Entry) (chosen []*catalog.Entry) {
	troubled := slices.DeleteFunc(slices.Clone(entries), func(e *catalog.Entry) bool { return !e.State.NeedsAttention() })
	for _, e := range slices.Concat(troubled, catalog.Busiest(entries, foremostCards), entries) {
		if len(chosen) < foremostCards && !slices.Contains(chosen, e) {
			chosen = append(chosen, e)
		}
	}

	return chosen
}
