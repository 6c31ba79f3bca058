package web

import (
	"slices"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

// This file marks the events of alerts on the graphs of a database.

const (
	// maxMarks keeps an alert that flaps from hiding the curves.
	maxMarks = 40
	// maxListedEvents is how many a database's page lists below its graphs.
	maxListedEvents = 10

	// These are as in rondo.css.
	firedColor     = "#c8481e"
	recoveredColor = "#14a880"
)

// eventsOf returns the events of one database, newest first.
func (r *request) eventsOf(name string) ([]alert.PastEvent, error) {
	// A static site asks for each of its databases, so it reads the history only once.
	history := r.frozenHistory
	if history == nil {
		history = r.historyByDatabase
	}

	byName, err := history()

	return byName[name], err
}

func (s *site) historyByDatabase() (map[string][]alert.PastEvent, error) {
	events, err := alert.History(s.State, "")

	byName := map[string][]alert.PastEvent{}
	for _, event := range events {
		if name, inside := s.folder.Name(event.File); inside {
			byName[name] = append(byName[name], event)
		}
	}

	return byName, err
}

// eventsIn returns those of the events that lie in a window.
func eventsIn(events []alert.PastEvent, w window) []alert.PastEvent {
	return slices.DeleteFunc(slices.Clone(events), func(event alert.PastEvent) bool {
		return event.Time.Before(w.from) || event.Time.After(w.to)
	})
}

// eventMarks returns an upright line for each of the latest events in a window,
// and what the legend says of them.
func eventMarks(events []alert.PastEvent, w window) (rules []graph.Rule, legend []legendItem) {
	for _, event := range firstN(eventsIn(events, w), maxMarks) {
		rule := graph.Rule{Time: event.Time, Color: recoveredColor}
		item := legendItem{Class: "recovered", Label: "Recovered"}

		if event.Firing {
			rule.Color = firedColor
			item = legendItem{Class: "fired", Label: "Alert fired"}
		}

		rules = append(rules, rule)
		if !slices.Contains(legend, item) {
			legend = append(legend, item)
		}
	}

	return rules, legend
}
