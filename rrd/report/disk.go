package report

import (
	"context"

	"github.com/rondo-rrd/rondo/rrd"
)

// Disk is the Reader whose names are the paths of files.
type Disk struct{}

// Info implements Reader.
func (Disk) Info(_ context.Context, path string) (*rrd.Info, error) {
	file, err := rrd.Open(path, rrd.Options{})
	if err != nil {
		return nil, err
	}
	defer file.Close()

	return file.Info(), nil
}

// Fetch implements Reader.
func (Disk) Fetch(_ context.Context, path string, query rrd.Query) (*rrd.Series, error) {
	file, err := rrd.Open(path, rrd.Options{})
	if err != nil {
		return nil, err
	}
	defer file.Close()

	return file.Fetch(query)
}
