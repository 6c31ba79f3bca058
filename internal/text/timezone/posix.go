package timezone

import (
	"encoding/binary"
	"regexp"
	"time"
)

// The grammar of a POSIX rule, as in "CET-1CEST,M3.5.0,M10.5.0/3": the standard
// time and how far it is behind UTC, then the summer time and its first and last day.
const (
	abbreviation = `(?:[A-Za-z]{3,}|<[A-Za-z0-9+-]{3,}>)`
	minutes      = `(?::[0-5]?\d){0,2}`
	offset       = `[+-]?(?:[01]?\d|2[0-4])` + minutes
	yearDay      = `(?:[1-9]\d?|[12]\d\d|3[0-5]\d|36[0-5])`
	day          = `(?:M(?:0?[1-9]|1[0-2])\.[1-5]\.[0-6]|J` + yearDay + `|0|` + yearDay + `)`
	change       = `,` + day + `(?:/[+-]?(?:\d\d?|1[0-5]\d|16[0-7])` + minutes + `)?`
	summer       = abbreviation + `(?:` + offset + `)?(?:` + change + change + `)?`
	rulePattern  = `^` + abbreviation + offset + `(?:` + summer + `)?$`
)

// byRule returns the zone of a POSIX rule.
//
// Package time can follow such rules, but takes them only from the end of a zone
// file (RFC 8536), for the times after its last listed change. So this makes a
// file that lists no change at all.
func byRule(rule string) (*time.Location, bool) {
	if !regexp.MustCompile(rulePattern).MatchString(rule) {
		return nil, false
	}

	// A file of version 2 has its header and tables twice.
	var file []byte

	for range 2 {
		file = append(file, "TZif2"...)
		file = append(file, make([]byte, 15)...) // reserved

		// The lengths of six tables. Only the last two, of the kinds of local
		// time and their names, must have an entry.
		for _, length := range []uint32{0, 0, 0, 0, 1, 1} {
			file = binary.BigEndian.AppendUint32(file, length)
		}

		file = append(file, make([]byte, 6+1)...) // UTC, with an empty name
	}

	file = append(file, "\n"+rule+"\n"...)

	zone, err := time.LoadLocationFromTZData(rule, file)

	return zone, err == nil
}
