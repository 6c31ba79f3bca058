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

// Choice is the files of a report, and what the report must say of them.
type Choice struct {
	Files    []string
	Warnings []string // short sentences on why the figures may be too high or too low
	Notes    []string // their details, and what else was left out
}

// AddTo gives a report the warnings and the notes.
func (c Choice) AddTo(result *report.Report) {
	result.Warnings = append(result.Warnings, c.Warnings...)
	result.Notes = append(result.Notes, c.Notes...)
}

// leaveOut notes that databases are not counted, if there are any.
func (c *Choice) leaveOut(names []string, cause string) {
	if len(names) > 0 {
		c.Notes = append(c.Notes, fmt.Sprintf("Left out for %s: %s.", cause, someNames(names)))
	}
}

// ReportFiles is Choose for a page that has one place for warnings and notes.
func (l *Live) ReportFiles(ctx context.Context, where Selector, request report.Request) (files, notes []string, err error) {
	choice, err := l.Choose(ctx, where, request)

	return choice.Files, slices.Concat(choice.Warnings, choice.Notes), err
}

// Choose returns the files of a report whose databases a selector chooses, by the
// tags that they had in its period.
func (l *Live) Choose(ctx context.Context, where Selector, request report.Request) (Choice, error) {
	period := Span{From: request.Period.From, To: request.Period.To}

	members, err := l.SelectDuring(ctx, where, period)
	if err != nil {
		return Choice{}, err
	}

	missed, err := l.findMissed(ctx, where, period)
	if err != nil {
		return Choice{}, err
	}

	members = l.withoutDuplicates(members)
	if len(request.Sources) == 0 {
		members = withoutHealth(members)
	}

	members, lacking, lackingPorts := splitBySources(members, request.Sources)
	if err := checkAddable(members, request.Sources); err != nil {
		return Choice{}, fmt.Errorf("%.500s: %w", where, err)
	}

	var choice Choice
	for _, member := range members {
		choice.Files = append(choice.Files, member.Name)
	}

	choice.noteChanges(members, period)
	choice.leaveOut(lacking, "having no source "+strings.Join(request.Sources, " or "))
	choice.leaveOut(missed.unreadable, "being unreadable, though they may be ports")
	choice.leaveOut(missed.absent, "not being in the data folder")
	choice.leaveOut(missed.removed, "no longer being there")
	choice.leaveOut(missed.later, "matching only after the period")

	if lackingPorts+len(missed.unreadable)+len(missed.absent) > 0 {
		choice.Warnings = append(choice.Warnings, "The figures may be too low: databases that may belong were left out.")
	}

	return choice, nil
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
//
// It counts the ports that are set aside while others are kept: Cacti's files and
// rondo's have different names for the same traffic.
func splitBySources(members []Member, sources []string) (kept []Member, lacking []string, lackingPorts int) {
	isWanted := func(source Source) bool { return slices.Contains(sources, source.Name) }

	for _, member := range members {
		if member.Err != nil || slices.ContainsFunc(member.Sources, isWanted) {
			kept = append(kept, member)
			continue
		}

		lacking = append(lacking, member.Name)
		if member.Port {
			lackingPorts++
		}
	}

	if len(sources) == 0 || len(kept) == 0 {
		return members, nil, 0
	}

	if !slices.ContainsFunc(kept, func(member Member) bool { return member.Port }) {
		lackingPorts = 0
	}

	return kept, lacking, lackingPorts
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

// noteChanges warns of the members that matched for only a part of the period.
func (c *Choice) noteChanges(members []Member, period Span) {
	partial := slices.DeleteFunc(slices.Clone(members), func(member Member) bool {
		return member.Spans[0].From.Equal(period.From) && member.Spans[0].To.Equal(period.To)
	})

	if len(partial) == 0 {
		return
	}

	c.Warnings = append(c.Warnings, fmt.Sprintf(
		"The selection changed within the period: %s matched for only a part of it. Each is counted for the whole period.",
		quantity.Counted(len(partial), "database")))

	for _, member := range partial[:min(len(partial), maxNamedInNotes)] {
		c.Notes = append(c.Notes, fmt.Sprintf("The database %q matched %s.", member.Name, describeSpans(member.Spans)))
	}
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
