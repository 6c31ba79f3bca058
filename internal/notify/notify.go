// Package notify writes the events of alerts in the formats of chat and paging
// services, and of mail. It sends nothing: a Format turns an Event into the
// Requests that its caller posts.
//
// Messages hold text from devices, such as a port's description. Each format
// keeps that from being read as markup, a link or a mention.
//
// Start with Event. chat.go has the services that people read, and pagerduty.go
// and alertmanager.go those that keep track of each series.
package notify

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// Event says that an alert fired or recovered: on one series, or on the members
// of a selection that FiringNow and Recovered list.
type Event struct {
	Name    string // of the alert
	Firing  bool
	Message string
	Link    string // may be empty
	Time    time.Time

	// Of one series.
	Key    string // the same in all events of this alert and series
	File   string
	Source string
	Title  string
	Tags   map[string]string
	Limit  *float64 // in the file's units
	Since  time.Time

	// Of a selection. A series that fired and has already recovered is in both.
	FiringNow []Event
	Recovered []Event
}

// Series returns the events of single series that e stands for, the firing first.
func (e Event) Series() []Event {
	if len(e.FiringNow)+len(e.Recovered) == 0 {
		return []Event{e}
	}

	return slices.Concat(e.FiringNow, e.Recovered)
}

// Request is the body of one POST, with its headers.
type Request struct {
	Header map[string]string
	Body   []byte
	// EventTime tells apart the requests of two events that have the same body. It is not sent.
	EventTime time.Time
}

// Format turns an event into requests, which must be posted in order.
type Format func(event Event, now time.Time) []Request

// object is a JSON object.
type object = map[string]any

func jsonRequest(body any) Request {
	encoded, _ := json.Marshal(body) // it holds only strings, booleans and times

	return Request{Header: map[string]string{"Content-Type": "application/json"}, Body: encoded}
}

// maxLine is the longest line of a message, in bytes.
const maxLine = 500

// oneLine returns text as one line of UTF-8 of at most limit bytes, with no secrets.
func oneLine(text string, limit int) string {
	const ellipsis = "…"

	// This also replaces the bytes that are not UTF-8.
	text = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.In(r, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return ' '
		}

		return r
	}, secret.Redact(text))

	if len(text) <= limit {
		return text
	}

	end := limit - len(ellipsis)
	for !utf8.RuneStart(text[end]) {
		end--
	}

	return text[:end] + ellipsis
}

// link returns the event's link, or "" if it is too long or could not be a header.
func (e Event) link() string {
	const maxLink = 1000

	if oneLine(e.Link, maxLink) != e.Link {
		return ""
	}

	return e.Link
}

// lines returns the event's message and, if it is about several series, a line for
// each. They pass through escape, and are cut to maxLines and to about maxBytes with
// a line end each; a last line then counts the rest.
func (e Event) lines(maxLines, maxBytes int, escape func(string) string) []string {
	lines := []string{escape(oneLine(e.Message, maxLine))}
	size := len(lines[0])

	series := e.Series()
	if len(series) == 1 && series[0].Message == e.Message {
		return lines
	}

	for i, member := range series {
		line := escape(oneLine(member.Message, maxLine))

		size += 1 + len(line)
		if i == maxLines || size > maxBytes {
			return append(lines, fmt.Sprintf("… and %d more", len(series)-i))
		}

		lines = append(lines, line)
	}

	return lines
}

func unescaped(text string) string { return text }
