package web

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

const cardsPerPage = 60

// card is a database at a glance.
type card struct {
	Title, Note, Device string
	Href, Thumbnail     string
	State               catalog.State
	Values              []cardValue
	Peak, Share         string
	Load                float64 // the share, from 0 to 1
	Words               string  // for a static site's search
}

type cardValue struct{ Label, Color, Text string }

// listing is how a page of cards was asked for.
type listing struct {
	preset
	page int
	// href returns the address of the same list, with these two changed.
	href func(period string, page int) string
}

func (v *visit) listing(folder string, parameters ...string) (l listing, err error) {
	period, badPeriod := v.choice("range", "day", "week", "month", "year")
	l.page, err = v.integer("page", 1, 1, math.MaxInt32)
	if err := cmp.Or(badPeriod, err); err != nil {
		return l, err
	}

	l.preset = classics()[slices.IndexFunc(classics(), func(p preset) bool { return p.key() == period })]

	l.href = func(period string, page int) string {
		if v.links.Static {
			return v.links.to(indexFile(folder, page))
		}
		return v.links.to(folder, slices.Concat(parameters, []string{"range", unless(period, "day"), "page", unless(strconv.Itoa(page), "1")})...)
	}

	return l, nil
}

// unless leaves a default out of an address.
func unless(value, usual string) string {
	if value == usual {
		return ""
	}
	return value
}

func (l listing) pageHref(page int) string { return l.href(l.key(), page) }

func (v *visit) periodTabs(l listing) (tabs []tab) {
	if v.links.Static {
		return nil
	}

	for _, p := range classics() {
		tabs = append(tabs, tab{Label: p.name, Href: l.href(p.key(), l.page), Current: p == l.preset})
	}

	return tabs
}

func (v *visit) cards(entries []*catalog.Entry, period preset, withDevice bool) []card {
	const mostValues = 2

	cards := make([]card, len(entries))
	for i, e := range entries {
		c := card{
			Title: e.Title,
			Note:  e.Note,
			Href:  v.links.view(e.Name),
			State: e.State,
			Share: percent(e.Share()),
			Words: e.SearchText(),
		}
		if withDevice {
			c.Device = e.Group.Title
		}

		s := usualSubject(e)
		c.Load = load(e.Share())

		if e.Err == nil {
			c.Thumbnail, c.Peak = v.thumbnailHref(e, period), s.figure(s.sources[0], e.Peak()).Value
		}

		for i, source := range s.sources[:min(len(s.sources), mostValues)] {
			value := cardValue{
				Label: source.Label,
				Color: palette[i],
				Text:  quantity(e.Latest(source)*source.Factor, source.Unit),
			}
			if s.scripted() {
				value.Color = ""
			}

			c.Values = append(c.Values, value)
		}

		cards[i] = c
	}

	return cards
}

// load returns the length of the bar for a share.
func load(share float64) float64 {
	if !(share > 0) {
		return 0
	}
	return math.Round(1000*min(share, 1)) / 1000
}

// thumbnailHref changes when the picture may have, so that a refresh loads it again.
func (v *visit) thumbnailHref(e *catalog.Entry, period preset) string {
	if v.links.Static {
		return v.links.to(imageFile(e.Name, "small.svg"))
	}
	return v.links.to("card/"+e.Name, "range", unless(period.key(), "day"), "_", seconds(e.LastUpdate.Truncate(2*e.Step)), "_", seconds(v.time.Truncate(5*time.Minute)))
}

func refreshOf(entries []*catalog.Entry) time.Duration {
	step := time.Hour
	for _, e := range entries {
		step = min(step, cmp.Or(e.Step, step))
	}

	if len(entries) == 0 {
		step = 0 // the first are soon to come
	}

	return refreshFor(step)
}

// cardsPage is a group, or what a search found.
type cardsPage struct {
	Heading, Detail string
	Down            bool
	Periods         []tab
	Cards           []card
	Pager           pager
}

// group answers /group/NAME.
func (v *visit) group() (reply, error) {
	c, failed := v.catalog()
	l, err := v.listing(groupFolder(v.name))
	if err := cmp.Or(failed, err); err != nil {
		return reply{}, err
	}

	g := c.Group(v.name)
	if g == nil {
		return v.nothing()
	}

	entries, pager := paginate(g.Entries, l.page, cardsPerPage, l.pageHref)
	body := cardsPage{
		Heading: g.Title,
		Detail:  groupDetail(g),
		Down:    g.Unreachable,
		Periods: v.periodTabs(l),
		Cards:   v.cards(entries, l.preset, false),
		Pager:   pager,
	}

	return v.render("cards", page{
		Title:   g.Title,
		Section: "overview",
		Refresh: refreshOf(entries),
		Time:    c.Time,
		Body:    body,
	})
}

func groupDetail(g *catalog.Group) string {
	ports := 0
	for _, e := range g.Entries {
		if e.Port {
			ports++
		}
	}

	if ports == 0 {
		return join(" · ", g.Note, g.Host, counted(len(g.Entries), "series"))
	}

	return join(" · ", g.Note, g.Host, counted(ports, "port"))
}

func (v *visit) stateParam() (catalog.State, error) {
	if v.param("state") == "" {
		return "", nil
	}

	state, err := v.choice("state", "ok", "down", "stale", "waiting", "alerting", "unreadable", "retired")
	return catalog.State(state), err
}

func (v *visit) search(c *catalog.Catalog) (reply, error) {
	query := v.param("q")
	state, badState := v.stateParam()
	l, err := v.listing("", "q", query, "state", string(state))
	if err := cmp.Or(badState, err); err != nil {
		return reply{}, err
	}

	found := c.Search(query, state)
	entries, pager := paginate(found, l.page, cardsPerPage, l.pageHref)
	body := cardsPage{
		Heading: "Search",
		Detail:  join(" · ", counted(len(found), "series"), string(state)),
		Periods: v.periodTabs(l),
		Cards:   v.cards(entries, l.preset, true),
		Pager:   pager,
	}
	if query == "" {
		body.Heading, body.Detail = capital(string(state)), counted(len(found), "series")
	}

	return v.render("cards", page{
		Title:   body.Heading,
		Section: "overview",
		Query:   query,
		Refresh: refreshOf(entries),
		Time:    c.Time,
		Body:    body,
	})
}
