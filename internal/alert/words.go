package alert

import (
	"cmp"
	"fmt"
	"math"
	"path"
	"strings"
	"time"
	"unicode"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// This file words the events of a selection, in the names and units of the pages.

// titleOf names a series, as in "core1 Te0/1 (Transit)".
func titleOf(entry *catalog.Entry) string {
	if isHealth(entry) {
		return deviceTitle(entry)
	}

	title := entry.Title
	if entry.Group.Name != "" && entry.Group.Title != title {
		title = entry.Group.Title + " " + title
	}

	if entry.Note != "" {
		title += " (" + entry.Note + ")"
	}

	return oneLine(title)
}

func deviceTitle(entry *catalog.Entry) string {
	if entry.Group.Name == entry.Monitor {
		return oneLine(entry.Group.Title)
	}

	return oneLine(entry.Monitor)
}

// isHealth reports whether an entry is the database that records whether a device answers.
func isHealth(entry *catalog.Entry) bool {
	return entry.Monitor != "" && strings.TrimSuffix(entry.Name, ".health.rrd") == path.Clean(entry.Monitor)
}

// oneLine keeps what a device has sent from breaking a mail's subject or a log's line.
func oneLine(text string) string {
	isBreak := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "?"), isBreak), " ")
}

// sentence puts the alert's name before what has happened.
func sentence(name string, firing bool, what string) string {
	if firing {
		return name + ": " + what
	}

	return name + " recovered: " + what
}

func lasted(since, until int64) string {
	return duration.Format(time.Duration(max(0, until-since)) * time.Second)
}

// describeValue continues a title, as in "sends 9.6 Gbit/s, 96% of its speed".
// Value and limit are in the file's units.
func describeValue(entry *catalog.Entry, column int, value, limit float64, s *State) string {
	source := entry.Sources[column]
	show := func(x float64) string { return oneLine(quantity.Nominal(x*source.Factor, source.Unit)) }

	// "900 is above 900" would puzzle.
	shown := show(value)
	if shown == show(limit) && value != limit {
		shown = oneLine(quantity.Precise(value*source.Factor) + " " + source.Unit)
	}

	verb := "is"

	switch {
	case entry.Paired() && column == entry.Main[0]:
		verb = "receives"
	case entry.Paired() && column == entry.Main[1]:
		verb = "sends"
	case len(entry.Sources) > 1:
		verb = oneLine(source.Label) + " is"
	}

	text := verb + " " + shown

	switch {
	case hasCapacity(entry, column) && source.Unit != "%":
		whole := "capacity"
		if entry.Port {
			whole = "speed"
		}

		text += fmt.Sprintf(", %.0f%% of its %s", math.Round(100*value/entry.Capacity), whole)
	case s.Firing && s.Low:
		text += ", below " + show(limit)
	case s.Firing:
		text += ", above " + show(limit)
	}

	if !s.Firing {
		text += ", after " + lasted(s.Since, s.Seen)
	}

	return text
}

// summary is the one line of a notification. It names the first few series.
func summary(name string, firing, recovered []Change) string {
	switch {
	case len(firing) == 1 && len(recovered) == 0:
		return firing[0].Message
	case len(firing) == 0 && len(recovered) == 1:
		return recovered[0].Message
	case len(recovered) == 0:
		return name + ": " + listTitles(firing, "firing")
	case len(firing) == 0:
		return name + ": " + listTitles(recovered, "recovered")
	}

	return name + ": " + listTitles(firing, "firing") + "; " + listTitles(recovered, "recovered")
}

// listTitles gives, for example, "5 firing: a, b, c and 2 more".
func listTitles(changes []Change, state string) string {
	const maxNamed = 3

	var titles []string
	for _, change := range changes[:min(len(changes), maxNamed)] {
		titles = append(titles, cmp.Or(change.Title, change.File))
	}

	text := quantity.Count(len(changes)) + " " + state + ": " + strings.Join(titles, ", ")
	if more := len(changes) - len(titles); more > 0 {
		text += " and " + quantity.Count(more) + " more"
	}

	return text
}
