package snmp

import (
	"cmp"
	"slices"
	"strings"
)

// definition is a name that a MIB file gives to an OID:
//
//	ifDescr OBJECT-TYPE ... ::= { ifEntry 2 }
type definition struct {
	module string // "IF-MIB", in capitals
	name   string // "ifDescr"
	parent string // "ifEntry"; empty when the arcs start at the root
	arcs   string // ".2": those below the parent, each with a dot before it

	// importedFrom is set in place of parent and arcs for a name that the module only
	// imports. It is the module that has the definition.
	importedFrom string
}

// mibWords splits ASN.1 text into names, numbers, "::=" and single punctuation
// marks. It leaves out comments and quoted strings.
func mibWords(text string) []string {
	var words []string

	for text != "" {
		var word string

		switch {
		case strings.HasPrefix(text, "--"):
			// ASN.1 also ends a comment at the next "--", but authors draw rulers
			// with dashes far more often than they rely on that.
			_, text, _ = strings.Cut(text, "\n")
			continue
		case text[0] == '"':
			_, text, _ = strings.Cut(text[1:], `"`)
			continue
		case text[0] <= ' ' || text[0] > '~': // a blank, or not printable ASCII
			text = text[1:]
			continue
		case strings.HasPrefix(text, "::="):
			word = "::="
		case isWordRune(rune(text[0])):
			word = leadingWord(text)
		default:
			word = text[:1]
		}

		words = append(words, word)
		text = text[len(word):]
	}

	return words
}

// leadingWord returns the name or number that text starts with. A comment may
// follow it with no blank between.
func leadingWord(text string) string {
	rest := strings.TrimLeftFunc(text, isWordRune)
	word, _, _ := strings.Cut(text[:len(text)-len(rest)], "--")

	return word
}

func isWordRune(r rune) bool {
	isLetter := ('a' <= r && r <= 'z') || ('A' <= r && r <= 'Z')
	return isLetter || isDigit(r) || r == '-' || r == '_'
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// mibMacros are the keywords that follow a name that is being given an OID.
var mibMacros = []string{
	"OBJECT-TYPE", "OBJECT-IDENTITY", "MODULE-IDENTITY", "NOTIFICATION-TYPE",
	"OBJECT-GROUP", "NOTIFICATION-GROUP", "MODULE-COMPLIANCE", "AGENT-CAPABILITIES",
}

// definitions finds the definitions among the words of a file. It looks only for
// where one begins and for its "::=", so faults in between do no harm.
func definitions(words []string) []definition {
	var found []definition
	var module string
	var name string // of the definition that has begun, if one has

	for i := 1; i < len(words); i++ {
		previous := words[i-1]

		switch {
		case words[i] == "DEFINITIONS":
			module = strings.ToUpper(previous)
		case previous == "IMPORTS":
			imported, length := parseImports(module, words[i:])
			found = append(found, imported...)
			i += length
		case beginsDefinition(previous, words[i:]):
			name = previous
		case words[i] == "::=":
			parent, arcs, ok := parseOIDValue(words[i+1:])
			if ok && name != "" {
				found = append(found, definition{module: module, name: name, parent: parent, arcs: arcs})
			}

			name = ""
		}
	}

	return found
}

// parseImports reads "a, b FROM ONE-MIB c FROM OTHER-MIB;" at the start of words,
// and returns how many words that took. The semicolon may be missing.
func parseImports(module string, words []string) (imported []definition, length int) {
	start := 0 // of the names that the next FROM is about

	for i := 0; i+1 < len(words); i++ {
		if words[i] == ";" || words[i] == "::=" || words[i] == "IMPORTS" {
			break
		}
		if words[i] != "FROM" {
			continue
		}

		from := strings.ToUpper(words[i+1])
		for _, name := range words[start:i] {
			imported = append(imported, definition{module: module, name: name, importedFrom: from})
		}

		i++
		start = i + 1
	}

	return imported, start
}

// beginsDefinition reports whether the words that follow name give it an OID.
func beginsDefinition(name string, following []string) bool {
	if slices.Contains(mibMacros, following[0]) {
		return true
	}

	// After SYNTAX, these words are the type of an object that has begun already.
	plain := []string{"OBJECT", "IDENTIFIER", "::="}

	return name != "SYNTAX" && len(following) >= len(plain) && slices.Equal(following[:len(plain)], plain)
}

// parseOIDValue reads "{ parent 1 2 }" or "{ iso(1) org(3) 6 }" at the start of words.
func parseOIDValue(words []string) (parent, arcs string, ok bool) {
	// The closing brace is not sought further than the longest OID can reach. An arc
	// takes four words at most: org ( 3 ).
	const maxWords = 4 * maxArcs

	words = words[:min(len(words), maxWords)]

	end := slices.Index(words, "}")
	if end < 2 || words[0] != "{" {
		return "", "", false
	}

	for i := 1; i < end; i++ {
		word := words[i]
		isNumber := strings.TrimFunc(word, isDigit) == ""

		switch {
		case isNumber:
			arcs += "." + cmp.Or(strings.TrimLeft(word, "0"), "0")
		case word == "(" || word == ")" || words[i+1] == "(":
			// Of org(3), only the number counts.
		case i == 1:
			parent = word
		default:
			return "", "", false
		}
	}

	return parent, arcs, true
}
