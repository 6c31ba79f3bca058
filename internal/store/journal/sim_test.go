package journal

import (
	"bytes"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// simDisk is a disk in memory that fails on purpose, and can say what a power
// cut might leave of it.
type simDisk struct {
	*rand.Rand
	files map[string]*simFile
	clock int64
	// faults is one in how many writes, syncs and creations fail; zero is none.
	faults int
	// beforeChange is called before each call that changes anything.
	beforeChange func()
}

type simFile struct {
	disk             *simDisk
	inode            uint64
	changed          int64
	content, durable []byte
	versions         map[int][][]byte // of each sector, since the last sync
}

func (d *simDisk) put(path string, inode uint64, content []byte) *simFile {
	d.files[path] = &simFile{disk: d, inode: inode, content: content, durable: bytes.Clone(content), versions: map[int][][]byte{}}
	return d.files[path]
}

func (d *simDisk) fails() bool {
	if d.beforeChange != nil {
		d.beforeChange()
	}
	return d.faults > 0 && d.IntN(d.faults) == 0
}

// crash returns the disk after a kill, which keeps all that was written but no
// more durable than it was; or after a power cut, where each sector that was
// not synced is in any state that it has had.
func (d *simDisk) crash(powerCut bool) *simDisk {
	after := &simDisk{Rand: d.Rand, files: map[string]*simFile{}}
	keep := []float64{0, 0.3, 0.8, 0.98}[d.IntN(4)]
	for _, path := range slices.Sorted(maps.Keys(d.files)) {
		f := d.files[path]
		if powerCut {
			after.put(path, f.inode, f.afterPowerCut(keep))
			continue
		}

		copied := after.put(path, f.inode, bytes.Clone(f.content))
		copied.durable = bytes.Clone(f.durable)

		for sector, versions := range f.versions {
			copied.versions[sector] = slices.Clone(versions)
		}
	}

	return after
}

func (f *simFile) afterPowerCut(keep float64) []byte {
	content := make([]byte, len(f.durable)+f.disk.IntN(len(f.content)-len(f.durable)+1))
	copy(content, f.durable)

	for _, sector := range slices.Sorted(maps.Keys(f.versions)) {
		if versions := f.versions[sector]; f.disk.Float64() < keep && sector*sectorSize < len(content) {
			copy(content[sector*sectorSize:], versions[f.disk.IntN(len(versions))])
		}
	}

	return content
}

func (d *simDisk) open(path string, _ rawfile.Access) (file, rawfile.Status, error) {
	status, err := d.stat(path)
	if err != nil {
		return nil, status, rawfile.Explain("opening", path, err)
	}

	return d.files[path], status, nil
}

func (d *simDisk) stat(path string) (rawfile.Status, error) {
	if d.files[path] == nil {
		return rawfile.Status{}, fs.ErrNotExist
	}
	return d.files[path].Stat()
}

func (d *simDisk) resolve(path string) string { return path }

func (d *simDisk) syncFiles(files []location) error {
	for _, f := range files {
		if file := d.files[f.path]; file != nil {
			if err := file.Sync(); err != nil {
				return err
			}
		}
	}

	return nil
}

func (d *simDisk) list(dir string) (names []string, _ error) {
	for path := range d.files {
		if filepath.Dir(path) == dir {
			names = append(names, filepath.Base(path))
		}
	}

	return names, nil
}

func (d *simDisk) create(path string) (file, error) {
	if d.fails() {
		return nil, syscall.ENOSPC
	}
	return d.put(path, 0, nil), nil
}

func (d *simDisk) remove(path string) error {
	if d.fails() {
		return syscall.EIO
	}

	delete(d.files, path)

	return nil
}

func (f *simFile) ReadAt(b []byte, offset int64) (int, error) {
	if n := copy(b, f.content[min(offset, int64(len(f.content))):]); n < len(b) {
		return n, io.EOF
	}
	return len(b), nil
}

// WriteAt may write only a part: any part of an append, and whole sectors of a database.
func (f *simFile) WriteAt(b []byte, offset int64) (n int, err error) {
	start := int(offset)

	n = len(b)
	if n > 0 && f.disk.fails() {
		n = f.disk.IntN(len(b))
		err = syscall.ENOSPC

		if f.inode != 0 {
			n = max(0, (start+n)/sectorSize*sectorSize-start)
		}
	}

	f.content = append(f.content, make([]byte, max(0, start+n-len(f.content)))...)
	copy(f.content[start:], b[:n])

	for sector := start / sectorSize; n > 0 && sector*sectorSize < start+n; sector++ {
		f.versions[sector] = append(f.versions[sector], bytes.Clone(f.content[sector*sectorSize:min((sector+1)*sectorSize, len(f.content))]))
	}

	f.disk.clock++
	f.changed = f.disk.clock

	return n, err
}

// Sync of the journal may fail as Linux does: it forgets the pages that it could not write.
func (f *simFile) Sync() error {
	if f.disk.fails() {
		if f.inode == 0 {
			f.durable = append(f.durable, make([]byte, len(f.content)-len(f.durable))...)
			clear(f.versions)
		}

		return syscall.ENOSPC
	}

	f.durable = append(f.durable, make([]byte, len(f.content)-len(f.durable))...)
	for sector, versions := range f.versions {
		copy(f.durable[sector*sectorSize:], versions[len(versions)-1])
	}

	clear(f.versions)

	return nil
}

func (f *simFile) Stat() (rawfile.Status, error) {
	return rawfile.Status{Device: 1, Inode: f.inode, Size: int64(len(f.content)), Changed: f.changed, Regular: true, Links: 1}, nil
}

func (f *simFile) Close() error { return nil }
