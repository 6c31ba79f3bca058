package rrd

import (
	"errors"
	"fmt"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// Messages are in our own words, except for some phrases of RRDtool's that other
// programs look for. docs/differences.md lists them, with who needs each. These
// two are named because they would otherwise be taken for poor wording.
const (
	headerEOF     = "reached EOF while loading header"
	missingSource = "error checking for source RRD"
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
	ErrNoArchive = errors.New("no archive has that consolidation function")
)

// SampleError says which sample of a Batch was refused. Those before it are stored.
type SampleError struct {
	Index int // in Batch.Samples
	Err   error
}

func (e SampleError) Error() string { return e.Err.Error() }
func (e SampleError) Unwrap() error { return e.Err }

// corruption is an ErrCorrupt with a text of its own, such as "'a.rrd' is not an RRD file".
type corruption string

func (e corruption) Error() string { return string(e) }
func (corruption) Unwrap() error   { return ErrCorrupt }

// corrupt returns an ErrCorrupt. The cause continues a sentence that begins
// with the file's name, as "is truncated" does.
func corrupt(path string, cause error) error {
	return corruption(fmt.Sprintf("'%s' %v", path, cause))
}
