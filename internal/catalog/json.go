package catalog

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// Other programs read the JSON of this file, so fields may only be added.

// SeriesList is the answer of /api/v1/series and of "rondo series".
type SeriesList struct {
	Series []Series `json:"series"`
	Time   int64    `json:"time"`
	// Warning says why a selector matches nothing.
	Warning string `json:"warning,omitempty"`
}

// Series is an entry as programs and scripts see it. What is unknown is nil.
type Series struct {
	File       string         `json:"file"`
	Title      string         `json:"title"`
	Note       string         `json:"note"`
	Group      string         `json:"group"`
	State      State          `json:"state"`
	Error      string         `json:"error"`
	Port       bool           `json:"port"`
	Step       int64          `json:"step"`
	LastUpdate *int64         `json:"last_update"`
	Capacity   *float64       `json:"capacity"`
	Sources    []SeriesSource `json:"sources"`
	Tags       Tags           `json:"tags"`
}

// SeriesSource is one data source of a Series.
type SeriesSource struct {
	Name   string   `json:"name"`
	Label  string   `json:"label"`
	Unit   string   `json:"unit"`
	Factor float64  `json:"factor"`
	Latest *float64 `json:"latest"`
}

// NewSeriesList lists entries that were read at one time.
func NewSeriesList(entries []*Entry, readAt time.Time) SeriesList {
	list := SeriesList{Series: make([]Series, len(entries)), Time: readAt.Unix()}
	for i, entry := range entries {
		list.Series[i] = entry.Series()
	}

	return list
}

// List is Find with a result for programs and scripts. A selector that matches
// nothing gives an empty list with a warning.
func (l *Live) List(ctx context.Context, where Selector) (SeriesList, error) {
	found, err := l.Find(ctx, where)

	if noMatch, ok := errors.AsType[*NoMatchError](err); ok {
		list := NewSeriesList(nil, l.options.Now())
		list.Warning = noMatch.Error()

		return list, nil
	}

	if err != nil {
		return SeriesList{}, err
	}

	return NewSeriesList(found.Entries, found.Time), nil
}

// Series returns the entry as programs and scripts see it.
func (e *Entry) Series() Series {
	series := Series{
		File:    e.Name,
		Title:   e.Title,
		Note:    e.Note,
		Group:   e.Group.Name,
		State:   e.State,
		Port:    e.Port,
		Step:    int64(e.Step / time.Second),
		Sources: make([]SeriesSource, len(e.Sources)),
		Tags:    e.Tags,
	}

	if e.Err != nil {
		series.Error = secret.Redact(e.Err.Error())
	}
	if !e.LastUpdate.IsZero() {
		series.LastUpdate = new(e.LastUpdate.Unix())
	}
	if e.Capacity > 0 {
		series.Capacity = finiteOrNil(e.Capacity)
	}

	for i, source := range e.Sources {
		series.Sources[i] = SeriesSource{
			Name:   source.Name,
			Label:  source.Label,
			Unit:   source.Unit,
			Factor: source.Factor,
			Latest: finiteOrNil(e.Latest(source)),
		}
	}

	return series
}

func finiteOrNil(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}

	return &x
}
