// Command gen prints locales.txt from the tables of github.com/go-playground/locales,
// which are those of the Unicode CLDR.
//
// Linked into rondo, the library would bring the currencies, time zones and plural
// rules of each language too. This is a module of its own so that rondo does not
// depend on it.
package main

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-playground/locales"
)

// sample is a time whose parts can all be told apart.
var sample = time.Date(2033, 11, 25, 16, 57, 48, 0, time.UTC)

func main() {
	fmt.Println("# Made by gen from github.com/go-playground/locales and the Unicode CLDR; see LICENSE-locales.")
	fmt.Println("# name|%x|%X|%a|%A|%b|%B")

	for _, name := range slices.Sorted(maps.Keys(languages)) {
		table := languages[name]()

		fields := []string{
			name,
			dateFormat(table),
			timeFormat(name),
			abbreviations(name, table.WeekdaysAbbreviated()),
			strings.Join(table.WeekdaysWide(), ";"),
			abbreviations(name, table.MonthsAbbreviated()),
			strings.Join(table.MonthsWide(), ";"),
		}

		fmt.Println(strings.Join(fields, "|"))
	}
}

// dateFormat turns the library's short date, such as "25.11.33", into a format.
// The year is written in full, as C libraries mostly do.
func dateFormat(table locales.Translator) string {
	const rightToLeftMark = "\u200f"

	verbs := map[string]string{"2033": "%Y", "33": "%Y", "11": "%m", "25": "%d"}
	date := strings.ReplaceAll(table.FmtDateShort(sample), rightToLeftMark, "")

	return regexp.MustCompile(`[0-9]+`).ReplaceAllStringFunc(date, func(number string) string { return verbs[number] })
}

// timeFormat has twelve hours only where C libraries and the CLDR agree on AM and PM.
func timeFormat(name string) string {
	if name == "en_US" || name == "en_CA" {
		return "%r"
	}

	return "%T"
}

// abbreviations brings the CLDR's closer to those of C libraries, which for most
// languages have no full stop, and for some have at most three letters.
func abbreviations(name string, words []string) string {
	language, _, _ := strings.Cut(name, "_")
	keepsStop := slices.Contains([]string{"ca", "fr", "nb", "nn", "no", "th"}, language)
	threeLetters := slices.Contains([]string{"de", "es", "pl", "pt", "ro", "ru", "sv", "uk"}, language)

	var short []string
	for _, word := range words {
		if !keepsStop {
			word = strings.TrimSuffix(word, ".")
		}
		if threeLetters {
			word = fmt.Sprintf("%.3s", word)
		}

		short = append(short, word)
	}

	return strings.Join(short, ";")
}
