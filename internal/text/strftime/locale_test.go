package strftime

import (
	"strings"
	"testing"
	"time"
)

func TestLocales(t *testing.T) {
	at := time.Date(2023, 3, 5, 16, 7, 8, 0, time.UTC)

	for name, want := range map[string]string{
		"":             "Sun Sunday Mar March 03/05/23 16:07:08",
		"C.UTF-8":      "Sun Sunday Mar March 03/05/23 16:07:08",
		"xx_YY":        "Sun Sunday Mar March 03/05/23 16:07:08",
		"en_US.UTF-8":  "Sun Sunday Mar March 03/05/2023 04:07:08 PM",
		"en_NZ":        "Sun Sunday Mar March 05/03/2023 16:07:08",
		"de_DE@euro":   "So Sonntag Mär März 05.03.2023 16:07:08",
		"fr_FR.utf8":   "dim. dimanche mars mars 05/03/2023 16:07:08",
		"fr_CH.UTF-8":  "dim. dimanche mars mars 05.03.2023 16:07:08",
		"ru_RU.KOI8-R": "вс воскресенье мар марта 05.03.2023 16:07:08",
		"sr_RS@latin":  "ned nedelja mar mart 05.03.2023. 16:07:08",
	} {
		if got := FindLocale(name).Format("%a %A %b %B %x %X", at); got != want {
			t.Errorf("%q: got %q, want %q", name, got, want)
		}
	}

	if got, want := FindLocale("de").Format("%c|%^5b", at), "So 05 Mär 2023 16:07:08 UTC|  MÄR"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEveryLocaleIsComplete(t *testing.T) {
	for line := range strings.Lines(localeTable) {
		if strings.HasPrefix(line, "#") {
			continue
		}

		name, _, _ := strings.Cut(line, "|")
		l := FindLocale(name)

		if len(l.days) != 7 || len(l.shortDays) != 7 || len(l.months) != 12 || len(l.shortMonths) != 12 {
			t.Errorf("%s lacks a name: %v", name, l)
		}

		for _, verb := range []string{"%d", "%m", "%Y"} {
			if strings.Count(l.date, verb) != 1 {
				t.Errorf("the date of %s is %q", name, l.date)
			}
		}
	}
}

func TestLocaleNameTakesTheStrongestVariable(t *testing.T) {
	env := map[string]string{}

	for _, variable := range []string{"LANG", "LC_TIME", "LC_ALL"} {
		env[variable] = "from " + variable

		if got := LocaleName(func(key string) string { return env[key] }); got != env[variable] {
			t.Errorf("got %q, want %q", got, env[variable])
		}
	}
}
