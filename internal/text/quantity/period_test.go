package quantity

import (
	"fmt"
	"testing"
)

func TestCutPeriod(t *testing.T) {
	for unit, want := range map[string]string{
		"B/s":              "B 1",
		"/min":             " 60",
		"mails per minute": "mails 60",
		"Calls / Hour":     "Calls 3600",
		"V/m":              "V/m 0",
		"paper hours":      "paper hours 0",
	} {
		amount, seconds := CutPeriod(unit)
		if got := fmt.Sprintf("%s %g", amount, seconds); got != want {
			t.Errorf("%q: got %q, want %q", unit, got, want)
		}
	}
}
