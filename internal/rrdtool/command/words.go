package command

import (
	"errors"
	"strings"
)

// SplitWords appends the words of a line. Spaces separate them, except between
// single or double quotes; a backslash is an ordinary character.
func SplitWords(words []string, line string) ([]string, error) {
	line = strings.Trim(line, " \t\r\n")
	quotes := strings.IndexByte(line, '"') >= 0 || strings.IndexByte(line, '\'') >= 0
	for line != "" {
		word, rest, _ := strings.Cut(line, " ")
		if quotes && strings.ContainsAny(word, `"'`) {
			var ok bool
			word, rest, ok = cutQuoted(line)
			if !ok {
				return words, errors.New("a quote is not closed")
			}
		}

		words = append(words, word)
		line = strings.TrimLeft(rest, " ")
	}

	return words, nil
}

// cutQuoted returns the first word of a line without its quotes, which may be
// around any parts of it. It reports false if one is not closed.
func cutQuoted(line string) (word, rest string, ok bool) {
	var text strings.Builder
	for {
		at := strings.IndexAny(line, ` "'`)
		if at < 0 {
			return text.String() + line, "", true
		}

		text.WriteString(line[:at])

		if line[at] == ' ' {
			return text.String(), line[at:], true
		}

		var quoted string
		quote := line[at : at+1]
		quoted, line, ok = strings.Cut(line[at+1:], quote)
		if !ok {
			return "", "", false
		}

		text.WriteString(quoted)
	}
}
