package web

import (
	"github.com/rondo-rrd/rondo/internal/catalog"
)

// apiSeries answers /api/v1/series.
func (r *request) apiSeries() (response, error) {
	p := r.params()
	p.allowOnly("q", "where", "state")
	words, where := p.search()
	state := p.state()

	if p.err != nil {
		return response{}, p.err
	}

	c, err := r.catalog()
	if err != nil {
		return response{}, err
	}

	found, whyNone := find(c, words, where, state)

	list := catalog.NewSeriesList(found, c.Time)
	list.Warning = whyNone

	return jsonResponse(list)
}

// find returns the entries that meet all parts of a search. If the selector by
// itself matches nothing, whyNone says so and suggests the near tag or value.
func find(c *catalog.Catalog, words string, where catalog.Selector, state catalog.State) (found []*catalog.Entry, whyNone string) {
	found = where.Filter(c.Search(words, state))

	if len(found) == 0 && !where.IsZero() && len(where.Filter(c.Entries)) == 0 {
		whyNone = where.NoMatch(c.Entries).Error()
	}

	return found, whyNone
}
