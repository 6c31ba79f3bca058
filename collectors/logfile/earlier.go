package logfile

import (
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strings"
)

// maxEarlier keeps a position short. Only the newest rotated files are still
// renamed, compressed or written to.
const maxEarlier = 16

// earlierFiles are the rotated files that were there at the first look, whose
// lines are never new. Their times do not show that: a file that is compressed
// tomorrow, or still written to by a program that has not reopened its log, looks
// newer than the live one. So each is known by the checksum of its start.
type earlierFiles []fileStart

type fileStart struct {
	size int
	sum  uint32
}

func findEarlier(path string) (earlier earlierFiles) {
	for _, other := range slices.Backward(siblings(path, math.MinInt64/2)) {
		if !other.rotated || len(earlier) == maxEarlier {
			continue
		}

		f, err := other.open()
		if err != nil {
			continue
		}

		if len(f.head) > 0 {
			earlier = append(earlier, fileStart{size: len(f.head), sum: crc32.ChecksumIEEE(f.head)})
		}

		f.close()
	}

	return earlier
}

func (e earlierFiles) contains(f *file) bool {
	return slices.ContainsFunc(e, func(start fileStart) bool {
		return len(f.head) >= start.size && crc32.ChecksumIEEE(f.head[:start.size]) == start.sum
	})
}

// earlierMark comes between a position and its earlier files, where it has some.
const earlierMark = " earlier"

func (e earlierFiles) String() string {
	if len(e) == 0 {
		return ""
	}

	text := earlierMark
	for _, start := range e {
		text += fmt.Sprintf(" %d:%x", start.size, start.sum)
	}

	return text
}

// earlierIn reads the earlier files of a position.
func earlierIn(position string) (earlier earlierFiles) {
	_, list, _ := strings.Cut(position, earlierMark)

	for _, word := range strings.Fields(list) {
		var start fileStart
		if _, err := fmt.Sscanf(word, "%d:%x", &start.size, &start.sum); err == nil && start.size > 0 {
			earlier = append(earlier, start)
		}
	}

	return earlier
}
