package snmp

import (
	"cmp"
	"strconv"
	"strings"
)

// maxArcs is the most numbers in an OID (RFC 2578).
const maxArcs = 128

// isOID reports whether text is an OID in numbers, spelt as a reply will spell it:
// with no leading dot and no leading zeros. Such OIDs can be compared as strings.
func isOID(text string) bool {
	// A packet holds the first two arcs as one number, 40*first + second. So the
	// first is at most 2, and unless it is 2 the second is at most 39.
	const (
		maxFirstArc  = 2
		maxSecondArc = 39
	)

	count := 0
	for digits := range strings.SplitSeq(text, ".") {
		count++

		arc, err := strconv.ParseUint(digits, 10, 32)
		switch {
		case err != nil:
			return false
		case len(digits) > 1 && digits[0] == '0':
			return false
		case count == 1 && arc > maxFirstArc:
			return false
		case count == 2 && arc > maxSecondArc && text[0] != '2':
			return false
		}
	}

	return count >= 2 && count <= maxArcs
}

// compareOIDs orders OIDs as a walk does: 1.3.9 comes before 1.3.10, and 1.3
// before both.
func compareOIDs(a, b string) int {
	for a != "" && b != "" {
		var arcOfA, arcOfB string
		arcOfA, a, _ = strings.Cut(a, ".")
		arcOfB, b, _ = strings.Cut(b, ".")

		if arcOfA != arcOfB {
			// With no leading zeros, the longer number is the larger.
			return cmp.Or(cmp.Compare(len(arcOfA), len(arcOfB)), cmp.Compare(arcOfA, arcOfB))
		}
	}

	return cmp.Compare(len(a), len(b))
}

// lastArc returns "7" for "1.3.6.7".
func lastArc(oid string) string {
	return oid[strings.LastIndexByte(oid, '.')+1:]
}

// parentOf returns "1.3.6" for "1.3.6.7".
func parentOf(oid string) string {
	return oid[:strings.LastIndexByte(oid, '.')]
}
