package progress

import (
	"strings"
	"testing"
	"time"
)

func TestMeterRedrawsTenTimesASecondAtMost(t *testing.T) {
	var out strings.Builder
	var now time.Time
	m := &Meter{out: &out, verb: "checked", now: func() time.Time { return now }}

	for done := range 4 {
		now = now.Add(60 * time.Millisecond)
		m.Step(done, 4)
	}

	m.Clear()

	if want := "\rchecked 1 of 4 (25%)\x1b[K\rchecked 3 of 4 (75%)\x1b[K\r\x1b[K"; out.String() != want {
		t.Errorf("got %q, want %q", &out, want)
	}
}
