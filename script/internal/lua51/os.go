package lua51

import (
	"errors"
	"os"
	"strings"
	"syscall"

	lua "github.com/yuin/gopher-lua"
)

func (in *interpreter) openOS() {
	in.library("os", functions{
		"clock":     osClock,
		"date":      in.osDate,
		"difftime":  osDifftime,
		"execute":   in.osExecute,
		"exit":      osExit,
		"getenv":    osGetenv,
		"remove":    osRemove,
		"rename":    osRename,
		"setlocale": osSetLocale,
		"time":      in.osTime,
		"tmpname":   osTmpname,
	})
}

func osRemove(L *lua.LState) int {
	path := checkString(L, 1)

	return pushStatus(L, os.Remove(path), path)
}

func osRename(L *lua.LState) int {
	from := checkString(L, 1)
	to := checkString(L, 2)

	return pushStatus(L, os.Rename(from, to), from)
}

// systemMessage words an error as C programs do: "No such file or directory".
func systemMessage(err error) string {
	number, ok := errors.AsType[syscall.Errno](err)
	if !ok {
		return err.Error()
	}

	message := number.Error()

	return strings.ToUpper(message[:1]) + message[1:]
}

// maxPath is the most bytes that the system takes as the name of a file.
const maxPath = 4096

// pushStatus returns what Lua's file functions do: true, or nil with a message and
// an error number. The message starts with path, unless that is empty.
func pushStatus(L *lua.LState, err error, path string) int {
	if err == nil {
		return push(L, lua.LTrue)
	}

	message := systemMessage(err)
	if path != "" {
		message = path[:min(len(path), maxPath)] + ": " + message
	}

	number, _ := errors.AsType[syscall.Errno](err) // zero if the error is not the system's

	return push(L, lua.LNil, lua.LString(message), lua.LNumber(number))
}

// osExit ends the run and not the process.
func osExit(L *lua.LState) int {
	exit := &Exit{Where: Where(L)}

	switch L.Get(1) {
	case lua.LTrue:
		exit.Code = 0
	case lua.LFalse:
		exit.Code = 1
	default:
		exit.Code = optInt(L, 1, 0)
	}

	threadOf(L).run.abort(exit)
	CheckRun(L, 0)

	return 0
}

func osGetenv(L *lua.LState) int {
	if value, ok := os.LookupEnv(checkString(L, 1)); ok {
		return push(L, lua.LString(value))
	}
	return push(L, lua.LNil)
}

func osTmpname(L *lua.LState) int {
	file, err := os.CreateTemp("", "lua_")
	if err != nil {
		L.RaiseError("unable to generate a unique filename: %v", err)
	}

	file.Close()

	return push(L, lua.LString(file.Name()))
}

// osSetLocale knows only the C locale.
func osSetLocale(L *lua.LState) int {
	if name := optString(L, 1, ""); name != "" && name != "C" && name != "POSIX" {
		return push(L, lua.LNil)
	}
	return push(L, lua.LString("C"))
}
