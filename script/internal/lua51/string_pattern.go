package lua51

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// This file has the functions of the string library that take a pattern.

// patternSpecials are the bytes without which string.find searches for plain text.
const patternSpecials = "^$*+?.([%-"

// searchStart returns the third argument of find and match as an index into text.
func searchStart(L *lua.LState, text string) int {
	position := fromStart(optInt(L, 3, 1), text)

	return min(max(0, position-1), len(text))
}

func (in *interpreter) stringFind(L *lua.LState) int {
	text := checkString(L, 1)
	source := checkString(L, 2)
	from := searchStart(L, text)

	plain := lua.LVAsBool(L.Get(4)) || !strings.ContainsAny(source, patternSpecials)
	if plain {
		offset := strings.Index(text[from:], source)
		if offset < 0 {
			return push(L, lua.LNil)
		}

		start := from + offset

		return push(L, lua.LNumber(start+1), lua.LNumber(start+len(source)))
	}

	source, anchored := strings.CutPrefix(source, "^")
	m := matcher{L: L, pattern: in.pattern(L, source), text: text}
	if !m.find(from, anchored) {
		return push(L, lua.LNil)
	}

	count := push(L, lua.LNumber(m.match.start+1), lua.LNumber(m.match.end))
	if len(m.pattern.captures) > 0 {
		count += m.pushCaptures()
	}

	return count
}

func (in *interpreter) stringMatch(L *lua.LState) int {
	text := checkString(L, 1)
	source, anchored := strings.CutPrefix(checkString(L, 2), "^")
	from := searchStart(L, text)

	m := matcher{L: L, pattern: in.pattern(L, source), text: text}
	if !m.find(from, anchored) {
		return push(L, lua.LNil)
	}

	return m.pushCaptures()
}

func (in *interpreter) stringGmatch(L *lua.LState) int {
	text := checkString(L, 1)
	parsed := in.pattern(L, checkString(L, 2))
	from := 0

	// The iterator may be called on another thread than the one that made it.
	next := func(L *lua.LState) int {
		m := matcher{L: L, pattern: parsed, text: text}
		if !m.find(from, false) {
			return 0
		}

		from = m.resumeAt()

		return m.pushCaptures()
	}

	return push(L, L.NewClosure(next, lua.LString(text))) // as an upvalue, text is in sight of measure
}

func (in *interpreter) stringGsub(L *lua.LState) int {
	text := checkString(L, 1)
	source, anchored := strings.CutPrefix(checkString(L, 2), "^")

	limit := optInt(L, 4, len(text)+1)
	if anchored {
		limit = min(limit, 1)
	}

	replacement := L.Get(3)
	template, isTemplate := ToText(replacement)
	if !isTemplate && replacement.Type() != lua.LTTable && replacement.Type() != lua.LTFunction {
		argError(L, 3, "string/function/table expected")
	}

	m := matcher{L: L, pattern: in.pattern(L, source), text: text}
	var result strings.Builder
	count := 0
	copied := 0 // how much of text the result accounts for

	for from := 0; count < limit && m.find(from, anchored); from = m.resumeAt() {
		Write(L, &result, text[copied:m.match.start])

		if isTemplate {
			m.expand(&result, template)
		} else {
			Write(L, &result, m.lookUpReplacement(replacement))
		}

		copied = m.match.end
		count++
	}

	Write(L, &result, text[copied:])

	return push(L, lua.LString(result.String()), lua.LNumber(count))
}

// lookUpReplacement asks a table or a function what replaces the last match.
// An answer of nil or false leaves the match as it is.
func (m *matcher) lookUpReplacement(tableOrFunction lua.LValue) string {
	L := m.L

	var value lua.LValue
	if table, ok := tableOrFunction.(*lua.LTable); ok {
		value = L.GetTable(table, m.capture(0))
	} else {
		L.Push(tableOrFunction)
		L.Call(m.pushCaptures(), 1)
		value = L.Get(-1)
		L.Pop(1)
	}

	if lua.LVIsFalse(value) {
		return m.slice(m.match)
	}

	text, ok := ToText(value)
	if !ok {
		L.RaiseError("invalid replacement value (a %s)", value.Type())
	}

	return text
}

// expand writes template with the last match for %0, and its captures for %1 to %9.
func (m *matcher) expand(result *strings.Builder, template string) {
	for {
		plain, rest, found := strings.Cut(template, "%")
		Write(m.L, result, plain)

		switch {
		case !found:
			return
		case rest == "":
			m.fail("invalid use of '%' at the end of the replacement")
		case rest[0] == '0':
			Write(m.L, result, m.slice(m.match))
		case isDigit(rest[0]):
			text, _ := ToText(m.capture(int(rest[0] - '1')))
			Write(m.L, result, text)
		default:
			Write(m.L, result, rest[:1])
		}

		template = rest[1:]
	}
}
