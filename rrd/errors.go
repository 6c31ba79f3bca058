package rrd

import (
	"errors"
	"fmt"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// Errors to test for with errors.Is. A missing file matches fs.ErrNotExist.
var (
	// ErrPast is a sample that is not later than the last update.
	ErrPast = errors.New("illegal attempt to update using time")
	// ErrLocked is a file that another program held for too long.
	ErrLocked = rawfile.ErrLocked
	// ErrCorrupt is a file that is damaged, or is no database.
	ErrCorrupt = errors.New("not a sound RRD file")
	// ErrNoArchive is a query for a function that no archive has.
	ErrNoArchive = errors.New("the RRD does not contain an RRA matching the chosen CF")
)

// SampleError says which sample of a Batch was refused. Those before it are stored.
type SampleError struct {
	Index int // in Batch.Samples
	Err   error
}

func (e SampleError) Error() string { return e.Err.Error() }
func (e SampleError) Unwrap() error { return e.Err }

// corruption is an ErrCorrupt in RRDtool's words: "'a.rrd' is not an RRD file".
type corruption string

func (e corruption) Error() string { return string(e) }
func (corruption) Unwrap() error   { return ErrCorrupt }

func corrupt(path string, cause error) error { return corruption(fmt.Sprintf("'%s' %v", path, cause)) }
