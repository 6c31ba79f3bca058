package script

import (
	"math"
	"strings"
	"unicode/utf8"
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
	if c.arg(2).isNil() {
		return splitAtBlanks(c, text, limit)
	}

	separator := c.arg(2).text()
	pieces := c.pushList()
	rest := text

	for pieces.length < limit-1 {
		piece, after, found := cutPiece(rest, separator)
		if !found {
			break
		}

		pieces.add(c.substring(text, piece))
		rest = after
	}

	// An empty text has no characters, but one piece between separators.
	if rest != "" || separator != "" {
		pieces.add(c.substring(text, rest))
	}

	return 1
}

// cutPiece is strings.Cut, but an empty separator stands after each character.
func cutPiece(text, separator string) (piece, rest string, found bool) {
	if separator != "" {
		return strings.Cut(text, separator)
	}

	_, width := utf8.DecodeRuneInString(text)

	return text[:width], text[width:], width > 0
}

// splitAtBlanks splits at runs of blanks. The last piece takes all the rest.
func splitAtBlanks(c *call, text string, limit int) int {
	words := c.pushList()

	rest := strings.TrimSpace(text)
	for rest != "" {
		end := strings.IndexAny(rest, " \t\r\n\v\f")
		if end < 0 || words.length == limit-1 {
			end = len(rest)
		}

		words.add(c.substring(text, rest[:end]))
		rest = strings.TrimSpace(rest[end:])
	}

	return 1
}

func stringLines(c *call) int {
	text := c.arg(1).text()

	lines := c.pushList()
	for line := range strings.Lines(text) {
		lines.add(c.substring(text, strings.TrimRight(line, "\r\n")))
	}

	return 1
}

func stringTrim(c *call) int {
	text := c.arg(1).text()
	if c.arg(2).isNil() {
		return c.result(c.substring(text, strings.TrimSpace(text)))
	}

	// strings.Trim would search the characters anew for each one of the text.
	unwanted := map[rune]bool{}
	for _, character := range c.arg(2).text() {
		unwanted[character] = true
	}

	trimmed := strings.TrimFunc(text, func(character rune) bool { return unwanted[character] })

	return c.result(c.substring(text, trimmed))
}
