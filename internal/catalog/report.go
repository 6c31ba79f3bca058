package catalog

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd/report"
)

// maxNamedInNotes is how many databases the notes of a report name for one cause.
const maxNamedInNotes = 20

// ReportFiles returns the files of a report whose databases a selector chooses,
// by the tags that they had in its period. The notes belong in the report: they
// say how the set changed within the period, and what was left out.
func (l *Live) ReportFiles(ctx context.Context, where Selector, request report.Request) (files, notes []string, err error) {
	period := Span{From: request.Period.From, To: request.Period.To}

	members, err := l.SelectDuring(ctx, where, period)
	if err != nil {
		return nil, nil, err
	}

	members = l.withoutDuplicates(members)
	if len(request.Sources) == 0 {
		members = withoutHealth(members)
	}

	members, lacking := splitBySources(members, request.Sources)
	if err := checkAddable(members, request.Sources); err != nil {
		return nil, nil, fmt.Errorf("%.500s: %w", where, err)
	}

	for _, member := range members {
		files = append(files, member.Name)
	}

	notes = changeNotes(members, period)

	if len(lacking) > 0 {
		sources := strings.Join(request.Sources, " or ")
		notes = append(notes, fmt.Sprintf("Left out for having no source %s: %s.", sources, someNames(lacking)))
	}

	doubtful, err := l.unreadablePerhapsPorts(ctx, where)
	if len(doubtful) > 0 {
		notes = append(notes, fmt.Sprintf("Left out for being unreadable, though they may be ports: %s.", someNames(doubtful)))
	}

	return files, notes, err
}

// withoutDuplicates keeps one of the names that symbolic links give to a database,
// or its traffic would be billed twice.
func (l *Live) withoutDuplicates(members []Member) []Member {
	if !l.OnDisk() {
		return members
	}

	seen := map[string]bool{}

	return slices.DeleteFunc(members, func(member Member) bool {
		path, err := l.folder.Locate(member.Name, IsDatabase)
		isDuplicate := err == nil && seen[path]
		seen[path] = true

		return isDuplicate
	})
}

// withoutHealth leaves out the health databases of devices, unless there are no
// others. They have the tags of their monitor, but hold nothing to add to its ports.
func withoutHealth(members []Member) []Member {
	others := slices.DeleteFunc(slices.Clone(members), func(member Member) bool {
		return member.Tags.Get(TagKind) == KindReachability
	})

	if len(others) == 0 {
		return members
	}

	return others
}

// splitBySources sets aside the databases that have none of the sources that were
// asked for, such as a device's health. If that is all of them, it keeps all, so
// that the report can say which sources they have.
func splitBySources(members []Member, sources []string) (kept []Member, lacking []string) {
	isWanted := func(source Source) bool { return slices.Contains(sources, source.Name) }

	for _, member := range members {
		if member.Err != nil || slices.ContainsFunc(member.Sources, isWanted) {
			kept = append(kept, member)
		} else {
			lacking = append(lacking, member.Name)
		}
	}

	if len(sources) == 0 || len(kept) == 0 {
		return members, nil
	}

	return kept, lacking
}

// checkAddable refuses to add a source that one database has in bits and another
// in octets, say.
func checkAddable(members []Member, sources []string) error {
	first := members[0]

	for _, member := range members[1:] {
		for _, source := range member.Sources {
			if len(sources) > 0 && !slices.Contains(sources, source.Name) {
				continue
			}

			differs := func(other Source) bool {
				return other.Name == source.Name && (other.Unit != source.Unit || other.Factor != source.Factor)
			}

			if slices.ContainsFunc(first.Sources, differs) {
				return fmt.Errorf("%s and %s store %s in different units, and cannot be added", first.Name, member.Name, source.Name)
			}
		}
	}

	return nil
}

// unreadablePerhapsPorts returns the databases that a selector misses only because
// they cannot be read: it takes their sources to tell that they are ports.
func (l *Live) unreadablePerhapsPorts(ctx context.Context, where Selector) ([]string, error) {
	current, err := l.update(ctx)

	var names []string

	for _, entry := range current.entries {
		if entry.Err == nil || entry.Tags.Get(TagKind) != "" || where.Matches(entry.Tags) {
			continue
		}

		asPort := slices.Clone(entry.Tags)
		asPort.set(TagKind, KindPort)

		if where.Matches(asPort) {
			names = append(names, entry.Name)
		}
	}

	return names, err
}

// changeNotes names the members that matched for only a part of the period.
func changeNotes(members []Member, period Span) []string {
	partial := slices.DeleteFunc(slices.Clone(members), func(member Member) bool {
		return member.Spans[0].From.Equal(period.From) && member.Spans[0].To.Equal(period.To)
	})

	if len(partial) == 0 {
		return nil
	}

	notes := []string{fmt.Sprintf(
		"The selection changed within the period: %s matched for only a part of it. Each is counted for the whole period.",
		quantity.Counted(len(partial), "database"))}

	for _, member := range partial[:min(len(partial), maxNamedInNotes)] {
		notes = append(notes, fmt.Sprintf("The database %q matched %s.", member.Name, describeSpans(member.Spans)))
	}

	return notes
}

func describeSpans(spans []Span) string {
	const maxDescribed = 3

	var parts []string
	for _, span := range spans[:min(len(spans), maxDescribed)] {
		parts = append(parts, fmt.Sprintf("from %s to %s", span.From.Format(time.DateTime), span.To.Format(time.DateTime)))
	}

	if more := len(spans) - maxDescribed; more > 0 {
		parts = append(parts, quantity.Counted(more, "more time"))
	}

	return strings.Join(parts, " and ")
}

// someNames quotes the first names, and counts the rest.
func someNames(names []string) string {
	var quoted []string
	for _, name := range names[:min(len(names), maxNamedInNotes)] {
		quoted = append(quoted, fmt.Sprintf("%q", name))
	}

	list := strings.Join(quoted, ", ")
	if more := len(names) - maxNamedInNotes; more > 0 {
		list += fmt.Sprintf(" and %s more", quantity.Count(more))
	}

	return list
}
