package web

import (
	"cmp"
	"fmt"
	"net/url"
	"path"
	"strings"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd/report"
)

// This file finds the databases of a report, and their unit.

const (
	maxReportFiles    = 10_000
	maxReportPatterns = 1000
)

// reportEntries returns the databases that the parameters "file" name; at least
// one. Each comes once, however many patterns or symbolic links lead to it, or
// its traffic would be billed twice.
func (r *request) reportEntries() ([]*catalog.Entry, error) {
	patterns := filePatterns(r.query)
	if len(patterns) == 0 || len(patterns) > maxReportPatterns {
		return nil, fmt.Errorf("name from 1 to %d databases or patterns, as in file=core1/eth1.rrd", maxReportPatterns)
	}

	var entries []*catalog.Entry
	seenPaths := map[string]bool{}

	for _, pattern := range patterns {
		matches, err := r.matchingEntries(pattern)
		if err != nil {
			return nil, err
		}

		for _, entry := range matches {
			realPath, err := r.folder.Locate(entry.Name, catalog.IsDatabase)
			if err := cmp.Or(err, entry.Err, r.ctx.Err()); err != nil {
				return nil, err
			}

			if !seenPaths[realPath] {
				seenPaths[realPath] = true
				entries = append(entries, entry)
			}
		}
	}

	if len(entries) > maxReportFiles {
		return nil, fmt.Errorf("a report here takes at most %s databases; rondo report takes more", quantity.Count(maxReportFiles))
	}

	return entries, nil
}

// filePatterns returns the parameters "file". One of them may hold several
// names, as the form sends them: "a.rrd, b.rrd". Other commas are part of a name.
func filePatterns(query url.Values) []string {
	var patterns []string
	for _, value := range query["file"] {
		for _, pattern := range strings.SplitAfter(value, ".rrd,") {
			pattern = strings.TrimSpace(strings.TrimSuffix(pattern, ","))
			if pattern != "" {
				patterns = append(patterns, pattern)
			}
		}
	}

	return patterns
}

// matchingEntries tries a pattern as a plain name first, since the name of a
// file may itself have brackets.
func (r *request) matchingEntries(pattern string) ([]*catalog.Entry, error) {
	entry, err := r.entry(pattern)
	if err == nil {
		return []*catalog.Entry{entry}, nil
	}

	if !strings.ContainsAny(pattern, "*?[") {
		return nil, err
	}

	c, err := r.catalog()
	if err != nil {
		return nil, err
	}

	var matches []*catalog.Entry
	for _, entry := range c.Entries {
		if matched, _ := path.Match(pattern, entry.Name); matched { // a malformed pattern matches nothing
			matches = append(matches, entry)
		}
	}

	if len(matches) == 0 {
		return nil, fmt.Errorf("no database matches %.200s", pattern)
	}

	return matches, nil
}

// withEntries completes a request with its files. Where the request leaves them
// open, it also takes the sources, the title and the unit that the pages show.
func withEntries(wanted report.Request, entries []*catalog.Entry) (report.Request, error) {
	unitGiven := wanted.Unit != "" || wanted.Scale != 0

	// Without a given unit, the chosen sources must agree on one.
	choice := strings.Join(wanted.Sources, ",")
	if unitGiven {
		choice = ""
	}

	first, err := newSubject(entries[0], choice)
	if err != nil {
		return report.Request{}, err
	}

	for _, entry := range entries {
		wanted.Files = append(wanted.Files, entry.Name)
	}

	if len(wanted.Sources) == 0 && first.Port {
		wanted.Sources = sourceNames(first.sources)
	}

	if len(entries) == 1 {
		wanted.Title = cmp.Or(wanted.Title, first.caption())
	}

	source := first.sources[0]
	if unitGiven || !hasKnownUnit(source) {
		return wanted, nil
	}

	for _, entry := range entries {
		if hasOtherUnit(entry, source) {
			return report.Request{}, fmt.Errorf("%s and %s are stored in different units, and cannot be added", first.Name, entry.Name)
		}
	}

	wanted.Unit, wanted.Scale = reportUnit(source)

	return wanted, nil
}

// hasKnownUnit reports whether the catalog has a unit that a report can use. A
// plain "/s" is only what it calls a counter of which it knows nothing.
func hasKnownUnit(source catalog.Source) bool {
	plainCounter := source.Unit == "/s" && source.Factor == 1
	return source.Unit != "" && !plainCounter && source.Factor >= 0
}

// hasOtherUnit reports whether an entry has a source of the same name that is stored differently.
func hasOtherUnit(entry *catalog.Entry, source catalog.Source) bool {
	for _, other := range entry.Sources {
		if other.Name == source.Name {
			return other.Unit != source.Unit || other.Factor != source.Factor
		}
	}

	return false
}

// reportUnit converts a source's unit to the Unit and Scale of a report. A
// report's totals are rate × seconds, so "messages/min" with the factor 60
// becomes "messages" with the scale 1.
func reportUnit(source catalog.Source) (unit string, scale float64) {
	countedIn := func(suffix string) string { return cmp.Or(strings.TrimSuffix(source.Unit, suffix), "none") }

	amount, seconds := quantity.CutPeriod(source.Unit)

	switch {
	case seconds > 1:
		return cmp.Or(amount, "none"), source.Factor / seconds
	case source.Unit == "bit/s":
		return "traffic", source.Factor / bitsPerByte
	case source.Unit == "B/s":
		return "bytes", source.Factor
	case source.Rate:
		return countedIn("/s"), source.Factor
	default:
		return "none", source.Factor
	}
}
