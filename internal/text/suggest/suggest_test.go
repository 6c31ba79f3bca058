package suggest

import "testing"

func TestHint(t *testing.T) {
	known := []string{"listen", "data", "timezone"}
	for typed, want := range map[string]string{
		"lisen":     `; did you mean "listen"?`,
		"dtaa":      `; did you mean "data"?`,
		"Time_Zone": `; did you mean "timezone"?`,
		"colour":    "; choose from data, listen, timezone",
	} {
		if got := Hint(typed, known); got != want {
			t.Errorf("Hint(%q) = %q, want %q", typed, got, want)
		}
	}
}
