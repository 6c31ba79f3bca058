package command

import (
	"errors"
	"strings"
)

// SplitWords appends the words of a line. Spaces part them, except between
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
				return words, errors.New("creating arguments: a quote is not closed")
			}
		}

		words = append(words, word)
		line = strings.TrimLeft(rest, " ")
	}

	return words, nil
}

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
		quoted, line, ok = strings.Cut(line[at+1:], line[at:at+1])
		if !ok {
			return "", "", false
		}

		text.WriteString(quoted)
	}
}
