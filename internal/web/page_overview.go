package web

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

const (
	groupsPerPage = 20
	// overviewListLength is that of the lists of problems and of the busiest ports.
	overviewListLength = 5
	// With more databases in all than maxShownInFull, each group shows only
	// cardsPerGroup of its own.
	maxShownInFull = 72
	cardsPerGroup  = 4
)

// overviewPage is the body of the overview.
type overviewPage struct {
	Provisional  bool         // the databases are still being read
	Controls     *tagControls // nil on a static site
	Tiles        []tile
	Problems     []problem
	MoreProblems int // that are not listed
	Busiest      []card
	Sums         []sumLink
	LargestLink  *largestLink
	Periods      []link
	Groups       []groupSection
	Pager        pager
}

// tile is a count at the top of the overview.
type tile struct {
	Label string
	Href  string
	Count int
	Tone  string // the CSS class of a count above zero
}

// largestLink is the fastest port, by day, week and month.
type largestLink struct {
	Title  string
	Href   string
	Panels []panel
}

// groupSection is a device, a folder or one value of a tag on the overview.
type groupSection struct {
	Title  string
	Detail string
	Href   string
	Down   bool
	Cards  []card
	Rest   int // databases that have no card here
}

// serveHome answers the top of the site: the overview, or a search.
func (r *request) serveHome() (response, error) {
	if r.param("q") != "" || r.param("state") != "" {
		c, err := r.catalog()
		if err != nil {
			return response{}, err
		}

		return r.serveSearch(c)
	}

	c, err := r.overviewCatalog()
	if err != nil {
		return response{}, err
	}

	return r.serveOverview(c)
}

func (r *request) serveOverview(all *catalog.Catalog) (response, error) {
	p := r.params()
	list := r.newListing(p, "")
	list.by = p.text("by")
	_, where := p.search()

	if p.err != nil {
		return response{}, p.err
	}

	c := all.Only(where)
	problems := r.problems(c, !where.IsZero())
	busiest := catalog.Busiest(c.Entries, overviewListLength)

	body := overviewPage{
		Provisional:  c.Provisional,
		Tiles:        r.tiles(c, list.where),
		Problems:     firstN(problems, overviewListLength),
		MoreProblems: max(0, len(problems)-overviewListLength),
		Busiest:      r.cardsWithDevice(busiest, list.period),
		Periods:      list.periodTabs(),
	}

	var err error

	if !r.links.Static && len(all.Entries) > 0 {
		body.Controls, err = newTagControls(all, list)
		if err != nil {
			return response{}, err
		}

		if len(c.Entries) == 0 {
			body.Controls.WhyNone = where.NoMatch(all.Entries).Error()
		}
	}

	if list.by == "" {
		body.Groups, body.Pager = r.deviceSections(c, list)
	} else {
		body.Groups, body.Pager, err = r.tagSections(c, list, where)
		if err != nil {
			return response{}, err
		}
	}

	if body.Pager.Page == 1 {
		body.LargestLink = r.largestLink(c)

		body.Sums, err = r.sumLinks(all, c)
		if err != nil {
			return response{}, err
		}
	}

	// The count can be seen in a browser's tab that is left open.
	title := "Overview"
	if len(problems) > 0 {
		title = fmt.Sprintf("(%s) Overview", quantity.Count(len(problems)))
	}

	refresh := refreshForEntries(c.Entries)
	if c.Provisional {
		refresh = minRefresh
	}

	return r.render("overview", page{
		Title:   title,
		Section: "overview",
		Refresh: refresh,
		Time:    c.Time,
		Body:    body,
	})
}

func (r *request) tiles(c *catalog.Catalog, where string) []tile {
	ports := 0
	for _, entry := range c.Entries {
		if entry.Port && entry.State != catalog.Retired {
			ports++
		}
	}

	counts := c.CountStates()
	stateTile := func(state catalog.State, tone string) tile {
		return tile{Label: capitalize(string(state)), Href: r.stateHref(state, where), Count: counts[state], Tone: tone}
	}

	tiles := []tile{
		{Label: quantity.Noun(ports, "Port"), Count: ports},
		{Label: "Series", Count: len(c.Entries)},
		stateTile(catalog.Down, "bad"),
		stateTile(catalog.Alerting, "bad"),
		stateTile(catalog.Stale, "warn"),
	}

	if counts[catalog.Unreadable] > 0 {
		tiles = append(tiles, stateTile(catalog.Unreadable, "bad"))
	}

	if !r.links.Static {
		failing := countFailing(r.jobs())
		tiles = append(tiles, tile{
			Label: quantity.Noun(failing, "Failing job"),
			Href:  r.links.jobs(""),
			Count: failing,
			Tone:  "bad",
		})
	}

	return tiles
}

// stateHref returns the address of a search for the databases in a state.
func (r *request) stateHref(state catalog.State, where string) string {
	if r.links.Static {
		return r.links.with(searchFile, query{"q": "state:" + string(state)})
	}

	return r.links.with("", query{"state": string(state), "where": where})
}

// largestLink returns nil if no port is in use.
func (r *request) largestLink(c *catalog.Catalog) *largestLink {
	var largest *catalog.Entry
	for _, entry := range c.Entries {
		if isLivePort(entry) && (largest == nil || isLargerLink(entry, largest)) {
			largest = entry
		}
	}

	if largest == nil {
		return nil
	}

	section := &largestLink{
		Title: dotted(fullTitle(largest), largest.Note),
		Href:  r.links.detail(largest.Name),
	}

	for _, period := range []preset{dayPreset, weekPreset, monthPreset} {
		w := period.window(r.time)
		section.Panels = append(section.Panels, r.plainPanel(defaultSubject(largest), w, threeAcross, nil))
	}

	return section
}

// isLivePort reports whether a port has traffic, or is too new to tell.
func isLivePort(entry *catalog.Entry) bool {
	noRowYet := entry.State == catalog.OK && math.IsNaN(entry.Peak())
	tooNew := entry.State == catalog.Waiting || noRowYet

	return entry.Port && (entry.Peak() > 0 || tooNew)
}

// isLargerLink goes by speed before traffic, so that the choice does not change
// with every poll.
func isLargerLink(a, b *catalog.Entry) bool {
	if a.Capacity != b.Capacity {
		return a.Capacity > b.Capacity
	}

	return cmp.Less(b.Peak(), a.Peak()) // unlike <, this takes NaN as the least
}

// mostNotable returns cardsPerGroup of a group's entries: those that need
// attention, then the busiest, then the first.
func mostNotable(entries []*catalog.Entry) []*catalog.Entry {
	if len(entries) <= cardsPerGroup {
		return entries
	}

	var candidates []*catalog.Entry
	for _, entry := range entries {
		if entry.State.NeedsAttention() {
			candidates = append(candidates, entry)
		}
	}

	candidates = slices.Concat(candidates, catalog.Busiest(entries, cardsPerGroup), entries)

	var chosen []*catalog.Entry
	for _, entry := range candidates {
		if len(chosen) < cardsPerGroup && !slices.Contains(chosen, entry) {
			chosen = append(chosen, entry)
		}
	}

	return chosen
}
