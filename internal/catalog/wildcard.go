package catalog

import (
	"regexp/syntax"
	"strings"
	"unicode/utf8"
)

// wildcard is a regular expression of plain text and ".*" alone, as most in selectors
// are. It is the texts around each ".*": "Cust: .*AG" is {"Cust: ", "AG"}. Matching
// it directly more than halves the time of such a selection.
type wildcard []string

// asWildcard reports false for any other expression, and for one without ".*".
func asWildcard(expression string) (wildcard, bool) {
	parsed, err := syntax.Parse(expression, syntax.Perl|syntax.DotNL)
	if err != nil || parsed.Op != syntax.OpConcat {
		return nil, false
	}

	texts := wildcard{""}

	for _, part := range parsed.Sub {
		// In a regular expression, utf8.RuneError also matches bytes that are not UTF-8.
		text := string(part.Rune)
		isPlain := part.Flags&syntax.FoldCase == 0 && !strings.ContainsRune(text, utf8.RuneError)

		switch {
		case part.Op == syntax.OpLiteral && isPlain:
			texts[len(texts)-1] += text
		case part.Op == syntax.OpStar && part.Sub[0].Op == syntax.OpAnyChar:
			texts = append(texts, "")
		default:
			return nil, false
		}
	}

	return texts, len(texts) > 1
}

func (w wildcard) matches(value string) bool {
	rest, found := strings.CutPrefix(value, w[0])

	for _, text := range w[1 : len(w)-1] {
		if found {
			_, rest, found = strings.Cut(rest, text)
		}
	}

	return found && strings.HasSuffix(rest, w[len(w)-1])
}
