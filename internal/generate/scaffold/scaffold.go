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
		verb := "wrote"
		err := copyOut(starters, "files/"+name, path, atomicfile.Options{Exclusive: true})
		if failed := (*fs.PathError)(nil); errors.As(err, &failed) && failed.Path == path && errors.Is(err, fs.ErrExist) {
			verb = "kept "
		} else if err != nil {
			return err
		}

		fmt.Fprintln(log, verb, path)
	}

	if err := writeDefinitions(filepath.Join(dir, defsFolder)); err != nil {
		return err
	}

	fmt.Fprintln(log, "wrote", filepath.Join(dir, defsFolder), "(definitions for the Lua language server)")

	return nil
}

func writeDefinitions(dir string) error {
	entries, err := defs.Files.ReadDir(".")
	for _, entry := range entries {
		if err == nil {
			err = copyOut(defs.Files, entry.Name(), filepath.Join(dir, entry.Name()), atomicfile.Options{NoSync: true})
		}
	}

	return err
}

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
