package script

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
)

// Two resolves of a series have the same body, and the second is no repeat of the first.
func TestPagerDutyGetsASecondResolveWhileItFails(t *testing.T) {
	actions := make(chan string, 10)

	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body map[string]any
		if err := json.NewDecoder(r.Body).Decode(&body); err != nil || body["dedup_key"] != "a" {
			w.WriteHeader(http.StatusTooManyRequests)
			return
		}

		actions <- fmt.Sprint(body["event_action"])
	}))
	defer server.Close()

	newHarness(t).run(fmt.Sprintf(`local send = notify.pagerduty("routing", { url = %q })
		local function a(time, firing) return { key = "a", message = "a", time = time, firing = firing } end
		local b = { key = "b", message = "b", time = 100, firing = false }

		assert(not pcall(send, { message = "m", recovered = { a(100, false), b } }))
		assert(not pcall(send, { message = "m", recovered = { a(100, false), b } }))
		assert(not pcall(send, { message = "m", firing_now = { a(200, true) }, recovered = { b } }))
		assert(not pcall(send, { message = "m", recovered = { a(300, false), b } }))`, server.URL))

	var got []string
	for len(actions) > 0 {
		got = append(got, <-actions)
	}

	if !slices.Equal(got, []string{"resolve", "trigger", "resolve"}) {
		t.Errorf("got %q", got)
	}
}
