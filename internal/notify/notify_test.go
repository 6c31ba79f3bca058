package notify

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

var now = time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)

func selection(count int, message string) Event {
	event := Event{Name: "Full", Firing: true, Message: message + " in all", Link: "http://127.0.0.1/" + strings.Repeat("a", 980)}

	for i := range count {
		file := fmt.Sprintf("sw/%d.rrd", i)
		event.FiringNow = append(event.FiringNow, Event{Name: "Full", Firing: true, Key: file, File: file, Message: message})
	}

	return event
}

func field(t *testing.T, request Request, name string) string {
	t.Helper()

	var body object
	if err := json.Unmarshal(request.Body, &body); err != nil {
		t.Fatal(err)
	}

	return fmt.Sprint(body[name])
}

func TestTextFromDevicesStaysText(t *testing.T) {
	event := Event{Name: "é\r\nX: y", Message: "<!channel> [a](b) *c* &\r\nd\xff"}

	if got := field(t, Slack(event, now)[0], "text"); got != "&lt;!channel&gt; [a](b) *c* &amp;  d\ufffd" {
		t.Errorf("Slack: %q", got)
	}
	if got := field(t, Teams(event, now)[0], "attachments"); !strings.Contains(got, `\<!channel> \[a\](b) \*c\* \&  d`) {
		t.Errorf("Teams: %q", got)
	}
	if got := Ntfy("high")(event, now)[0].Header["Title"]; got != "=?utf-8?b?w6kgIFg6IHk=?=" {
		t.Errorf("ntfy: %q", got)
	}
	if got := Mail(event, nil); !strings.Contains(got.HTML, "&lt;!channel&gt;") || strings.Contains(got.Subject, "\n") {
		t.Errorf("mail: %+v", got)
	}
}

func TestLongListsAreCutAndCounted(t *testing.T) {
	const count = 501

	for _, message := range []string{"short", strings.Repeat("&", 90), strings.Repeat("&", 1100), strings.Repeat("😀", 300)} {
		event := selection(count, message)

		for service, text := range map[string]string{
			"Slack":    field(t, Slack(event, now)[0], "text"),
			"Telegram": field(t, Telegram("1")(event, now)[0], "text"),
			"ntfy":     string(Ntfy("high")(event, now)[0].Body),
		} {
			more, _ := strconv.Atoi(regexp.MustCompile(`and (\d+) more`).FindStringSubmatch(text)[1])
			listed := strings.Count(text, "\n") - 2

			if len(text) > 4000 || !utf8.ValidString(text) || listed+more != count {
				t.Errorf("%s: %d bytes, %d listed and %d more", service, len(text), listed, more)
			}
		}

		if size := len(Teams(event, now)[0].Body); size > 28_000 {
			t.Errorf("Teams: %d bytes", size)
		}

		// These two keep track of each series, and so must hear of all.
		pages := PagerDuty("key", "error")(event, now)
		if len(pages) != count || len(field(t, pages[0], "payload")) > 1300 {
			t.Errorf("PagerDuty: %d requests, the first %s", len(pages), pages[0].Body)
		}
		if batches := Alertmanager(nil, time.Hour)(event, now); len(batches) != 2 {
			t.Errorf("Alertmanager: %d requests", len(batches))
		}
	}
}

func TestLongKeysStayApart(t *testing.T) {
	a := Event{Key: strings.Repeat("k", 300) + "a"}.dedupKey()
	b := Event{Key: strings.Repeat("k", 300) + "b"}.dedupKey()

	if a == b || len(a) > 255 {
		t.Error(a, b)
	}
}
