package snmp

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
)

const maxMIBFile = 32 << 20

// LoadMIB reads MIB files, and all those in folders, in any order. It takes only
// the names and their OIDs, so the faults that vendors' files have elsewhere do
// no harm. The result also has the built-in names.
func LoadMIB(paths ...string) (*MIB, error) {
	var all []definition
	for _, path := range paths {
		found, err := readMIBs(path)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(found, func(d definition) bool { return d.importedFrom == "" }) {
			return nil, fmt.Errorf("%s: no MIB objects are defined there", path)
		}

		all = append(all, found...)
	}

	return newMIB(all), nil
}

// readMIBs returns the definitions in a file, or in all the files of a folder.
func readMIBs(path string) ([]definition, error) {
	var all []definition

	for _, file := range filesAt(path) {
		text, err := textfile.Read(file, maxMIBFile)
		if err != nil {
			return nil, err
		}

		all = append(all, definitions(mibWords(text))...)
	}

	return all, nil
}

// filesAt returns the regular files in a folder, or path itself if it is no folder.
func filesAt(path string) []string {
	entries, err := os.ReadDir(path)
	if err != nil {
		return []string{path}
	}

	var files []string
	for _, entry := range entries {
		file := filepath.Join(path, entry.Name())

		// Unlike the entry, Stat follows a symbolic link.
		if info, err := os.Stat(file); err == nil && info.Mode().IsRegular() {
			files = append(files, file)
		}
	}

	return files
}
