package lua51

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func (in *interpreter) openString() {
	library := in.library("string", functions{
		"byte":    stringByte,
		"char":    stringChar,
		"find":    in.stringFind,
		"format":  stringFormat,
		"gfind":   in.stringGmatch, // its name in Lua 5.0
		"gmatch":  in.stringGmatch,
		"gsub":    in.stringGsub,
		"len":     stringLen,
		"lower":   editBytes(func(text []byte) { shiftLetters(text, 'A', 'a') }),
		"match":   in.stringMatch,
		"rep":     stringRep,
		"reverse": editBytes(slices.Reverse),
		"sub":     stringSub,
		"upper":   editBytes(func(text []byte) { shiftLetters(text, 'a', 'A') }),
	})

	meta := in.setFunctions(in.root.CreateTable(0, 8), arithmeticMethods())
	meta.RawSetString("__index", library)
	SetMetatable(in.root, lua.LString(""), meta)
}

// editBytes returns a Lua function that applies edit to a copy of its argument.
func editBytes(edit func([]byte)) lua.LGFunction {
	return func(L *lua.LState) int {
		text := []byte(checkString(L, 1))
		CheckSize(L, len(text))
		edit(text)
		return push(L, lua.LString(text))
	}
}

// shiftLetters changes the case of ASCII letters: from and to are 'a' and 'A', in
// either order. Other bytes stay as they are, so UTF-8 is not damaged.
func shiftLetters(text []byte, from, to byte) {
	const letters = 26

	for i, c := range text {
		if c >= from && c < from+letters {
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

// slice is string.sub: positions count from 1, or from the end if negative.
func slice(text string, first, last int) string {
	first = max(1, fromStart(first, text))
	last = min(len(text), fromStart(last, text))
	if first > last {
		return ""
	}

	return text[first-1 : last]
}

func stringLen(L *lua.LState) int {
	return push(L, lua.LNumber(len(checkString(L, 1))))
}

func stringSub(L *lua.LState) int {
	text := checkString(L, 1)
	first := checkInt(L, 2)
	last := optInt(L, 3, -1)

	return push(L, Substring(text, slice(text, first, last)))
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

	size := int64(len(text)) * int64(count) // may not fit an int of 32 bits
	CheckSize(L, int(min(size, MaxString+1)))

	return push(L, lua.LString(strings.Repeat(text, count)))
}
