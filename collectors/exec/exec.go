// Package exec runs commands within a time and a size, and reads the output
// formats of MRTG's scripts and of Nagios plugins. Call [Run], and give the output
// to [ParseMRTG] or [ParseNagios].
package exec

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os/exec"
	"strings"
	"syscall"
	"time"
)

const (
	defaultTimeout = 30 * time.Second
	defaultMaxSize = 16 << 20
	// pipeGrace is how long output is awaited from children that outlive the command.
	pipeGrace = 2 * time.Second
)

// Command is a program to run. No shell is involved unless Args names one.
type Command struct {
	Args    []string // the program, then its arguments
	Dir     string
	Env     []string // "NAME=value", added to this process's environment
	Stdin   []byte
	Timeout time.Duration // zero means 30 s
	MaxSize int64         // of each of the two outputs; zero means 16 MiB
}

// Result is what a command did.
type Result struct {
	Stdout, Stderr []byte
	Status         int // 128 plus the number of the signal, if one ended it
	Elapsed        time.Duration
}

// Run runs a command in a process group of its own. An exit status is no error;
// failing to start, to finish in time or to stay within MaxSize is.
//
// The whole group is killed unless the command succeeds and its output ends. So a
// check that hangs leaves no process behind, while the mail command can still
// leave sendmail to deliver in the background.
//
// At most 1,024 commands run at once, or an eighth of the limit on open files.
// Others wait, which does not count against their Timeout.
func Run(ctx context.Context, command Command) (*Result, error) {
	if len(command.Args) == 0 || command.Args[0] == "" {
		return nil, errors.New("no command is given")
	}

	release, err := takeSlot(ctx)
	if err != nil {
		return nil, startError(command.Args[0], err)
	}
	defer release()

	timeout := cmp.Or(command.Timeout, defaultTimeout)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("killed after its timeout of %v", timeout))
	defer cancel()

	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)

	limit := cmp.Or(command.MaxSize, defaultMaxSize)
	stdout := &limitedOutput{limit: limit, abort: abort}
	stderr := &limitedOutput{limit: limit, abort: abort}

	cmd := command.prepare(ctx)
	cmd.Stdout = stdout
	cmd.Stderr = stderr

	start := time.Now()
	if err := cmd.Start(); err != nil {
		return nil, startError(command.Args[0], cmp.Or(context.Cause(ctx), err))
	}

	err = cmd.Wait()
	if err != nil {
		_ = cmd.Cancel() // kills the group, which is usually empty by now
	}

	switch {
	case ctx.Err() != nil:
		return nil, fmt.Errorf("%s: %w", command.Args[0], context.Cause(ctx))
	case cmd.ProcessState == nil:
		return nil, fmt.Errorf("%s: %w", command.Args[0], err)
	}

	return &Result{
		Stdout:  stdout.data,
		Stderr:  stderr.data,
		Status:  exitStatus(cmd),
		Elapsed: time.Since(start),
	}, nil
}

// prepare returns a Cmd whose whole process group is killed when ctx ends.
func (c Command) prepare(ctx context.Context) *exec.Cmd {
	cmd := exec.CommandContext(ctx, c.Args[0], c.Args[1:]...)
	cmd.Dir = c.Dir
	cmd.Env = append(cmd.Environ(), c.Env...)

	if len(c.Stdin) > 0 {
		cmd.Stdin = bytes.NewReader(c.Stdin)
	}

	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	cmd.WaitDelay = pipeGrace

	return cmd
}

func startError(program string, err error) error {
	missing := errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist)
	first, _, hasBlank := strings.Cut(program, " ")

	if missing && hasBlank {
		// The rest of the line may hold a password.
		return fmt.Errorf("%s ...: no program has that whole line as its name; "+
			"give each argument apart, or ask for a shell", first)
	}

	return fmt.Errorf("cannot run %s: %w", program, err)
}

// exitStatus returns the status as a shell gives it.
func exitStatus(cmd *exec.Cmd) int {
	const signalBase = 128

	if wait, ok := cmd.ProcessState.Sys().(syscall.WaitStatus); ok && wait.Signaled() {
		return signalBase + int(wait.Signal())
	}

	return cmd.ProcessState.ExitCode()
}

// limitedOutput collects output, and ends the command when there is too much.
type limitedOutput struct {
	data  []byte
	limit int64
	abort context.CancelCauseFunc
}

func (c *limitedOutput) Write(data []byte) (int, error) {
	if int64(len(c.data)+len(data)) > c.limit {
		err := fmt.Errorf("killed for printing more than the limit of %d bytes", c.limit)
		c.abort(err)
		return 0, err
	}

	c.data = append(c.data, data...)
	return len(data), nil
}
