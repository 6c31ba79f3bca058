// Package scaffold writes the files that a new user starts from.
package scaffold

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/script/defs"
)

//go:embed all:files
var starters embed.FS

// defsFolder is rondo's own; .luarc.json points editors to it.
const defsFolder = ".rondo-defs"

// Write fills dir, and tells log what it did. It replaces nothing but the
// definitions, and adds no script to a folder that is configured already.
func Write(dir string, log io.Writer) error {
	// The configuration comes last, as the sign that the rest is there.
	names := []string{".luarc.json", "scripts/main.lua", "scripts/main_test.lua", config.FileName}
	if _, err := os.Stat(filepath.Join(dir, config.FileName)); err == nil {
		names = []string{".luarc.json", config.FileName}
	}

	for _, name := range names {
		path := filepath.Join(dir, name)
		err := copyOut(starters, "files/"+name, path, atomicfile.Options{Exclusive: true})

		switch {
		case err == nil:
			fmt.Fprintln(log, "wrote", path)
		case alreadyExists(err, path):
			fmt.Fprintln(log, "kept ", path)
		default:
			return err
		}
	}

	if err := writeDefinitions(filepath.Join(dir, defsFolder)); err != nil {
		return err
	}

	fmt.Fprintln(log, "wrote", filepath.Join(dir, defsFolder), "(definitions for the Lua language server)")

	return nil
}

// alreadyExists reports whether err says that path itself exists, and not that
// something is in the way of its folder.
func alreadyExists(err error, path string) bool {
	var failed *fs.PathError
	return errors.As(err, &failed) && failed.Path == path && errors.Is(err, fs.ErrExist)
}

// writeDefinitions writes the type annotations of the Lua API, over any older ones.
func writeDefinitions(dir string) error {
	entries, err := defs.Files.ReadDir(".")
	if err != nil {
		return err
	}

	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if err := copyOut(defs.Files, entry.Name(), path, atomicfile.Options{NoSync: true}); err != nil {
			return err
		}
	}

	return nil
}

// copyOut writes an embedded file to path, and makes its folder.
func copyOut(from embed.FS, name, path string, options atomicfile.Options) error {
	content, err := from.ReadFile(name)
	if err != nil {
		return err
	}

	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}

	return atomicfile.WriteFile(path, content, options)
}
