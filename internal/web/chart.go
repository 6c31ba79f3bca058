package web

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

// palette is of middle lightness, so that one drawing suits a light page and a
// dark one. Its first colours stay apart for colour-blind readers.
var palette = [...]string{"#2b8ad6", "#e0901b", "#14a37f", "#cc79a7", "#8a7be0", "#d9602b", "#8b96a3", "#b5a81c", "#3fb8cf", "#a8714a", "#7fb241", "#e05574"}

const ruleColor = "#8b96a3"

// subject is what a graph shows: some sources of a database, or a script's own graph.
type subject struct {
	*catalog.Entry
	sources []catalog.Source
	choice  string         // the names that were asked for; empty for the usual view
	own     *catalog.Graph // nil unless it applies
}

// subjectOf takes the names of sources, with commas between, or nothing.
func subjectOf(e *catalog.Entry, choice string) (subject, error) {
	s := subject{Entry: e, choice: choice}
	if choice == "" {
		for _, i := range e.Main {
			s.sources = append(s.sources, e.Sources[i])
		}

		s.own = e.Graph

		return s, nil
	}

	known := sourceNames(e.Sources)
	for name := range strings.SplitSeq(choice, ",") {
		i := slices.Index(known, name)
		switch {
		case i < 0:
			return s, fmt.Errorf("%s has no source %.40q%s", e.Name, name, suggest.Hint(name, known))
		case slices.Contains(sourceNames(s.sources), name) || len(s.sources) == len(palette):
			return s, fmt.Errorf("name each source once, and at most %d", len(palette))
		case len(s.sources) > 0 && e.Sources[i].Unit != s.unit():
			return s, fmt.Errorf("%s and %s have different units, and cannot share a graph", s.sources[0].Name, name)
		}

		s.sources = append(s.sources, e.Sources[i])
	}

	return s, nil
}

func usualSubject(e *catalog.Entry) subject {
	s, _ := subjectOf(e, "") // only a choice can be wrong
	return s
}

func sourceNames(sources []catalog.Source) []string {
	names := make([]string, len(sources))
	for i, source := range sources {
		names[i] = source.Name
	}

	return names
}

// scripted reports whether the curves are a script's, and not the sources.
func (s subject) scripted() bool { return s.own != nil && len(s.own.Series) > 0 }

func (s subject) mirrored() bool {
	return s.Paired() && s.choice == "" && !s.scripted() && (s.own == nil || !s.own.Log)
}

func (s subject) unit() string {
	switch {
	case s.own != nil && s.own.Unit != "":
		return s.own.Unit
	case len(s.sources) == 0:
		return ""
	}

	return s.sources[0].Unit
}

// share returns a stored value as a share of the capacity, where that applies to the source.
func (s subject) share(source catalog.Source, x float64) float64 {
	if s.Capacity <= 0 || source.Unit != s.Sources[s.Main[0]].Unit {
		return math.NaN()
	}
	return x / s.Capacity
}

// key differs for any two subjects that are drawn differently.
func (s subject) key() string {
	own, _ := json.Marshal(s.own) // it was read from JSON
	key := fmt.Sprintf("%q %q %q %q %v %t %s", s.Name, s.Title, s.Note, s.Group.Title, s.Capacity, s.mirrored(), own)
	for _, source := range s.sources {
		key += fmt.Sprintf(" %q %q %q %v", source.Name, source.Label, source.Unit, source.Factor)
	}

	return key
}

func (s subject) chart(w window, forecast bool) graph.Chart {
	c := graph.Chart{File: s.Name, From: w.from, To: w.to, Gaps: true, FullSize: true}
	for i, source := range s.sources {
		c.Series = append(c.Series, graph.Series{
			Style:    s.style(source),
			Value:    "[" + source.Name + "] * " + strconv.FormatFloat(source.Factor, 'f', -1, 64),
			Label:    source.Label,
			CF:       s.CF,
			Mirror:   i == 1 && s.mirrored(),
			Peaks:    len(s.sources) <= 2 && !forecast && s.style(source) == "",
			Forecast: forecast,
		})
	}

	if s.own != nil {
		own := s.own.Chart()
		if s.scripted() {
			c.Series = slices.Clone(own.Series)
			c.Forecast = own.Forecast && forecast
		}

		c.Inputs = own.Inputs
		c.Rules = slices.Clone(own.Rules)
		c.Log = own.Log
		c.Binary = own.Binary
		c.Smooth = own.Smooth
		c.Min = own.Min
		c.Max = own.Max
	}

	for i := range c.Series {
		c.Series[i].Color = cmp.Or(c.Series[i].Color, palette[i%len(palette)])
		c.Series[i].Forecast = c.Series[i].Forecast && forecast
	}

	for i := range c.Rules {
		c.Rules[i].Color = cmp.Or(c.Rules[i].Color, ruleColor)
	}

	return c
}

// style leaves amounts to the chart, which fills them from zero. A level, such
// as a temperature, is a line, so that its axis may start anywhere.
func (s subject) style(source catalog.Source) graph.Style {
	if source.Rate || s.Capacity > 0 || source.Unit == "%" || source.Unit == "B" {
		return ""
	}
	return graph.Line
}

// roundStep returns a length of at least a column that divides a day or is
// whole days. Any other would beat against the daily rhythm of traffic.
func roundStep(column time.Duration) time.Duration {
	for _, minutes := range []time.Duration{1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360} {
		if column <= time.Minute/2 {
			return 0
		} else if column <= minutes*time.Minute {
			return minutes * time.Minute
		}
	}

	return (column + day - 1) / day * day
}

// forecasts reports whether a database has a band to show, for a fair part of the window.
func (v *visit) forecasts(s subject, w window) bool {
	info, err := v.Folder.Info(v.ctx, s.Name)
	if err != nil {
		return false
	}

	return slices.ContainsFunc(info.Archives, func(a rrd.Archive) bool {
		return a.CF == rrd.DevPredict && w.length().Seconds() <= 5*float64(a.Rows)*info.Step.Seconds()
	})
}

func (v *visit) draw(c graph.Chart) (*graph.Result, []byte, error) {
	result, err := c.Draw(v.ctx, v.Folder, v.time)
	if err != nil {
		return nil, nil, err
	}

	image, err := result.Encode()
	return result, image, err
}
