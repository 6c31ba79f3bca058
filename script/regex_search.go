package script

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// regexSearch finds the matches in a text one at a time. It finds those that
// regexp's FindAll methods do, but these take any amount of time and memory before
// they return.
type regexSearch struct {
	regex *regex
	text  string

	from    int // where the next match may start
	lastEnd int // of the last match, or -1
}

func newRegexSearch(compiled *regex, text string) *regexSearch {
	return &regexSearch{regex: compiled, text: text, lastEnd: -1}
}

// next returns a start and an end for the next match, and then for each of its
// groups. It returns nil if there is none.
func (s *regexSearch) next(c *call) []int {
	for s.from <= len(s.text) {
		bounds := s.find(c)
		if bounds == nil {
			s.from = len(s.text) + 1
			break
		}

		// An empty match right after another match does not count.
		end := bounds[1]
		counts := end != s.lastEnd
		s.lastEnd = end

		if end == s.from {
			_, width := utf8.DecodeRuneInString(s.text[end:])
			end += max(1, width)
		}

		s.from = end

		if counts {
			return bounds
		}
	}

	return nil
}

// find returns the first match that starts at s.from or later.
func (s *regexSearch) find(c *call) []int {
	start := s.from
	compiled := s.regex.Regexp

	// One byte is enough to show whether a line or a word ends before the start.
	withByteBefore := start > 0 && s.regex.afterOne != nil
	if withByteBefore {
		start--
		compiled = s.regex.afterOne
	}

	// regexp skips to the text that every match starts with, but not in a reader.
	if s.regex.afterOne == nil {
		prefix, _ := compiled.LiteralPrefix()

		skipped := strings.Index(s.text[start:], prefix)
		if skipped < 0 {
			return nil
		}

		start += skipped
	}

	bounds := s.findIn(c, compiled, s.text[start:])
	if bounds != nil && withByteBefore {
		bounds = bounds[2:]
	}

	for i := range bounds {
		if bounds[i] >= 0 {
			bounds[i] += start
		}
	}

	return bounds
}

func (s *regexSearch) findIn(c *call, compiled *regexp.Regexp, text string) []int {
	// A search takes at most a step for each byte and each unit of size. This many
	// take about a second. A longer search goes the slower way, which can be ended.
	const maxUncheckedSteps = 100_000_000

	lua51.CheckRun(c.LState, 1)

	if int64(len(text))*int64(s.regex.size) <= maxUncheckedSteps {
		return compiled.FindStringSubmatchIndex(text)
	}

	return compiled.FindReaderSubmatchIndex(&checkedReader{c: c, text: strings.NewReader(text)})
}

// checkedReader reads a text for as long as the run may go on.
type checkedReader struct {
	c     *call
	text  *strings.Reader
	count int
}

func (r *checkedReader) ReadRune() (rune, int, error) {
	const runesPerCheck = 64

	r.count++
	if r.count%runesPerCheck == 0 {
		lua51.CheckRun(r.c.LState, 1)
	}

	return r.text.ReadRune()
}
