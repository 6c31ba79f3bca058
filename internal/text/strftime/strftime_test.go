package strftime

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func TestFormat(t *testing.T) {
	at := time.Date(2021, 1, 3, 7, 5, 9, 0, time.FixedZone("CET", 3600))
	for format, want := range map[string]string{
		"%c":            "Sun Jan  3 07:05:09 2021",
		"%G-W%V-%u":     "2020-W53-7",
		"%-d.%-m. %_3H": "3.1.   7",
		"%^a %#Z %z":    "SUN cet +0100",
		"%q %5q 100%":   "%q %5q 100%",
		"größe %%":      "größe %",
	} {
		if got := Format(format, at); got != want {
			t.Errorf("Format(%q) = %q, want %q", format, got, want)
		}
	}
}

// Lua's os.date is the C library's strftime, though without its flags.
func TestConversionsAgreeWithTheCLibrary(t *testing.T) {
	format := "%" + strings.Join(strings.Split("aAbBcCdDeFgGhHIjklmMpPrRStTuUVwWxXyYz%", ""), "|%")
	const first, step, count = 946_000_000, 86400*3 + 3661, 3000

	script := fmt.Sprintf("for i = 0, %d do print(os.date(%q, %d + i * %d)) end", count-1, "!"+format, first, step)
	lines := strings.Split(testpeer.Run(t, "lua5.1", "-e", script), "\n")
	for i := range count {
		if got := Format(format, time.Unix(int64(first+i*step), 0).UTC()); got != lines[i] {
			t.Fatalf("got  %s\nwant %s", got, lines[i])
		}
	}
}

func FuzzFormat(f *testing.F) {
	f.Add("%_10d %^B %Ey %", int64(0))

	f.Fuzz(func(t *testing.T, format string, seconds int64) {
		if got := Format(format, time.Unix(seconds, 0).UTC()); !strings.Contains(format, "%") && got != format {
			t.Errorf("plain text %q became %q", format, got)
		}
	})
}
