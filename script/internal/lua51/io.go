package lua51

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"weak"

	lua "github.com/yuin/gopher-lua"
)

const fileClass = "FILE*"

func (in *interpreter) openIO() {
	meta := in.fill(in.root.NewTypeMetatable(fileClass), functions{
		"close": in.fileClose, "read": in.fileRead, "write": in.fileWrite, "seek": fileSeek,
		"flush": fileUnbuffered, "setvbuf": fileUnbuffered, "__tostring": fileToString,
		"lines": func(L *lua.LState) int { return in.lines(L, checkFile(L), false) },
	})

	meta.RawSetString("__index", meta)
	in.input = in.wrapFile(&file{reader: bufio.NewReader(in.Stdin), slow: true, busy: make(chan struct{}, 1)})
	in.output = in.wrapFile(&file{writer: in.Stdout})

	library := in.library("io", functions{
		"open": in.ioOpen, "popen": in.ioPopen, "tmpfile": in.ioTmpfile, "lines": in.ioLines, "type": ioType,
		"read": on(&in.input, in.fileRead), "write": on(&in.output, in.fileWrite), "flush": on(&in.output, fileUnbuffered),
		"input":  func(L *lua.LState) int { return in.setDefault(L, &in.input, "r") },
		"output": func(L *lua.LState) int { return in.setDefault(L, &in.output, "w") },
		"close": func(L *lua.LState) int {
			L.Push(in.output) // the default argument
			return in.fileClose(L)
		},
	})

	library.RawSetString("stdin", in.input)
	library.RawSetString("stdout", in.output)
	library.RawSetString("stderr", in.wrapFile(&file{writer: in.Stderr}))
}

// on calls a method on one of the default files.
func on(current **lua.LUserData, method lua.LGFunction) lua.LGFunction {
	return func(L *lua.LState) int {
		L.Insert(*current, 1)
		return method(L)
	}
}

// CloseFiles closes what a script has left open. The collector closes a file
// that is out of reach too, but in its own time.
func CloseFiles(L *lua.LState) {
	for _, opened := range interpreterOf(L).opened {
		_ = opened.Value().Close() // it may be nil, or closed already
	}
}

func (in *interpreter) wrapFile(f *file) *lua.LUserData {
	if len(in.opened) == cap(in.opened) {
		in.opened = slices.DeleteFunc(in.opened, func(p weak.Pointer[os.File]) bool { return p.Value() == nil })
	}

	in.opened = append(in.opened, weak.Make(f.system))

	return &lua.LUserData{Value: f, Metatable: in.root.GetTypeMetatable(fileClass), Env: in.root.Env}
}

func toFile(value lua.LValue) *file {
	if data, ok := value.(*lua.LUserData); ok {
		f, _ := data.Value.(*file)
		return f
	}

	return nil
}

func checkFile(L *lua.LState) *file {
	f := toFile(L.Get(1))
	if f == nil {
		typeError(L, 1, fileClass)
	} else if f.closed {
		L.RaiseError("attempt to use a closed file")
	}

	return f
}

func (in *interpreter) open(L *lua.LState, path, mode string) (*lua.LUserData, error) {
	flags, known := map[string]int{
		"r": os.O_RDONLY, "w": os.O_WRONLY | os.O_CREATE | os.O_TRUNC, "a": os.O_WRONLY | os.O_CREATE | os.O_APPEND,
		"r+": os.O_RDWR, "w+": os.O_RDWR | os.O_CREATE | os.O_TRUNC, "a+": os.O_RDWR | os.O_CREATE | os.O_APPEND,
	}[strings.NewReplacer("b", "", "t", "").Replace(mode)]
	if !known {
		return nil, syscall.EINVAL
	}

	var system *os.File
	var err error
	open := func() { system, err = os.OpenFile(path, flags, 0o666) }
	if info, _ := os.Stat(path); info != nil && info.Mode()&os.ModeNamedPipe != 0 {
		ctx := Context(L)
		in.Wait(func() { untilDone(ctx, open) }) // it waits for the other end
		checkRun(L, 0)
	} else {
		open()
	}

	if err != nil {
		return nil, err
	}

	return in.wrapFile(newFile(system)), nil
}

func (in *interpreter) ioOpen(L *lua.LState) int {
	path := checkString(L, 1)
	opened, err := in.open(L, path, optString(L, 2, "r"))
	if err != nil {
		return outcome(L, err, path)
	}

	return push(L, opened)
}

func (in *interpreter) mustOpen(L *lua.LState, mode string) *lua.LUserData {
	path := checkString(L, 1)
	opened, err := in.open(L, path, mode)
	if err != nil {
		argError(L, 1, path+": "+systemMessage(err))
	}

	return opened
}

func (in *interpreter) ioTmpfile(L *lua.LState) int {
	system, err := os.CreateTemp("", "lua_")
	if err == nil {
		err = os.Remove(system.Name())
	}
	if err != nil {
		return outcome(L, err, "")
	}

	return push(L, in.wrapFile(newFile(system)))
}

func (in *interpreter) setDefault(L *lua.LState, current **lua.LUserData, mode string) int {
	if isText(L.Get(1)) {
		*current = in.mustOpen(L, mode)
	} else if L.Get(1) != lua.LNil {
		checkFile(L)
		*current = L.Get(1).(*lua.LUserData)
	}

	return push(L, *current)
}

func ioType(L *lua.LState) int {
	switch f := toFile(checkAny(L, 1)); {
	case f == nil:
		return push(L, lua.LNil)
	case f.closed:
		return push(L, lua.LString("closed file"))
	}

	return push(L, lua.LString("file"))
}

func (in *interpreter) ioLines(L *lua.LState) int {
	if L.Get(1) == lua.LNil {
		return in.lines(L, toFile(in.input), false)
	}
	return in.lines(L, toFile(in.mustOpen(L, "r")), true)
}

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
		checkRun(L, len(text)/1024)
	}

	return value, err
}

func (in *interpreter) fileRead(L *lua.LState) int {
	f := checkFile(L)
	formats := max(1, L.GetTop()-1)

	if L.GetTop() == 1 {
		L.Push(lua.LString("*l"))
	}

	for i := range formats {
		value, err := in.read(L, f, checkFormat(L, i+2))
		if err != nil {
			return outcome(L, err, "")
		}

		L.Push(value)

		if value == lua.LNil {
			return i + 1
		}
	}

	return formats
}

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

		write(L, &text, piece)
	}

	var err error
	in.use(L, f, func() { err = f.write(text.String()) })

	return outcome(L, err, "")
}

func fileSeek(L *lua.LState) int {
	f := checkFile(L)
	name := optString(L, 2, "cur")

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
		return outcome(L, err, "")
	}

	return push(L, lua.LNumber(position))
}

func (in *interpreter) fileClose(L *lua.LState) int {
	f := checkFile(L)
	if f.system == nil {
		return outcome(L, errors.New("cannot close standard file"), "")
	}

	f.closed = true
	err := f.system.Close()

	if f.ended != nil {
		in.use(L, f, func() { <-f.ended })
	}

	return outcome(L, err, "")
}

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
