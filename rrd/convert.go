package rrd

import (
	"fmt"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
)

// Layout describes the kind of machine that wrote the database, and reports
// whether RRDtool on this machine could read it.
func (i *Info) Layout() (description string, native bool) {
	if i.header == nil {
		return nativeLayout().String(), true
	}
	return i.header.layout.String(), i.header.native()
}

func (h *header) native() bool { return h.layout == nativeLayout() }

// Convert rewrites a database from another kind of machine in this one's
// layout, and reports whether there was anything to do.
func Convert(path string, options Options) (converted bool, err error) {
	file, err := OpenForUpdate(path, options)
	if err != nil {
		return false, err
	}
	defer file.Close()

	if file.header.native() {
		return false, nil
	}

	h := file.header.clone()
	h.layout = nativeLayout()
	h.version = max(h.version, microsVersion)

	if h.lastSecond() > h.layout.lastTime() {
		return false, fmt.Errorf("%s: its last update does not fit this machine's 32-bit clock", path)
	}

	err = h.replaceFile(path, file, file.sameRows)
	return err == nil, err
}

// sameRows is the rowMaker of a copy.
func (f *File) sameRows(index int, first int64, values []float64) error {
	return f.readRows(&f.header.archives[index], first, values)
}

// Resize writes a copy of a database to output, in which the archive at an
// index from 0 has more rows, or fewer if the number is negative. Added rows
// are unknown.
func Resize(path, output string, options Options, index, more int) error {
	inPlace := sameFile(path, output)
	file, err := open(path, options, inPlace)
	if err != nil {
		return err
	}
	defer file.Close()

	e := newEditor(file)
	if err := e.addRows(index, more); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}

	// Rows are added and removed at the old end.
	rows := func(i int, first int64, values []float64) error {
		added := e.h.archives[i].rows - file.header.archives[i].rows
		return file.sameRows(i, first-added, values)
	}

	if inPlace {
		return e.h.replaceFile(output, file, rows)
	}

	// The copy is about to take the place of the original, so it gets its mode and owner.
	return overwrite(output, options.Locking, func() error {
		return e.h.writeFile(output, atomicfile.Options{Like: path}, rows)
	})
}

func (e *Editor) addRows(index, more int) error {
	a, err := e.archive(index)
	if err != nil {
		return err
	}

	if err := e.SetRows(index, int(a.rows)+more); err != nil {
		return err
	}

	return e.h.checkSize()
}
