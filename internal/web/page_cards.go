package web

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

const (
	cardsPerPage  = 60
	valuesPerCard = 2
)

// cardsPage is the body of the page of a group, or of what a search has found.
type cardsPage struct {
	WhyNone string // why a selector matches nothing
	Heading string
	Detail  string
	Down    bool // the group's device does not answer
	Periods []link
	Cards   []card
	Pager   pager
}

// card is a database at a glance.
type card struct {
	Title      string
	Note       string
	Device     string // empty where the page already says it
	Href       string
	Thumbnail  string // an address; empty if the database is unreadable
	State      catalog.State
	Values     []cardValue
	Peak       string  // the highest of the latest values
	Share      string  // Peak as a share of the capacity
	Load       float64 // the same as the length of a bar, from 0 to 1
	SearchText string  // for a static site, whose search runs in the browser
}

type cardValue struct {
	Label string
	Color string
	Text  string
}

// listing is how a paged list of cards was asked for. It makes the links to the
// other pages and periods of the same list.
type listing struct {
	links  links
	folder string // the path of its address
	period preset // of the thumbnails
	page   int
	where  string
	by     string // the tag that divides the overview

	// Only a search has these.
	search string
	state  catalog.State
}

func (r *request) newListing(p *params, folder string) listing {
	return listing{links: r.links, folder: folder, period: p.period(), page: p.pageNumber(), where: p.text("where")}
}

func (l listing) href(period preset, pageNumber int) string {
	if l.links.Static {
		return l.links.To(indexFile(l.folder, pageNumber))
	}

	return l.links.with(l.folder, query{
		"q":     l.search,
		"where": l.where,
		"by":    l.by,
		"state": string(l.state),
		"range": period.rangeParam(),
		"page":  omitDefault(strconv.Itoa(pageNumber), "1"),
	})
}

func (l listing) pageHref(pageNumber int) string { return l.href(l.period, pageNumber) }

func (l listing) periodTabs() []link {
	if l.links.Static {
		return nil
	}

	var tabs []link
	for _, period := range standardPeriods {
		tabs = append(tabs, link{Label: period.name, Href: l.href(period, l.page), Current: period == l.period})
	}

	return tabs
}

// serveGroup answers /group/NAME.
func (r *request) serveGroup() (response, error) {
	c, err := r.catalog()
	if err != nil {
		return response{}, err
	}

	p := r.params()
	list := r.newListing(p, groupFolder(r.name))
	_, where := p.search()

	if p.err != nil {
		return response{}, p.err
	}

	group := c.Only(where).Group(r.name)
	if group == nil {
		return response{}, errNotFound
	}

	entries, pager := paginate(group.Entries, list.page, cardsPerPage, list.pageHref)

	return r.render("cards", page{
		Title:   group.Title,
		Section: "overview",
		Refresh: refreshForEntries(entries),
		Time:    c.Time,
		Body: cardsPage{
			Heading: group.Title,
			Detail:  dotted(groupDetail(group), list.where),
			Down:    group.Unreachable,
			Periods: list.periodTabs(),
			Cards:   r.cards(entries, list.period),
			Pager:   pager,
		},
	})
}

// groupDetail returns a line such as "Rack 4 · 192.0.2.1 · 24 ports".
func groupDetail(group *catalog.Group) string {
	ports := 0
	for _, entry := range group.Entries {
		if entry.Port {
			ports++
		}
	}

	if ports == 0 {
		return dotted(group.Note, group.Host, quantity.Counted(len(group.Entries), "series"))
	}

	return dotted(group.Note, group.Host, quantity.Counted(ports, "port"))
}

// serveSearch answers the top of the site when it is given "q" or "state".
func (r *request) serveSearch(c *catalog.Catalog) (response, error) {
	p := r.params()
	list := r.newListing(p, "")
	list.search = p.text("q")
	list.state = p.state()
	words, where := p.search()

	if p.err != nil {
		return response{}, p.err
	}

	found, whyNone := find(c, words, where, list.state)
	entries, pager := paginate(found, list.page, cardsPerPage, list.pageHref)

	body := cardsPage{
		Heading: "Search",
		WhyNone: whyNone,
		Detail:  dotted(quantity.Counted(len(found), "series"), string(list.state)),
		Periods: list.periodTabs(),
		Cards:   r.cardsWithDevice(entries, list.period),
		Pager:   pager,
	}

	if list.search == "" && list.where == "" {
		body.Heading = capitalize(string(list.state))
		body.Detail = quantity.Counted(len(found), "series")
	}

	return r.render("cards", page{
		Title:   body.Heading,
		Section: "overview",
		Query:   cmp.Or(list.search, list.where),
		Refresh: refreshForEntries(entries),
		Time:    c.Time,
		Body:    body,
	})
}

func (r *request) cards(entries []*catalog.Entry, period preset) []card {
	cards := make([]card, len(entries))
	for i, entry := range entries {
		cards[i] = r.card(entry, period)
	}

	return cards
}

// cardsWithDevice is for a list that mixes groups.
func (r *request) cardsWithDevice(entries []*catalog.Entry, period preset) []card {
	cards := r.cards(entries, period)
	for i, entry := range entries {
		cards[i].Device = entry.Group.Title
	}

	return cards
}

func (r *request) card(entry *catalog.Entry, period preset) card {
	c := card{
		Title:      entry.Title,
		Note:       entry.Note,
		Href:       r.links.detail(entry.Name),
		State:      entry.State,
		Share:      quantity.Percent(entry.Share()),
		Load:       barLength(entry.Share()),
		SearchText: entry.SearchText(),
	}

	if entry.Err == nil {
		c.Thumbnail = r.thumbnailHref(entry, period)
		c.Peak = formatStored(entry.FirstMain(), entry.Peak())
	}

	s := defaultSubject(entry)
	for i, source := range firstN(s.sources, valuesPerCard) {
		c.Values = append(c.Values, cardValue{
			Label: source.Label,
			Color: s.sourceColor(i),
			Text:  formatStored(source, entry.Latest(source)),
		})
	}

	return c
}

// barLength limits a share to the range from 0 to 1, and to three decimals.
func barLength(share float64) float64 {
	if math.IsNaN(share) || share <= 0 {
		return 0
	}

	return math.Round(1000*min(share, 1)) / 1000
}

// thumbnailHref changes with every second update and every five minutes, so
// that a page that refreshes itself loads the picture again only then.
func (r *request) thumbnailHref(entry *catalog.Entry, period preset) string {
	if r.links.Static {
		return r.links.To(thumbnailFile(entry.Name))
	}

	version := unixText(entry.LastUpdate.Truncate(2*entry.Step)) + "-" + unixText(r.time.Truncate(5*time.Minute))

	return r.links.with("card/"+entry.Name, query{"range": period.rangeParam(), "_": version})
}

// refreshForEntries follows the database with the shortest step.
func refreshForEntries(entries []*catalog.Entry) time.Duration {
	if len(entries) == 0 {
		return minRefresh // the first databases are soon to come
	}

	shortest := maxRefresh
	for _, entry := range entries {
		if entry.Step > 0 { // an unreadable database has none
			shortest = min(shortest, entry.Step)
		}
	}

	return refreshForStep(shortest)
}
