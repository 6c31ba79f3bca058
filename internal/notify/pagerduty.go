package notify

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"time"
)

// The limits of PagerDuty's fields, in bytes.
const (
	maxSummary = 1024
	maxField   = 255
)

// PagerDuty returns the Format of the Events API, version 2. Each series is an
// alert of its own there, so that it can be resolved by itself.
func PagerDuty(routingKey, severity string) Format {
	return func(event Event, _ time.Time) []Request {
		var requests []Request

		for _, series := range event.Series() {
			body := object{"routing_key": routingKey, "dedup_key": series.dedupKey(), "event_action": "resolve"}

			if series.Firing {
				body["event_action"] = "trigger"
				body["payload"] = series.pagerDutyPayload(severity)

				if link := series.link(); link != "" {
					body["links"] = []object{{"href": link, "text": "Open in rondo"}}
				}
			}

			request := jsonRequest(body)
			request.EventTime = series.Time
			requests = append(requests, request)
		}

		return requests
	}
}

// dedupKey returns the event's key, or a hash of one that PagerDuty would not take whole.
func (e Event) dedupKey() string {
	if oneLine(e.Key, maxField) == e.Key {
		return e.Key
	}

	return fmt.Sprintf("%x", sha256.Sum256([]byte(e.Key)))
}

func (e Event) pagerDutyPayload(severity string) object {
	return object{
		"summary":        oneLine(e.Message, maxSummary),
		"source":         oneLine(cmp.Or(e.Tags["device"], e.File, "rondo"), maxField),
		"severity":       severity,
		"class":          oneLine(e.Name, maxField),
		"timestamp":      e.Time.UTC(),
		"custom_details": e.labels(),
	}
}
