package notify

import (
	"maps"
	"regexp"
	"slices"
	"time"
)

// maxAlertsPerRequest keeps a request under the megabyte that proxies commonly allow.
const maxAlertsPerRequest = 500

var labelName = regexp.MustCompile(`^[a-zA-Z_][a-zA-Z0-9_]*$`)

// IsLabelName reports whether Alertmanager takes a name for a label.
func IsLabelName(name string) bool { return labelName.MatchString(name) }

// Alertmanager returns the Format of /api/v2/alerts. All alerts get the extra labels.
//
// Alertmanager resolves an alert by itself when it expires. So what still fires must
// be sent again before then.
func Alertmanager(extraLabels map[string]string, expires time.Duration) Format {
	return func(event Event, now time.Time) []Request {
		var alerts []object

		// Within one request the order does not count, so only a series' last event is sent.
		series := event.Series()
		lastOf := map[string]int{}

		for i, member := range series {
			lastOf[member.Key] = i
		}

		for i, member := range series {
			if lastOf[member.Key] == i {
				alerts = append(alerts, member.alertmanagerAlert(extraLabels, now, expires))
			}
		}

		var requests []Request
		for batch := range slices.Chunk(alerts, maxAlertsPerRequest) {
			requests = append(requests, jsonRequest(batch))
		}

		return requests
	}
}

func (e Event) alertmanagerAlert(extraLabels map[string]string, now time.Time, expires time.Duration) object {
	labels := e.labels()
	maps.Copy(labels, extraLabels)
	labels["alertname"] = oneLine(e.Name, maxLine)

	end := now
	if e.Firing {
		end = now.Add(expires)
	}

	// An alert that would end before it starts is refused.
	start := e.Since
	if start.After(now) {
		start = now
	}

	alert := object{
		"labels":      labels,
		"annotations": object{"summary": oneLine(e.Message, maxSummary)},
		"startsAt":    start.UTC(),
		"endsAt":      end.UTC(),
	}
	if link := e.link(); link != "" {
		alert["generatorURL"] = link
	}

	return alert
}

// labels returns the tags of a series, and its file. Alertmanager knows an alert by
// its labels, so they hold nothing that differs between firing and recovery.
func (e Event) labels() map[string]string {
	labels := map[string]string{}

	for name, value := range e.Tags {
		if value != "" && IsLabelName(name) {
			labels[name] = oneLine(value, maxLine)
		}
	}

	if e.File != "" {
		labels["file"] = oneLine(e.File, maxSummary)
	}

	return labels
}
