package snmp

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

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
		if len(found) == 0 {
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

// newMIB works out the OID of each definition.
func newMIB(all []definition) *MIB {
	// Going backwards, the first definition of a name is the one that stays.
	byName := make(map[string]definition, 2*len(all))
	for _, d := range slices.Backward(all) {
		byName[d.name] = d
		byName[d.module+"::"+d.name] = d
	}

	m := &MIB{
		oids:            make(map[string]string, len(byName)),
		missingAncestor: map[string]string{},
	}

	for name, d := range byName {
		oid, missing := oidOf(d, byName)
		if missing != "" {
			m.missingAncestor[name] = missing
			continue
		}

		m.oids[name] = oid
	}

	return m
}

// oidOf follows the parents of a definition up to the root. It returns the OID, or
// else the name of the ancestor that it cannot find. A parent is sought in the same
// module, then among the built-in names, and then in the other modules.
func oidOf(d definition, byName map[string]definition) (oid, missing string) {
	arcs := ""

	for range maxArcs { // the bound also ends a circle of parents
		arcs = d.arcs + arcs
		if d.parent == "" {
			return strings.TrimPrefix(arcs, "."), ""
		}

		if parent, ok := byName[d.module+"::"+d.parent]; ok {
			d = parent
			continue
		}

		if parentOID, ok := builtIn()[d.parent]; ok {
			return parentOID + arcs, ""
		}

		parent, ok := byName[d.parent]
		if !ok {
			return "", d.parent
		}

		d = parent
	}

	return "", cmp.Or(d.parent, d.name)
}
