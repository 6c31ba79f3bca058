package lua51

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

const (
	noMatch     = -1
	maxCaptures = 32
	// maxChoices bounds the recursion, which grows with the pattern, not the text.
	maxChoices = 10_000
)

// matcher matches Lua's patterns by backtracking, and gives up when the run ends.
type matcher struct {
	L             *lua.LState
	text, pattern string
	captures      []span
	steps, depth  int
}

// span is a capture. Its end may be one of these instead.
type span struct{ start, end int }

const unfinished, positionOnly = -1, -2

func (m *matcher) fail(message string) { m.L.RaiseError("%s", message) }

// find returns the first match that starts at from or, unless anchored, later.
func (m *matcher) find(from int, anchored bool) (start, end int) {
	for start = from; start <= len(m.text); start++ {
		m.captures = m.captures[:0]
		m.depth = 0

		end = m.match(start, 0)
		if end != noMatch || anchored {
			return start, end
		}
	}

	return 0, noMatch
}

func (m *matcher) work(steps int) {
	m.steps += steps
	if m.steps > 1<<14 {
		m.steps = 0
		checkRun(m.L, 1)
	}
}

// match matches the pattern from p on against the text at position at, and
// returns where the match ends.
func (m *matcher) match(at, p int) int {
	m.depth++
	if m.depth > maxChoices {
		m.fail("pattern too complex")
	}

	m.work(1)
	end := m.sequence(at, p)
	m.depth--

	return end
}

func (m *matcher) sequence(at, p int) int {
	for p < len(m.pattern) && at != noMatch {
		switch rest := m.pattern[p:]; {
		case rest[0] == '(':
			return m.open(at, p)
		case rest[0] == ')':
			return m.close(at, p)
		case rest == "$":
			if at < len(m.text) {
				return noMatch
			}
			return at
		case len(rest) > 1 && rest[0] == '%' && (rest[1] == 'b' || rest[1] == 'f' || isDigit(rest[1])):
			at, p = m.special(at, p)
		default:
			class := m.classAt(p)
			p += len(class)
			if p < len(m.pattern) && strings.IndexByte("?*+-", m.pattern[p]) >= 0 {
				return m.repeat(at, class, m.pattern[p], p+1)
			}
			if !m.accepts(class, at) {
				return noMatch
			}

			at++
		}
	}

	return at
}

// repeat tries the rest of the pattern after each number of repetitions allowed.
func (m *matcher) repeat(at int, class string, quantifier byte, rest int) int {
	if quantifier == '-' {
		for ; ; at++ {
			if end := m.match(at, rest); end != noMatch || !m.accepts(class, at) {
				return end
			}
		}
	}

	least := at
	most := at
	for m.accepts(class, most) && (quantifier != '?' || most == at) {
		most++
	}

	m.work(most - at)

	if quantifier == '+' {
		least++
	}

	for ; most >= least; most-- {
		if end := m.match(most, rest); end != noMatch {
			return end
		}
	}

	return noMatch
}

func (m *matcher) open(at, p int) int {
	if len(m.captures) == maxCaptures {
		m.fail("too many captures")
	}

	capture := span{start: at, end: unfinished}
	rest := p + 1
	if strings.HasPrefix(m.pattern[p:], "()") {
		capture.end = positionOnly
		rest = p + 2
	}

	m.captures = append(m.captures, capture)

	end := m.match(at, rest)
	if end == noMatch {
		m.captures = m.captures[:len(m.captures)-1]
	}

	return end
}

func (m *matcher) close(at, p int) int {
	for i, capture := range slices.Backward(m.captures) {
		if capture.end == unfinished {
			m.captures[i].end = at
			end := m.match(at, p+1)
			if end == noMatch {
				m.captures[i].end = unfinished
			}

			return end
		}
	}

	m.fail("invalid pattern capture")

	return noMatch
}

// special matches %bxy, %f[set] or a back reference, and returns the positions after it.
func (m *matcher) special(at, p int) (int, int) {
	switch kind, rest := m.pattern[p+1], m.pattern[p+2:]; kind {
	case 'b':
		if len(rest) < 2 {
			m.fail("unbalanced pattern")
		}
		return m.balanced(at, rest[0], rest[1]), p + 4
	case 'f':
		if !strings.HasPrefix(rest, "[") {
			m.fail("missing '[' after '%f' in pattern")
		}

		set := m.classAt(p + 2)
		if inSet(set, m.byteAt(at-1)) || !inSet(set, m.byteAt(at)) {
			at = noMatch
		}

		return at, p + 2 + len(set)
	default:
		return m.again(at, int(kind)-'1'), p + 2
	}
}

