package glob

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/rrd"
)

// Having drops the files that only a pattern brought in and that have none of
// the sources, as a device's CPU beside its ports. The notes say which. Whatever
// else is wrong with a file is left for its reader to report.
func Having(ctx context.Context, info func(context.Context, string) (*rrd.Info, error), files, patterns, sources []string) (kept, notes []string) {
	if len(sources) == 0 {
		return files, nil
	}

	var dropped []string
	for _, name := range files {
		if !slices.Contains(patterns, name) {
			found, err := info(ctx, name)
			if err == nil && !slices.ContainsFunc(found.Sources, func(s rrd.Source) bool { return slices.Contains(sources, s.Name) }) {
				dropped = append(dropped, fmt.Sprintf("%q", name))
				continue
			}
		}

		kept = append(kept, name)
	}

	if len(kept) == 0 || len(dropped) == 0 {
		return files, nil
	}

	const most = 5

	list := strings.Join(dropped[:min(most, len(dropped))], ", ")
	if len(dropped) > most {
		list += fmt.Sprintf(" and %d more", len(dropped)-most)
	}

	return kept, []string{fmt.Sprintf("Left out for having no source %s: %s.", strings.Join(sources, " or "), list)}
}
