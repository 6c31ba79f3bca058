package script

import (
	"math"
	"strings"
)

func init() {
	register(func(b *binder) {
		b.function("string.split", stringSplit)
		b.function("string.lines", stringLines)
		b.function("string.trim", stringTrim)
	})
}

func stringSplit(c *call) int {
	text := c.arg(1).text()
	limit := c.arg(3).or(math.MaxInt32).integer(1, math.MaxInt32)
	if !c.arg(2).isNil() {
		return c.result(strings.SplitN(text, c.arg(2).text(), limit))
	}

	// With no separator, split at runs of blanks. The last piece takes all the rest.
	var words []string

	text = strings.TrimSpace(text)
	for text != "" {
		end := strings.IndexAny(text, " \t\r\n\v\f")
		if end < 0 || len(words) == limit-1 {
			end = len(text)
		}

		words = append(words, text[:end])
		text = strings.TrimSpace(text[end:])
	}

	return c.result(words)
}

func stringLines(c *call) int {
	var lines []string
	for line := range strings.Lines(c.arg(1).text()) {
		lines = append(lines, strings.TrimRight(line, "\r\n"))
	}

	return c.result(lines)
}

func stringTrim(c *call) int {
	if c.arg(2).isNil() {
		return c.result(strings.TrimSpace(c.arg(1).text()))
	}
	return c.result(strings.Trim(c.arg(1).text(), c.arg(2).text()))
}
