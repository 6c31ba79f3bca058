package alert

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
)

// play takes one word a minute: a value, U for unknown, or - for no sample at
// all. It checks after each, except after a word that ends in a comma. It
// returns the events as "minute:fire" and "minute:ok", and their messages.
func play(t *testing.T, rule Rule, words string) (events string, messages []string) {
	t.Helper()

	files := store.NewDir(t.TempDir(), rrd.Options{})
	now := time.Unix(6e8, 0)

	schema := rrd.Schema{
		Step:     time.Minute,
		Sources:  []rrd.Source{{Name: "x", Type: rrd.Gauge}},
		Archives: []rrd.Archive{{CF: rrd.Max, Steps: 5, Rows: 50}, {CF: rrd.Average, Rows: 50}},
	}

	rule.Name = "Test"
	rule.File = "a.rrd"
	var state State
	err := files.Ensure(t.Context(), rule.File, schema, now)

	for _, word := range strings.Fields(words) {
		value, unchecked := strings.CutSuffix(word, ",")
		now = now.Add(time.Minute)
		if value != "-" && err == nil {
			err = files.Update(t.Context(), rule.File, rrd.Batch{Samples: []rrd.Sample{{Time: now, Values: []rrd.Value{rrd.Text(value)}}}})
		}

		var found []Event
		if !unchecked && err == nil {
			found, state, err = rule.Check(t.Context(), files, state, now)
		}

		for _, event := range found {
			events += fmt.Sprintf(" %d:%s", (event.Time.Unix()-6e8)/60, map[bool]string{true: "fire", false: "ok"}[event.Firing])
			messages = append(messages, event.Message)
		}
	}

	if err != nil {
		t.Fatal(err)
	}

	return strings.TrimSpace(events), messages
}

func TestWhenItFires(t *testing.T) {
	above := rrd.LimitAt(100)
	below := rrd.LimitAt(-10)
	wait := 3 * time.Minute

	for name, c := range map[string]struct {
		rule        Rule
		words, want string
	}{
		"once":                    {Rule{Above: above}, "100 101 150 101 100 50", "2:fire 5:ok"},
		"hysteresis":              {Rule{Above: above, Hysteresis: 5}, "99 101 96 101 95 99", "2:fire 5:ok"},
		"relative, negative":      {Rule{Below: below, Hysteresis: 0.2, Relative: true}, "0 -11 -9 -8", "2:fire 4:ok"},
		"from one limit to other": {Rule{Above: above, Below: below, Hysteresis: 5}, "200 -20 -7 98", "1:fire 4:ok"},
		"duration":                {Rule{Above: above, Duration: wait}, "200 200 1 200 200 200 200 1", "6:fire 8:ok"},
		"unknown is no recovery":  {Rule{Above: above}, "200 U U - - - 200 200 1", "1:fire 9:ok"},
		"a lost poll in the wait": {Rule{Above: above, Duration: wait}, "200 U 200 200", "4:fire"},
		"an outage in the wait":   {Rule{Above: above, Duration: wait}, "200 200 U U U U 200 200 200", "9:fire"},
		"a spike between checks":  {Rule{Above: above}, "1 200, 1, 1", "2:fire 3:ok"},
		"a backlog":               {Rule{Above: above}, "1 200, 1, 200, 1, 200, 1 200, 1, 200", "6:fire 7:ok 10:fire"},
		"history is not replayed": {Rule{Above: above}, "200, 1, 1", ""},
		"trouble under way":       {Rule{Above: above, Duration: wait}, "200, 200, 200", "3:fire"},
		"no samples":              {Rule{Stale: wait}, "1 - - - - - 1", "5:fire 7:ok"},
		"only unknown samples":    {Rule{Stale: wait, Source: "x"}, "1 U U U U U U U U U 1", "5:fire 11:ok"},
		"a value between checks":  {Rule{Stale: wait}, "1 U, U, 1, U, U U", ""},
		"long dead":               {Rule{Stale: wait}, "1, -, -, -, -, -", "6:fire"},
		"never a value":           {Rule{Stale: wait}, "U U U U U", "5:fire"},
	} {
		if got, _ := play(t, c.rule, c.words); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestMessages(t *testing.T) {
	_, got := play(t, Rule{Above: rrd.LimitAt(1e8), Duration: 2 * time.Minute}, "2e8 123456789 0.5")
	want := "Test: x in a.rrd is 123457000, above 100000000 for 2m|Test recovered: x in a.rrd is back to 0.5 after 3m"
	if strings.Join(got, "|") != want {
		t.Errorf("got %q", got)
	}
}

func TestAMissingFileGoesStale(t *testing.T) {
	rule := Rule{File: "a.rrd", Stale: time.Minute}
	files := store.NewDir(t.TempDir(), rrd.Options{})
	now := time.Unix(6e8, 0)
	first, state, _ := rule.Check(t.Context(), files, State{}, now)
	later, _, err := rule.Check(t.Context(), files, state, now.Add(61*time.Second))
	if len(first) != 0 || len(later) != 1 || err != nil {
		t.Errorf("got %v, then %v, %v", first, later, err)
	}
}

func TestFiringListsOnlyAlertsThatFire(t *testing.T) {
	saved := state.Memory()
	for name, s := range map[string]State{
		"hot":  {Firing: true, File: "room.rrd", Message: "too hot", Since: 600},
		"cold": {File: "room.rrd", Since: 300},
	} {
		if err := saved.Set("alert/"+name, s); err != nil {
			t.Fatal(err)
		}
	}

	want := []catalog.Alert{{Name: "hot", Job: "alert hot", File: "room.rrd", Message: "too hot", Since: time.Unix(600, 0)}}

	got, err := Firing(saved)
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
