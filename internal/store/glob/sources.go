package glob

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/rrd"
)

// InfoFunc reads what a database is made of, as a store's Info method does.
type InfoFunc func(ctx context.Context, name string) (*rrd.Info, error)

// Having drops the files that only a pattern brought in and that have none of
// the sources: "core1/*.rrd" may match a device's CPU besides its ports. The
// notes say which were dropped. If none would be left, all are kept, so that
// their reader reports the missing source, as it does any other fault.
func Having(ctx context.Context, info InfoFunc, files, patterns, sources []string) (kept, notes []string) {
	if len(sources) == 0 {
		return files, nil
	}

	var dropped []string

	for _, name := range files {
		namedOutright := slices.Contains(patterns, name)
		if !namedOutright && lacksAll(ctx, info, name, sources) {
			dropped = append(dropped, name)
		} else {
			kept = append(kept, name)
		}
	}

	if len(kept) == 0 || len(dropped) == 0 {
		return files, nil
	}

	note := fmt.Sprintf("Left out for having no source %s: %s.", strings.Join(sources, " or "), shortList(dropped))

	return kept, []string{note}
}

// lacksAll reports whether a database can be read and has none of the sources.
func lacksAll(ctx context.Context, info InfoFunc, name string, sources []string) bool {
	found, err := info(ctx, name)
	if err != nil {
		return false
	}

	for _, source := range found.Sources {
		if slices.Contains(sources, source.Name) {
			return false
		}
	}

	return true
}

// shortList quotes the first few names, and counts the rest.
func shortList(names []string) string {
	const maxShown = 5

	var shown []string
	for _, name := range names[:min(maxShown, len(names))] {
		shown = append(shown, strconv.Quote(name))
	}

	list := strings.Join(shown, ", ")
	if len(names) > maxShown {
		list += fmt.Sprintf(" and %d more", len(names)-maxShown)
	}

	return list
}
