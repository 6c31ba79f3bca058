package lua51

import (
	"bufio"
	"os"
	"slices"
	"strings"
	"syscall"
	"weak"

	lua "github.com/yuin/gopher-lua"
)

const fileClass = "FILE*"

func (in *interpreter) openIO() {
	meta := in.setFunctions(in.root.NewTypeMetatable(fileClass), functions{
		"close":      in.fileClose,
		"read":       in.fileRead,
		"write":      in.fileWrite,
		"seek":       fileSeek,
		"flush":      fileUnbuffered,
		"setvbuf":    fileUnbuffered,
		"__tostring": fileToString,
		"lines":      func(L *lua.LState) int { return in.lines(L, checkFile(L), false) },
	})

	meta.RawSetString("__index", meta)

	in.input = in.wrapFile(&file{reader: bufio.NewReader(in.Stdin), slow: true, busy: make(chan struct{}, 1)})
	in.output = in.wrapFile(&file{writer: in.Stdout})

	library := in.library("io", functions{
		"open":    in.ioOpen,
		"popen":   in.ioPopen,
		"tmpfile": in.ioTmpfile,
		"lines":   in.ioLines,
		"type":    ioType,
		"read":    onDefaultFile(&in.input, in.fileRead),
		"write":   onDefaultFile(&in.output, in.fileWrite),
		"flush":   onDefaultFile(&in.output, fileUnbuffered),
		"input":   func(L *lua.LState) int { return in.setDefault(L, &in.input, "r") },
		"output":  func(L *lua.LState) int { return in.setDefault(L, &in.output, "w") },
		"close": func(L *lua.LState) int {
			L.Push(in.output) // the default argument
			return in.fileClose(L)
		},
	})

	library.RawSetString("stdin", in.input)
	library.RawSetString("stdout", in.output)
	library.RawSetString("stderr", in.wrapFile(&file{writer: in.Stderr}))
}

// onDefaultFile makes io.read of file:read, and the like. It takes a pointer
// because io.input and io.output change the default files.
func onDefaultFile(current **lua.LUserData, method lua.LGFunction) lua.LGFunction {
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

// wrapFile returns f as a Lua value, and notes it for CloseFiles.
func (in *interpreter) wrapFile(f *file) *lua.LUserData {
	// Before the list grows, drop the files that have been collected.
	if len(in.opened) == cap(in.opened) {
		in.opened = slices.DeleteFunc(in.opened, func(p weak.Pointer[os.File]) bool {
			return p.Value() == nil
		})
	}

	in.opened = append(in.opened, weak.Make(f.system))

	return &lua.LUserData{Value: f, Metatable: in.root.GetTypeMetatable(fileClass), Env: in.root.Env}
}

// toFile returns nil for a value that is no file.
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
	}

	if f.closed {
		L.RaiseError("attempt to use a closed file")
	}

	return f
}

// openFlags has the modes of io.open, without the "b" or "t" that mean nothing on Unix.
var openFlags = map[string]int{
	"r":  os.O_RDONLY,
	"w":  os.O_WRONLY | os.O_CREATE | os.O_TRUNC,
	"a":  os.O_WRONLY | os.O_CREATE | os.O_APPEND,
	"r+": os.O_RDWR,
	"w+": os.O_RDWR | os.O_CREATE | os.O_TRUNC,
	"a+": os.O_RDWR | os.O_CREATE | os.O_APPEND,
}

func (in *interpreter) open(L *lua.LState, path, mode string) (*lua.LUserData, error) {
	mode = strings.NewReplacer("b", "", "t", "").Replace(mode)

	flags, known := openFlags[mode]
	if !known {
		return nil, syscall.EINVAL
	}

	var system *os.File
	var err error
	open := func() { system, err = os.OpenFile(path, flags, 0o666) }

	// Opening a named pipe blocks until its other end is opened too.
	if isNamedPipe(path) {
		ctx := Context(L)
		in.Wait(func() { untilDone(ctx, open) })
		CheckRun(L, 0)
	} else {
		open()
	}

	if err != nil {
		return nil, err
	}

	return in.wrapFile(newFile(system)), nil
}

func isNamedPipe(path string) bool {
	info, err := os.Stat(path)

	return err == nil && info.Mode()&os.ModeNamedPipe != 0
}

func (in *interpreter) ioOpen(L *lua.LState) int {
	path := checkString(L, 1)
	opened, err := in.open(L, path, optString(L, 2, "r"))
	if err != nil {
		return pushStatus(L, err, path)
	}

	return push(L, opened)
}

// mustOpen opens the file that the first argument names, or raises an error.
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
		return pushStatus(L, err, "")
	}

	return push(L, in.wrapFile(newFile(system)))
}

// setDefault is io.input and io.output, which take a name, a file or nothing.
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
