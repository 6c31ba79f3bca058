package lua51

import (
	"errors"
	"os"
	"os/exec"
	"syscall"
	"time"

	lua "github.com/yuin/gopher-lua"
)

// shell prepares a command that dies, with all that it started, when the run's
// context ends.
func (in *interpreter) shell(L *lua.LState) *exec.Cmd {
	if in.NoCommands != nil {
		L.RaiseError("%v", in.NoCommands)
	}

	if in.BeforeCommand != nil {
		ctx := Context(L)
		in.Wait(func() { in.BeforeCommand(ctx) })
	}

	command := exec.CommandContext(Context(L), "/bin/sh", "-c", checkString(L, 1))
	command.Stdout = in.Stdout
	command.Stderr = in.Stderr
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	command.WaitDelay = time.Second // for children left in the background with its output

	return command
}

// osExecute returns what C's system does: the exit status times 256, or the signal.
func (in *interpreter) osExecute(L *lua.LState) int {
	if L.Get(1) == lua.LNil {
		return push(L, lua.LNumber(1))
	}

	command := in.shell(L)
	in.Wait(func() { _ = command.Run() }) // its state says how it ended
	CheckRun(L, 0)

	if command.ProcessState == nil {
		return push(L, lua.LNumber(-1))
	}

	return push(L, lua.LNumber(command.ProcessState.Sys().(syscall.WaitStatus)))
}

func (in *interpreter) ioPopen(L *lua.LState) int {
	command := in.shell(L)

	mode := optString(L, 2, "r")
	if mode != "r" && mode != "w" {
		return pushStatus(L, syscall.EINVAL, checkString(L, 1))
	}

	// The pipe's ends, as they are when the script reads and the command writes.
	ours, theirs, err := os.Pipe()
	if err != nil {
		return pushStatus(L, err, checkString(L, 1))
	}

	if mode == "r" {
		command.Stdout = theirs
	} else {
		ours, theirs = theirs, ours
		command.Stdin = theirs
	}

	defer theirs.Close()

	if err := command.Start(); err != nil {
		return pushStatus(L, errors.Join(err, ours.Close()), checkString(L, 1))
	}

	f := newFile(ours)
	ended := make(chan struct{})
	f.ended = ended

	go func() { // reaps it also if the script never closes the file
		_ = command.Wait() // Lua 5.1 does not tell the status
		close(ended)
	}()

	return push(L, in.wrapFile(f))
}
