// Package suggest finds the name that a mistyped one was meant to be.
package suggest

import (
	"fmt"
	"slices"
	"strings"
)

// maxListed is the most names that a hint spells out.
const maxListed = 16

// Nearest returns the known name closest to typed, or "" when none is close.
func Nearest(typed string, known []string) string {
	typed = strings.ToLower(typed)
	best := ""

	// A name is close if it is one mistake away, and one more for every four letters.
	bestDistance := 2 + len(typed)/4

	for _, name := range known {
		if len(typed) > len(name)+bestDistance {
			continue // it cannot be close, and typed may be very long
		}

		mistakes := distance(typed, strings.ToLower(name))
		if mistakes < bestDistance && mistakes < len(name) {
			best = name
			bestDistance = mistakes
		}
	}

	return best
}

// Hint returns the tail of an error about an unknown name: the near one, else
// the known ones when they are few. It starts with "; " unless it is empty.
func Hint(typed string, known []string) string {
	if near := Nearest(typed, known); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}

	if len(known) == 0 || len(known) > maxListed {
		return ""
	}

	return "; choose from " + strings.Join(slices.Sorted(slices.Values(known)), ", ")
}

// distance counts the insertions, deletions, replacements and swaps of neighbours that
// turn a into b (the optimal string alignment distance).
func distance(a, b string) int {
	// current[j] is the distance from a[:i] to b[:j]. previous and older are the same
	// for i-1 and i-2.
	older := make([]int, len(b)+1)
	previous := make([]int, len(b)+1)
	current := make([]int, len(b)+1)

	for j := range previous {
		previous[j] = j
	}

	for i := 1; i <= len(a); i++ {
		current[0] = i
		for j := 1; j <= len(b); j++ {
			replace := previous[j-1]
			if a[i-1] != b[j-1] {
				replace++
			}

			current[j] = min(replace, previous[j]+1, current[j-1]+1)

			swapped := i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]
			if swapped {
				current[j] = min(current[j], older[j-2]+1)
			}
		}

		older, previous, current = previous, current, older
	}

	return previous[len(b)]
}
