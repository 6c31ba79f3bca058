package rrd

import (
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
)

// CreateOptions say how a database begins.
type CreateOptions struct {
	Options
	// Start is the time of the last update: the first sample must be later.
	// The zero time means the start of the current second or, with Prefill,
	// the latest update among those files.
	Start time.Time
	// NoOverwrite fails with fs.ErrExist instead of replacing a file.
	NoOverwrite bool
	// Prefill names databases to take history from, the first taking precedence.
	// It may include the file that is being replaced.
	Prefill []string
	// Origins says, by the name of a new source, where its history comes from.
	// Other sources take that of the source with the same name.
	Origins map[string]Origin
}

// Origin is a source in the files to prefill from.
type Origin struct {
	Source string
	File   int // position from 1 in CreateOptions.Prefill; zero means any
}

// Create makes a database at its final size. The file appears whole or not at
// all, and one that it replaces passes on its mode and owner.
func Create(path string, schema Schema, options CreateOptions) error {
	var c creation
	defer c.close()

	if err := c.openInputs(path, options); err != nil {
		return err
	}

	h, err := newHeader(schema, c.start(options), options.smoothingSeed(path))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}

	history, err := c.prefill(h, options.Origins)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}

	// As with RRDtool, a poller's umask does not hide a new database from the web server.
	how := atomicfile.Options{Exclusive: options.NoOverwrite, Mode: 0o644}
	switch {
	case options.NoOverwrite:
		return h.writeFile(path, how, history.rows)
	case c.replaced != nil:
		return h.replaceFile(path, c.replaced, history.rows)
	}

	return overwrite(path, options.Locking, func() error { return h.writeFile(path, how, history.rows) })
}

// nowIfZero returns the start of a new database. The present is rounded down, so
// that a sample taken straight afterwards is later.
func nowIfZero(start time.Time) time.Time {
	if start.IsZero() {
		return time.Now().Truncate(time.Second)
	}

	return start
}
