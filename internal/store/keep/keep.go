// Package keep turns a retention such as "5m:93d,1h:2y" into archives.
//
// Each entry is resolution:span. "5m:93d" keeps a row for every five minutes of
// the last 93 days. Start with Archives.
package keep

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
)

// Default keeps five-minute rows long enough to bill a quarter from them.
const Default = "5m:93d,1h:2y,1d:10y"

const (
	xff        = 0.5  // a row is unknown if more than this share of it is
	fineRows   = 2880 // of the archive that the default adds for a short step: two days of minutes
	maxEntries = 32
)

type entry struct {
	resolution time.Duration
	span       time.Duration
}

// rows rounds up, so that the whole span is kept.
func (e entry) rows() int { return int((e.span-1)/e.resolution + 1) }

// Archives returns an AVERAGE archive for each resolution:span of spec, and for
// all but the finest also a MAX one, and a MIN one if there are gauges. An
// empty spec is Default, with 2,880 rows of the step itself if that is shorter.
func Archives(step time.Duration, spec string, gauges bool) ([]rrd.Archive, error) {
	if step < time.Second || step%time.Second != 0 {
		return nil, fmt.Errorf("the step must be a positive whole number of seconds, not %v", step)
	}

	entries, err := parse(cmp.Or(strings.TrimSpace(spec), Default))
	if err != nil {
		return nil, fmt.Errorf("keep %q: %w", spec, err)
	}
	if strings.TrimSpace(spec) == "" {
		entries = fitToStep(entries, step)
	}

	var archives []rrd.Archive
	for i, e := range entries {
		if e.resolution%step != 0 {
			return nil, fmt.Errorf("keep %q: the resolution %s is not a multiple of the step %s",
				spec, duration.Format(e.resolution), duration.Format(step))
		}

		functions := []rrd.CF{rrd.Average}
		if i > 0 {
			functions = append(functions, rrd.Max)
		}
		if i > 0 && gauges {
			functions = append(functions, rrd.Min)
		}

		for _, cf := range functions {
			archives = append(archives, rrd.Archive{
				CF:    cf,
				XFF:   xff,
				Steps: int(e.resolution / step),
				Rows:  e.rows(),
			})
		}
	}

	return archives, nil
}

func parse(spec string) ([]entry, error) {
	var entries []entry
	for part := range strings.SplitSeq(spec, ",") {
		e, err := parseEntry(part)
		switch {
		case err != nil:
			return nil, err
		case len(entries) == maxEntries:
			return nil, fmt.Errorf("there are more than %d entries", maxEntries)
		case slices.ContainsFunc(entries, func(other entry) bool { return other.resolution == e.resolution }):
			return nil, fmt.Errorf("the resolution %s is there twice", duration.Format(e.resolution))
		}

		entries = append(entries, e)
	}

	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.resolution, b.resolution) })

	return entries, nil
}

func parseEntry(text string) (e entry, err error) {
	resolution, span, ok := strings.Cut(text, ":")
	if !ok {
		return e, fmt.Errorf("%q is not resolution:span, such as 5m:93d", strings.TrimSpace(text))
	}

	e.resolution, err = duration.Parse(resolution)
	if err != nil {
		return e, err
	}

	e.span, err = duration.Parse(span)
	if err != nil {
		return e, err
	}
	if e.resolution == 0 || e.span < e.resolution {
		return e, fmt.Errorf("in %q the span must be at least the resolution, and that more than zero (m is minutes, M is months)",
			strings.TrimSpace(text))
	}

	return e, nil
}

// fitToStep makes the default work with any step: each resolution becomes a multiple
// of it. If two are then the same, as 5m and 1h are with a step of an hour, the
// one with the longer span stays.
func fitToStep(entries []entry, step time.Duration) []entry {
	var fitted []entry
	if step < entries[0].resolution {
		fitted = append(fitted, entry{resolution: step, span: fineRows * step})
	}

	for _, e := range entries {
		e.resolution = max(step, e.resolution/step*step)
		if last := len(fitted) - 1; last >= 0 && fitted[last].resolution == e.resolution {
			fitted = fitted[:last]
		}

		fitted = append(fitted, e)
	}

	return fitted
}
