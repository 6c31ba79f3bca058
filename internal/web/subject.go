package web

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/palette"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// maxChosenSources is the most sources that a request may put in one graph.
// Each gets a hue of its own.
const maxChosenSources = palette.Size

// subject is what a graph shows: some sources of a database, or the graph that a
// script has described for it.
type subject struct {
	*catalog.Entry

	sources     []catalog.Source // at least one, unless the database is unreadable
	choice      string           // the names that were asked for, as "rx,tx"; empty for the default
	scriptGraph *catalog.Graph   // nil if there is none, or if sources were asked for
}

// defaultSubject returns the main sources of a database, or its script's graph.
func defaultSubject(entry *catalog.Entry) subject {
	s := subject{Entry: entry, scriptGraph: entry.Graph}
	for _, i := range entry.Main {
		s.sources = append(s.sources, entry.Sources[i])
	}

	return s
}

// newSubject takes the names of sources with commas between, or "" for the default.
func newSubject(entry *catalog.Entry, choice string) (subject, error) {
	if choice == "" {
		return defaultSubject(entry), nil
	}

	s := subject{Entry: entry, choice: choice}
	known := sourceNames(entry.Sources)

	for name := range strings.SplitSeq(choice, ",") {
		i := slices.Index(known, name)
		if i < 0 {
			return subject{}, fmt.Errorf("%s has no source %.40q%s", entry.Name, name, suggest.Hint(name, known))
		}

		source := entry.Sources[i]
		if slices.Contains(s.sources, source) || len(s.sources) == maxChosenSources {
			return subject{}, fmt.Errorf("name each source once, and at most %d", maxChosenSources)
		}

		if len(s.sources) > 0 && source.Unit != s.unit() {
			return subject{}, fmt.Errorf("%s and %s have different units, and cannot share a graph", s.sources[0].Name, name)
		}

		s.sources = append(s.sources, source)
	}

	return s, nil
}

func sourceNames(sources []catalog.Source) []string {
	names := make([]string, len(sources))
	for i, source := range sources {
		names[i] = source.Name
	}

	return names
}

// hasScriptSeries reports whether the curves are a script's expressions, and not the sources.
func (s subject) hasScriptSeries() bool { return s.scriptGraph != nil && len(s.scriptGraph.Series) > 0 }

// mirrored reports whether the graph has incoming traffic above the axis and
// outgoing traffic below it.
func (s subject) mirrored() bool {
	logarithmic := s.scriptGraph != nil && s.scriptGraph.Log // such an axis has no negative side
	return s.Paired() && s.choice == "" && !s.hasScriptSeries() && !logarithmic
}

// drawnDownwards reports whether sources[i] is the outgoing traffic of a mirrored graph.
func (s subject) drawnDownwards(i int) bool { return i == 1 && s.mirrored() }

// sourceColor returns the colour of the curve of sources[i], or "" if it has no curve.
func (s subject) sourceColor(i int) string {
	if s.hasScriptSeries() {
		return ""
	}

	return palette.Hex(i)
}

func (s subject) unit() string {
	switch {
	case s.scriptGraph != nil && s.scriptGraph.Unit != "":
		return s.scriptGraph.Unit
	case len(s.sources) == 0:
		return ""
	default:
		return s.sources[0].Unit
	}
}

// share returns a stored value as a share of the capacity. It is NaN if that is
// unknown, or is in another unit, as a port's speed is for its errors.
func (s subject) share(source catalog.Source, stored float64) float64 {
	if s.Capacity <= 0 || source.Unit != s.FirstMain().Unit {
		return math.NaN()
	}

	return stored / s.Capacity
}

// caption names a graph that is seen without its page.
func (s subject) caption() string {
	return fmt.Sprintf("%.200s", dotted(fullTitle(s.Entry), s.Note))
}

// cacheKey differs for any two subjects that are drawn differently.
func (s subject) cacheKey() string {
	scriptGraph, _ := json.Marshal(s.scriptGraph) // it was read from JSON

	key := fmt.Sprintf("%q %q %q %q %v %t %s", s.Name, s.Title, s.Note, s.Group.Title, s.Capacity, s.mirrored(), scriptGraph)
	for _, source := range s.sources {
		key += fmt.Sprintf(" %q %q %q %v", source.Name, source.Label, source.Unit, source.Factor)
	}

	return key
}
