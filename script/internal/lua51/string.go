package lua51

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func (in *interpreter) openString() {
	library := in.library("string", functions{
		"byte": stringByte, "char": stringChar, "sub": stringSub, "rep": stringRep, "format": stringFormat,
		"gmatch": stringGmatch, "gfind": stringGmatch, "gsub": stringGsub,
		"find":    func(L *lua.LState) int { return search(L, true) },
		"match":   func(L *lua.LState) int { return search(L, false) },
		"len":     func(L *lua.LState) int { return push(L, lua.LNumber(len(checkString(L, 1)))) },
		"lower":   editBytes(func(text []byte) { shiftLetters(text, 'A', 'a') }),
		"upper":   editBytes(func(text []byte) { shiftLetters(text, 'a', 'A') }),
		"reverse": editBytes(slices.Reverse),
	})

	meta := in.fill(in.root.CreateTable(0, 8), arithmeticMethods())
	meta.RawSetString("__index", library)
	in.root.SetMetatable(lua.LString(""), meta)
}

// write adds to a string in the making, within the limit.
func write(L *lua.LState, builder *strings.Builder, text string) {
	if builder.Len()+len(text) > builder.Cap() {
		checkSize(L, builder.Len()+len(text))
	}
	builder.WriteString(text)
}

func editBytes(edit func([]byte)) lua.LGFunction {
	return func(L *lua.LState) int {
		text := []byte(checkString(L, 1))
		checkSize(L, len(text))
		edit(text)
		return push(L, lua.LString(text))
	}
}

func shiftLetters(text []byte, from, to byte) {
	for i, c := range text {
		if c-from < 26 {
			text[i] = c - from + to
		}
	}
}

// fromStart turns a position that may count from the end into one from 1.
func fromStart(position int, text string) int {
	if position < 0 {
		return max(0, len(text)+position+1)
	}
	return position
}

func slice(text string, first, last int) string {
	first = max(1, fromStart(first, text))
	last = min(len(text), fromStart(last, text))
	if first > last {
		return ""
	}

	return text[first-1 : last]
}

func stringSub(L *lua.LState) int {
	return push(L, lua.LString(slice(checkString(L, 1), checkInt(L, 2), optInt(L, 3, -1))))
}

func stringByte(L *lua.LState) int {
	first := optInt(L, 2, 1)
	part := slice(checkString(L, 1), first, optInt(L, 3, first))
	if len(part) > maxResults {
		L.RaiseError("string slice too long")
	}

	for i := range len(part) {
		L.Push(lua.LNumber(part[i]))
	}

	return len(part)
}

func stringChar(L *lua.LState) int {
	text := make([]byte, L.GetTop())
	for i := range text {
		code := checkInt(L, i+1)
		if code < 0 || code > 255 {
			argError(L, i+1, "invalid value")
		}

		text[i] = byte(code)
	}

	return push(L, lua.LString(text))
}

func stringRep(L *lua.LState) int {
	text := checkString(L, 1)
	count := max(0, checkInt(L, 2))
	checkSize(L, int(min(int64(len(text))*int64(count), maxString+1)))
	return push(L, lua.LString(strings.Repeat(text, count)))
}

// search is string.find, or string.match.
func search(L *lua.LState, find bool) int {
	text := checkString(L, 1)
	pattern := checkString(L, 2)
	from := min(max(0, fromStart(optInt(L, 3, 1), text)-1), len(text))
	if find && (lua.LVAsBool(L.Get(4)) || !strings.ContainsAny(pattern, "^$*+?.([%-")) {
		at := strings.Index(text[from:], pattern)
		if at < 0 {
			return push(L, lua.LNil)
		}

		return push(L, lua.LNumber(from+at+1), lua.LNumber(from+at+len(pattern)))
	}

	pattern, anchored := strings.CutPrefix(pattern, "^")
	m := &matcher{L: L, text: text, pattern: pattern}
	start, end := m.find(from, anchored)

	switch {
	case end == noMatch:
		return push(L, lua.LNil)
	case !find:
		return m.pushCaptures(start, end)
	case len(m.captures) == 0:
		return push(L, lua.LNumber(start+1), lua.LNumber(end))
	}

	return push(L, lua.LNumber(start+1), lua.LNumber(end)) + m.pushCaptures(start, end)
}

func stringGmatch(L *lua.LState) int {
	m := &matcher{text: checkString(L, 1), pattern: checkString(L, 2)}
	from := 0

	return push(L, L.NewFunction(func(L *lua.LState) int {
		m.L = L

		start, end := m.find(from, false)
		if end == noMatch {
			return 0
		}

		from = max(end, start+1)

		return m.pushCaptures(start, end)
	}))
}

func stringGsub(L *lua.LState) int {
	text := checkString(L, 1)
	pattern, anchored := strings.CutPrefix(checkString(L, 2), "^")
	with := L.Get(3)
	limit := optInt(L, 4, len(text)+1)

	if template, ok := ToText(with); ok {
		with = lua.LString(template)
	} else if with.Type() != lua.LTTable && with.Type() != lua.LTFunction {
		argError(L, 3, "string/function/table expected")
	}

	m := &matcher{L: L, text: text, pattern: pattern}
	var result strings.Builder
	count := 0
	copied := 0

	for from := 0; count < limit && (count == 0 || !anchored); count++ {
		start, end := m.find(from, anchored)
		if end == noMatch {
			break
		}

		write(L, &result, text[copied:start])
		m.replace(&result, with, start, end)
		copied = end
		from = max(end, start+1)
	}

	write(L, &result, text[copied:])

	return push(L, lua.LString(result.String()), lua.LNumber(count))
}

func (m *matcher) replace(result *strings.Builder, with lua.LValue, start, end int) {
	L := m.L
	var value lua.LValue
	switch with := with.(type) {
	case lua.LString:
		m.expand(result, string(with), start, end)
		return
	case *lua.LTable:
		value = L.GetTable(with, m.capture(0, start, end))
	default:
		L.Push(with)
		L.Call(m.pushCaptures(start, end), 1)
		value = L.Get(-1)
		L.Pop(1)
	}

	text, ok := ToText(value)
	if lua.LVIsFalse(value) {
		text = m.text[start:end]
	} else if !ok {
		L.RaiseError("invalid replacement value (a %s)", value.Type())
	}

	write(L, result, text)
}

func (m *matcher) expand(result *strings.Builder, template string, start, end int) {
	for {
		plain, rest, found := strings.Cut(template, "%")
		write(m.L, result, plain)

		switch {
		case !found:
			return
		case rest == "":
			m.fail("invalid use of '%' at the end of the replacement")
		case rest[0] == '0':
			write(m.L, result, m.text[start:end])
		case isDigit(rest[0]):
			text, _ := ToText(m.capture(int(rest[0]-'1'), start, end))
			write(m.L, result, text)
		default:
			write(m.L, result, rest[:1])
		}

		template = rest[1:]
	}
}
