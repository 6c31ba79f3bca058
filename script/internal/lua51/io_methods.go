package lua51

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// This file has the methods of a file, as Lua sees them.

// lines returns an iterator over the lines of f.
func (in *interpreter) lines(L *lua.LState, f *file, closeAtEnd bool) int {
	return push(L, L.NewFunction(func(L *lua.LState) int {
		if f.closed {
			L.RaiseError("file is already closed")
		}

		line, err := in.read(L, f, readLine)
		if err != nil {
			L.RaiseError("%s", systemMessage(err))
		}

		if line == lua.LNil && closeAtEnd {
			f.closed = true
			f.system.Close()
		}

		return push(L, line)
	}))
}

func (in *interpreter) read(L *lua.LState, f *file, format int) (lua.LValue, error) {
	var value lua.LValue
	var err error
	in.use(L, f, func() { value, err = f.read(format) })

	if text, ok := value.(lua.LString); ok {
		CheckRun(L, len(text)/bytesPerWork)
	}

	return value, err
}

func (in *interpreter) fileRead(L *lua.LState) int {
	f := checkFile(L)
	if L.GetTop() == 1 {
		L.Push(lua.LString("*l")) // the default format
	}

	formats := L.GetTop() - 1

	for i := range formats {
		value, err := in.read(L, f, checkFormat(L, i+2))
		if err != nil {
			return pushStatus(L, err, "")
		}

		L.Push(value)

		if value == lua.LNil {
			return i + 1
		}
	}

	return formats
}

// checkFormat returns argument n as a format for file.read.
func checkFormat(L *lua.LState, n int) int {
	if L.Get(n).Type() == lua.LTNumber {
		return max(0, checkInt(L, n))
	}

	switch slice(checkString(L, n), 1, 2) {
	case "*l":
		return readLine
	case "*a":
		return readAll
	case "*n":
		return readNumber
	}

	argError(L, n-1, "invalid format")

	return 0
}

func (in *interpreter) fileWrite(L *lua.LState) int {
	f := checkFile(L)
	var text strings.Builder
	for i, value := range arguments(L, 2) {
		piece, ok := ToText(value)
		if !ok {
			argError(L, i+1, "string expected, got "+value.Type().String())
		}

		Write(L, &text, piece)
	}

	var err error
	in.use(L, f, func() { err = f.write(text.String()) })

	return pushStatus(L, err, "")
}

func fileSeek(L *lua.LState) int {
	f := checkFile(L)
	name := optString(L, 2, "cur")

	// The indexes are io.SeekStart, io.SeekCurrent and io.SeekEnd.
	whence := slices.Index([]string{"set", "cur", "end"}, name)
	if whence < 0 {
		argError(L, 1, "invalid option '"+name+"'")
	}

	var offset int64
	if L.Get(3) != lua.LNil {
		offset = int64(checkNumber(L, 3))
	}

	position, err := f.seek(offset, whence)
	if err != nil {
		return pushStatus(L, err, "")
	}

	return push(L, lua.LNumber(position))
}

func (in *interpreter) fileClose(L *lua.LState) int {
	f := checkFile(L)
	if f.system == nil {
		return pushStatus(L, errors.New("cannot close standard file"), "")
	}

	f.closed = true
	err := f.system.Close()

	if f.ended != nil {
		in.use(L, f, func() { <-f.ended })
	}

	return pushStatus(L, err, "")
}

// fileUnbuffered is flush and setvbuf, which have nothing to do.
func fileUnbuffered(L *lua.LState) int {
	checkFile(L)
	return push(L, lua.LTrue)
}

func fileToString(L *lua.LState) int {
	f := toFile(L.Get(1))
	if f != nil && f.closed {
		return push(L, lua.LString("file (closed)"))
	}

	return push(L, lua.LString(fmt.Sprintf("file (%p)", f)))
}
