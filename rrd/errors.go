package rrd

import (
	"errors"
	"fmt"
	"io/fs"
	"unicode"
)

// Errors to test for with errors.Is. A missing file matches fs.ErrNotExist.
var (
	// ErrPast is a sample that is not later than the last update.
	ErrPast = errors.New("illegal attempt to update using time")
	// ErrLocked is a file that another program held for too long.
	ErrLocked = errors.New("could not lock RRD")
	// ErrCorrupt is a file that is damaged, or is no database.
	ErrCorrupt = errors.New("not a sound RRD file")
	// ErrNoArchive is a query for a function that no archive has.
	ErrNoArchive = errors.New("the RRD does not contain an RRA matching the chosen CF")
)

// worded is an error whose text is not that of its cause, because other
// programs match the phrases that RRDtool uses.
type worded struct {
	text  string
	cause error
}

func (e *worded) Error() string { return e.text }
func (e *worded) Unwrap() error { return e.cause }

func corrupt(path string, cause error) error {
	return &worded{fmt.Sprintf("'%s' %v", path, cause), ErrCorrupt}
}

// osError words a failed system call as C programs do:
// "opening 'a.rrd': No such file or directory".
func osError(action, path string, err error) error {
	if failed := (*fs.PathError)(nil); errors.As(err, &failed) {
		err = failed.Err
	}
	cause := []rune(err.Error())
	cause[0] = unicode.ToUpper(cause[0])
	return &worded{fmt.Sprintf("%s '%s': %s", action, path, string(cause)), err}
}
