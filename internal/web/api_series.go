package web

import (
	"github.com/rondo-rrd/rondo/internal/catalog"
)

// apiSeries answers /api/v1/series.
func (r *request) apiSeries() (response, error) {
	p := r.params()
	p.allowOnly("q", "state")
	search := p.text("q")
	state := p.state()

	if p.err != nil {
		return response{}, p.err
	}

	c, err := r.catalog()
	if err != nil {
		return response{}, err
	}

	return jsonResponse(catalog.NewSeriesList(c.Search(search, state), c.Time))
}
