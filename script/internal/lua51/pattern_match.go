package lua51

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

const (
	// maxChoices is how many repetitions may wait to be tried at another length.
	maxChoices = 10_000

	// stepsPerCheck is the work between two checks of whether the run must end.
	// A pattern such as ".-.-.-.-b" can take years to fail.
	stepsPerCheck = 1 << 12
)

// matcher searches one text for one pattern, by backtracking. It goes through
// the pattern's items in order. A repetition takes its preferred length, and
// leaves a choice on a stack if it could have taken another. When an item does
// not match, the newest choice moves on to its next length, and matching
// continues from the item after it.
//
// Captures need no undoing: every item after a choice runs again, and overwrites
// what it recorded before.
type matcher struct {
	L       *lua.LState
	pattern *pattern
	text    string

	// The result of the last find that succeeded.
	match    span
	captures [maxCaptures]span

	choices []choice // a stack, the newest last
	steps   int      // since the last check of the run
}

// span is the part text[start:end].
type span struct {
	start, end int
}

// choice is a repetition that has lengths left to try. An item has at most one
// choice on the stack, so the stack does not grow with the text.
type choice struct {
	item     int // index in pattern.items
	end      int // where in the text the repetition ends at present
	shortest int // the least that end may be
}

// find looks for the first match that starts at from or later; if anchored, only
// at from.
func (m *matcher) find(from int, anchored bool) bool {
	for start := from; start <= len(m.text); start++ {
		if end, ok := m.matchAt(start); ok {
			m.match = span{start: start, end: end}
			return true
		}

		if anchored {
			break
		}
	}

	return false
}

// matchAt returns the end of the match that starts at position, if there is one.
func (m *matcher) matchAt(position int) (end int, ok bool) {
	m.choices = m.choices[:0]
	items := m.pattern.items
	text := m.text

	for index := 0; index < len(items); index++ {
		item := &items[index]
		start := position
		matched := true
		m.countStep()

		switch item.kind {
		case oneByteItem:
			matched = position < len(text) && item.set.contains(text[position])
			position++

		case optionalItem, zeroOrMoreItem, oneOrMoreItem:
			available := text[position:]
			if item.kind == optionalItem && len(available) > 1 {
				available = available[:1]
			}

			shortest := start
			if item.kind == oneOrMoreItem {
				shortest++
			}

			position += item.set.span(available)
			m.steps += position - start
			matched = position >= shortest

			if position > shortest {
				m.pushChoice(choice{item: index, end: position, shortest: shortest})
			}

		case shortestRunItem:
			m.pushChoice(choice{item: index, end: position})

		case captureStartItem:
			m.captures[item.capture].start = position

		case captureEndItem:
			m.captures[item.capture].end = position

		case backReferenceItem:
			captured := m.slice(m.captures[item.capture])
			matched = strings.HasPrefix(text[position:], captured)
			position += len(captured)
			m.steps += len(captured)

		case balancedItem:
			position, matched = balancedEnd(text, position, item)
			m.steps += position - start

		case frontierItem:
			before := m.byteOrZero(position - 1)
			after := m.byteOrZero(position)
			matched = !item.set.contains(before) && item.set.contains(after)

		case endOfTextItem:
			matched = position == len(text)

		case malformedItem:
			m.fail(m.pattern.problem)
		}

		if matched {
			continue
		}

		retry := m.backtrack()
		if retry == nil {
			return 0, false
		}

		index = retry.item // the loop goes on with the item after it
		position = retry.end
	}

	return position, true
}

func (m *matcher) pushChoice(c choice) {
	if len(m.choices) == maxChoices {
		m.fail("pattern too complex")
	}

	m.choices = append(m.choices, c)
}

// backtrack moves the newest choice on to its next length, and returns it. Choices
// that have no length left are dropped first. With none left, it returns nil.
func (m *matcher) backtrack() *choice {
	for len(m.choices) > 0 {
		last := len(m.choices) - 1
		if m.nextLength(&m.choices[last]) {
			return &m.choices[last]
		}

		m.choices = m.choices[:last]
	}

	return nil
}

// nextLength makes "x-" one byte longer, or another repetition one byte shorter.
// It reports whether that was possible.
func (m *matcher) nextLength(c *choice) bool {
	item := &m.pattern.items[c.item]
	if item.kind != shortestRunItem {
		c.end--
		return c.end >= c.shortest
	}

	c.end++

	return c.end <= len(m.text) && item.set.contains(m.text[c.end-1])
}

// balancedEnd matches "%bxy" at start. It returns how far it read, also when the
// brackets do not balance.
func balancedEnd(text string, start int, item *patternItem) (end int, ok bool) {
	if start == len(text) || text[start] != item.open {
		return start, false
	}

	depth := 1
	for i := start + 1; i < len(text); i++ {
		switch text[i] {
		case item.close: // first, so that %b"" ends at the next quote
			depth--
		case item.open:
			depth++
		}

		if depth == 0 {
			return i + 1, true
		}
	}

	return len(text), false
}

// byteOrZero returns a byte of the text. A frontier sees a zero beyond each end.
func (m *matcher) byteOrZero(position int) byte {
	if position < 0 || position >= len(m.text) {
		return 0
	}

	return m.text[position]
}

// countStep notes work, and now and then raises the error that ends the run, if
// there is one.
func (m *matcher) countStep() {
	m.steps++
	if m.steps >= stepsPerCheck {
		m.CheckRun()
	}
}

func (m *matcher) CheckRun() {
	m.steps = 0
	CheckRun(m.L, 1)
}

func (m *matcher) fail(problem string) {
	m.L.RaiseError("%s", problem)
}

func (m *matcher) slice(part span) string {
	return m.text[part.start:part.end]
}

// capture returns a capture of the last match, by its index from 0. In a pattern
// with no captures, the whole match counts as the first.
func (m *matcher) capture(index int) lua.LValue {
	kinds := m.pattern.captures

	switch {
	case index == 0 && len(kinds) == 0:
		return Substring(m.text, m.slice(m.match))
	case index >= len(kinds):
		m.fail("invalid capture index")
	case kinds[index] == unfinishedCapture:
		m.fail("unfinished capture")
	case kinds[index] == positionCapture:
		return lua.LNumber(m.captures[index].start + 1)
	}

	return Substring(m.text, m.slice(m.captures[index]))
}

// pushCaptures pushes what string.match returns, and returns how many values that is.
func (m *matcher) pushCaptures() int {
	count := max(1, len(m.pattern.captures))
	for index := range count {
		m.L.Push(m.capture(index))
	}

	return count
}

// resumeAt returns where to look for the match after the last one. An empty
// match must not be found again, so the search then starts one byte later.
func (m *matcher) resumeAt() int {
	return max(m.match.end, m.match.start+1)
}
