// Package timezone finds time zones as people and programs name them, and the
// instants that a date or a time of day stands for in one.
package timezone

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // zones must work on machines that have no zone files
)

// Load returns the zone that a user has typed: a name such as "Europe/Zurich" or
// "UTC" in any letter case, an offset such as "+02:00", or a POSIX rule with
// daylight saving, such as "CET-1CEST,M3.5.0,M10.5.0/3".
//
// "UTC+2" is refused. People mean two hours ahead of UTC by it, and POSIX two
// hours behind.
func Load(name string) (*time.Location, error) {
	name = strings.TrimSpace(name)

	if zone, ok := byName(name); ok {
		return zone, nil
	}

	if offset, ok := ParseOffset(name); ok {
		return time.FixedZone(name, offset), nil
	}

	zone, isRule := byRule(name)
	switch {
	case !isRule:
		return nil, fmt.Errorf(`unknown time zone %q: use a name such as "Europe/Zurich" or "UTC"`, name)
	case !strings.Contains(name, ","):
		return nil, fmt.Errorf(`the time zone %q could be ahead of UTC or behind it: `+
			`use a name such as "Europe/Zurich", or an offset such as "+02:00"`, name)
	}

	return zone, nil
}

// FromEnvironment returns the zone that the C library would take from the
// variable TZ. Go by itself knows only names and files, and silently takes a
// POSIX rule such as "GMT-9" (nine hours ahead) for UTC.
func FromEnvironment(value string) (*time.Location, error) {
	name := strings.TrimPrefix(value, ":")

	if filepath.IsAbs(name) {
		data, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}

		return time.LoadLocationFromTZData(name, data)
	}

	if name == "" {
		return time.UTC, nil
	}

	if zone, ok := byName(name); ok {
		return zone, nil
	}

	if zone, ok := byRule(name); ok {
		return zone, nil
	}

	return nil, fmt.Errorf(`%q is neither a name such as "Europe/Zurich" nor a POSIX rule such as "GMT-9"`, value)
}

// byName looks in the time zone database, whose own names depend on letter case.
func byName(name string) (*time.Location, bool) {
	if name == "" {
		return nil, false
	}

	if zone, err := time.LoadLocation(name); err == nil {
		return zone, true
	}

	for _, spelling := range []string{strings.ToUpper(name), capitalized(name), spellingOnDisk(name)} {
		if zone, err := time.LoadLocation(spelling); err == nil && spelling != "" {
			return zone, true
		}
	}

	return nil, false
}

// capitalized turns "america/new york" into "America/New_York".
func capitalized(name string) string {
	letters := []byte(strings.ToLower(strings.ReplaceAll(name, " ", "_")))

	for i, letter := range letters {
		startsWord := i == 0 || strings.IndexByte("/_-", letters[i-1]) >= 0
		if startsWord && 'a' <= letter && letter <= 'z' {
			letters[i] = letter - 'a' + 'A'
		}
	}

	return string(letters)
}

// spellingOnDisk finds names such as "America/Port-au-Prince" and "US/Eastern"
// among the machine's zone files. It returns "" if there is no such file.
func spellingOnDisk(name string) string {
	const zoneFiles = "/usr/share/zoneinfo"

	found := ""

	for part := range strings.SplitSeq(name, "/") {
		entries, _ := os.ReadDir(filepath.Join(zoneFiles, found))

		match := ""
		for _, entry := range entries {
			if strings.EqualFold(entry.Name(), part) {
				match = entry.Name()
			}
		}

		if match == "" {
			return ""
		}

		found = path.Join(found, match)
	}

	return found
}

// ParseOffset reads "+02:00", "+0200", "+02" or "-5", and returns the seconds
// that such a zone is ahead of UTC.
func ParseOffset(text string) (seconds int, ok bool) {
	const mostHours = 14

	parts := regexp.MustCompile(`^([+-])(\d\d?)(?::?([0-5]\d))?$`).FindStringSubmatch(text)
	if parts == nil {
		return 0, false
	}

	hours, _ := strconv.Atoi(parts[2])
	minutes, _ := strconv.Atoi(parts[3]) // zero if there are none

	seconds = 3600*hours + 60*minutes
	if parts[1] == "-" {
		seconds = -seconds
	}

	return seconds, hours <= mostHours
}
