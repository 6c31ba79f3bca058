package web

import (
	"math"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

// Other programs read the JSON of this file, so fields may only be added.

type seriesListJSON struct {
	Series []seriesJSON `json:"series"`
	Time   jsonTime     `json:"time"`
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
	LastUpdate jsonTime      `json:"last_update"`
	Capacity   jsonNumber    `json:"capacity"`
	Sources    []sourceJSON  `json:"sources"`
}

type sourceJSON struct {
	Name   string     `json:"name"`
	Label  string     `json:"label"`
	Unit   string     `json:"unit"`
	Factor float64    `json:"factor"`
	Latest jsonNumber `json:"latest"`
}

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

	answer := seriesListJSON{Series: []seriesJSON{}, Time: jsonTime(c.Time)} // nil would be written as null
	for _, entry := range c.Search(search, state) {
		answer.Series = append(answer.Series, newSeriesJSON(entry))
	}

	return jsonResponse(answer)
}

func newSeriesJSON(entry *catalog.Entry) seriesJSON {
	capacity := math.NaN()
	if entry.Capacity > 0 {
		capacity = entry.Capacity
	}

	sources := make([]sourceJSON, len(entry.Sources))
	for i, source := range entry.Sources {
		sources[i] = sourceJSON{
			Name:   source.Name,
			Label:  source.Label,
			Unit:   source.Unit,
			Factor: source.Factor,
			Latest: jsonNumber(entry.Latest(source)),
		}
	}

	return seriesJSON{
		File:       entry.Name,
		Title:      entry.Title,
		Note:       entry.Note,
		Group:      entry.Group.Name,
		State:      entry.State,
		Error:      errorMessage(entry.Err),
		Port:       entry.Port,
		Step:       int64(entry.Step / time.Second),
		LastUpdate: jsonTime(entry.LastUpdate),
		Capacity:   jsonNumber(capacity),
		Sources:    sources,
	}
}
