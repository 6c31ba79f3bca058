package duration

import (
	"testing"
	"time"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"300": 5 * time.Minute, " 90s ": 90 * time.Second, "1h30m": 90 * time.Minute, "0.5": 500 * time.Millisecond,
		"250ms": 250 * time.Millisecond, "93d": 93 * day, "3M": 93 * day, "2y": 732 * day, "5 m": 5 * time.Minute,
	} {
		if got, err := Parse(text); err != nil || got != want {
			t.Errorf("Parse(%q) = %v, %v; want %v", text, got, err, want)
		}
	}

	for _, text := range []string{"", "m", "-5m", "5x", "5m3", "1e3", "300y", "1.2.3s"} {
		if got, err := Parse(text); err == nil {
			t.Errorf("Parse(%q) = %v, want an error", text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("1h30m")
	f.Add("2y")

	f.Fuzz(func(t *testing.T, text string) {
		d, err := Parse(text)
		if err != nil {
			return
		}

		d = d.Truncate(time.Second)
		if again, err := Parse(Format(d)); d < 0 || err != nil || again != d {
			t.Errorf("%q is %v, printed as %q, read back as %v, %v", text, d, Format(d), again, err)
		}
	})
}
