package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/internal/text/progress"
	"github.com/rondo-rrd/rondo/rrd"
)

// fileJob handles one database, and returns what to say about it.
type fileJob func(path string, options rrd.Options) (lines []string, err error)

// eachDatabase runs job on the named files and on every .rrd in the named
// folders. One that fails is reported, and does not stop the others.
func eachDatabase(ctx context.Context, verb string, names []string, job fileJob) (total, failed int, err error) {
	options, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return 0, 0, err
	}

	paths, err := findDatabases(ctx, names)
	if err != nil {
		return 0, 0, err
	}

	files := local.New(".", options)
	meter := progress.New(verb)
	defer files.Close()
	defer meter.Clear()

	for i, path := range paths {
		meter.Step(i, len(paths))

		// A file that a daemon cannot bring up to date is still worked on, since
		// the job may find out why.
		flushErr := files.CatchUp(ctx, path)

		lines, err := job(path, options)
		if err == nil {
			err = flushErr
		}

		if len(lines) > 0 || err != nil {
			meter.Clear()
		}

		for _, line := range lines {
			fmt.Println(line)
		}

		if err != nil {
			fmt.Fprintln(os.Stderr, "ERROR:", err)
			failed++
		}
	}

	return len(paths), failed, nil
}

// findDatabases replaces each folder among the names with the databases in it.
func findDatabases(ctx context.Context, names []string) (paths []string, err error) {
	for _, name := range names {
		if status, err := os.Stat(name); err != nil || !status.IsDir() {
			paths = append(paths, name)
			continue
		}

		inside, err := store.NewDir(".", rrd.Options{}).List(ctx, name, true)
		if err != nil {
			return nil, err
		}

		for _, path := range inside {
			paths = append(paths, filepath.Join(name, path))
		}
	}

	if len(paths) == 0 {
		return nil, fmt.Errorf("there is no .rrd file in %q", names)
	}

	return paths, nil
}