// byteAt gives zero beyond either end, as a frontier wants it.
func (m *matcher) byteAt(at int) byte {
	if at < 0 || at >= len(m.text) {
		return 0
	}
	return m.text[at]
}

func (m *matcher) balanced(at int, opener, closer byte) int {
	if at >= len(m.text) || m.text[at] != opener {
		return noMatch
	}

	for i, depth := at+1, 1; i < len(m.text); i++ {
		m.work(1)

		switch m.text[i] {
		case closer:
			depth--
			if depth == 0 {
				return i + 1
			}
		case opener:
			depth++
		}
	}

	return noMatch
}

func (m *matcher) again(at, index int) int {
	if index < 0 || index >= len(m.captures) || m.captures[index].end == unfinished {
		m.fail("invalid capture index")
	}

	capture := m.captures[index]
	if capture.end == positionOnly || !strings.HasPrefix(m.text[at:], m.text[capture.start:capture.end]) {
		return noMatch
	}

	return at + capture.end - capture.start
}

// classAt returns the item at p that matches one byte: a byte, %x or [set].
func (m *matcher) classAt(p int) string {
	rest := m.pattern[p:]
	switch rest[0] {
	case '%':
		if len(rest) == 1 {
			m.fail("malformed pattern (ends with '%')")
		}
		return rest[:2]
	case '[':
		first := 1
		if strings.HasPrefix(rest, "[^") {
			first = 2
		}

		for i := first; i < len(rest); i++ {
			if rest[i] == '%' {
				i++
			} else if rest[i] == ']' && i > first {
				return rest[:i+1]
			}
		}

		m.fail("malformed pattern (missing ']')")
	}

	return rest[:1]
}

func (m *matcher) accepts(class string, at int) bool {
	if at >= len(m.text) {
		return false
	}

	switch c := m.text[at]; class[0] {
	case '.':
		return true
	case '%':
		return inClass(class[1], c)
	case '[':
		return inSet(class, c)
	default:
		return c == class[0]
	}
}

func inSet(set string, c byte) bool {
	members, negated := strings.CutPrefix(set[1:len(set)-1], "^")
	for found := false; members != ""; {
		switch {
		case members[0] == '%' && len(members) > 1:
			found = inClass(members[1], c)
			members = members[2:]
		case len(members) > 2 && members[1] == '-':
			found = members[0] <= c && c <= members[2]
			members = members[3:]
		default:
			found = members[0] == c
			members = members[1:]
		}

		if found {
			return !negated
		}
	}

	return negated
}

func isDigit(c byte) bool  { return c-'0' < 10 }
func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// inClass takes the letter after a %; a capital is the complement.
func inClass(letter, c byte) bool {
	if !isLetter(letter) {
		return letter == c
	}

	var found bool
	switch letter | 0x20 {
	case 'a':
		found = isLetter(c)
	case 'c':
		found = c < ' ' || c == 0x7f
	case 'd':
		found = isDigit(c)
	case 'l':
		found = c-'a' < 26
	case 'p':
		found = c > ' ' && c < 0x7f && !isLetter(c) && !isDigit(c)
	case 's':
		found = c == ' ' || c-'\t' < 5
	case 'u':
		found = c-'A' < 26
	case 'w':
		found = isLetter(c) || isDigit(c)
	case 'x':
		found = isDigit(c) || (c|0x20)-'a' < 6
	case 'z':
		found = c == 0
	default:
		return letter == c
	}

	return found == (letter >= 'a')
}

// capture returns one capture; with none in the pattern, the first is the whole match.
func (m *matcher) capture(index, start, end int) lua.LValue {
	if index == 0 && len(m.captures) == 0 {
		return lua.LString(m.text[start:end])
	}
	if index >= len(m.captures) {
		m.fail("invalid capture index")
	}

	capture := m.captures[index]
	switch capture.end {
	case unfinished:
		m.fail("unfinished capture")
	case positionOnly:
		return lua.LNumber(capture.start + 1)
	}

	return lua.LString(m.text[capture.start:capture.end])
}

func (m *matcher) pushCaptures(start, end int) int {
	count := max(1, len(m.captures))
	for i := range count {
		m.L.Push(m.capture(i, start, end))
	}

	return count
}
