package command

import (
	"errors"
	"strings"
	"syscall"
)

// capitalizeCause spells the error of a system call as C does, and not as Go does.
// LibreNMS looks for "No such file or directory" and "Permission denied".
func capitalizeCause(err error) error {
	errno, ok := errors.AsType[syscall.Errno](err)
	if !ok {
		return err
	}

	cause := errno.Error()
	before, endsInCause := strings.CutSuffix(err.Error(), cause)
	if !endsInCause {
		return err
	}

	return reworded{text: before + strings.ToUpper(cause[:1]) + cause[1:], err: err}
}

// reworded is an error with another text.
type reworded struct {
	text string
	err  error
}

func (e reworded) Error() string { return e.text }
func (e reworded) Unwrap() error { return e.err }
