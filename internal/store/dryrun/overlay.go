package dryrun

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"slices"

	"github.com/rondo-rrd/rondo/rrd"
)

// blockSize is small, since an update writes a few bytes to each archive.
const blockSize = 256

// overlay is a database of which only the header and the changed rows are held,
// in memory. A poll of a 1 MB database so takes a few kilobytes. The other rows
// are those of the real file or, in a new database, unknown.
type overlay struct {
	size   int64
	header []byte
	blocks map[int64]*[blockSize]byte // by their number, counted from the end of the header

	base string   // the path of the real file; empty for a new database
	file *os.File // base, from the first read until Close
}

// newOverlay returns the database that info describes, with the rows of the
// file at base.
func newOverlay(info *rrd.Info, base string) (*overlay, error) {
	const sizeLength = 8

	data, err := info.MarshalBinary()
	if err != nil {
		return nil, err
	}

	return &overlay{
		size:   int64(binary.LittleEndian.Uint64(data)),
		header: data[sizeLength:],
		blocks: map[int64]*[blockSize]byte{},
		base:   base,
	}, nil
}

// clone returns an overlay that later changes do not reach, or nil for nil.
func (o *overlay) clone() *overlay {
	if o == nil {
		return nil
	}

	blocks := make(map[int64]*[blockSize]byte, len(o.blocks))
	for number, block := range o.blocks {
		duplicate := *block
		blocks[number] = &duplicate
	}

	return &overlay{size: o.size, header: slices.Clone(o.header), blocks: blocks, base: o.base}
}

// use opens the database for the time of one call. The name is for errors.
func (o *overlay) use(name string, options rrd.Options, call func(*rrd.File) error) error {
	file, err := rrd.Load(o, o.size, name, options)
	if err != nil {
		return errors.Join(err, o.Close())
	}

	if err := call(file); err != nil {
		_ = file.Close()
		return err
	}

	return file.Close()
}

// save writes the whole database to a file.
func (o *overlay) save(path string) error {
	defer o.Close()

	return writeFile(path, io.NewSectionReader(o, 0, o.size))
}

// ReadAt implements rrd.Device.
func (o *overlay) ReadAt(buffer []byte, offset int64) (int, error) {
	wanted := buffer[:max(0, min(int64(len(buffer)), o.size-offset))]
	if err := o.readBase(wanted, offset); err != nil {
		return 0, err
	}

	for done := 0; done < len(wanted); {
		at := offset + int64(done)
		if at < int64(len(o.header)) {
			done += copy(wanted[done:], o.header[at:])
			continue
		}

		number, within := o.locate(at)
		if block := o.blocks[number]; block != nil {
			copy(wanted[done:], block[within:])
		}

		done += blockSize - int(within)
	}

	if len(wanted) < len(buffer) {
		return len(wanted), io.EOF
	}

	return len(wanted), nil
}

// WriteAt implements rrd.Device.
func (o *overlay) WriteAt(data []byte, offset int64) (int, error) {
	for done := 0; done < len(data); {
		at := offset + int64(done)
		if at < int64(len(o.header)) {
			done += copy(o.header[at:], data[done:])
			continue
		}

		number, within := o.locate(at)
		if o.blocks[number] == nil {
			block := new([blockSize]byte)
			start := at - within
			if err := o.readBase(block[:min(blockSize, o.size-start)], start); err != nil {
				return done, err
			}

			o.blocks[number] = block
		}

		done += copy(o.blocks[number][within:], data[done:])
	}

	return len(data), nil
}

// locate returns the block that holds an offset past the header, and the place in it.
func (o *overlay) locate(offset int64) (number, within int64) {
	inRows := offset - int64(len(o.header))

	return inRows / blockSize, inRows % blockSize
}

// readBase reads the rows as they were before any change.
func (o *overlay) readBase(buffer []byte, offset int64) (err error) {
	if o.base == "" {
		o.readUnknown(buffer, offset)
		return nil
	}

	if o.file == nil {
		o.file, err = os.Open(o.base)
		if err != nil {
			return err
		}
	}

	_, err = o.file.ReadAt(buffer, offset)

	return err
}

// readUnknown reads from rows that hold nothing but NaN.
func (o *overlay) readUnknown(buffer []byte, offset int64) {
	const valueSize = 8

	unknown := binary.NativeEndian.AppendUint64(nil, math.Float64bits(math.NaN()))
	inRows := offset - int64(len(o.header))

	for i := max(0, -inRows); i < int64(len(buffer)); i++ {
		buffer[i] = unknown[(inRows+i)%valueSize]
	}
}

// Close closes the real file, since there may be more overlays than a process
// can have open files. The next read opens it again.
func (o *overlay) Close() error {
	if o.file == nil {
		return nil
	}

	file := o.file
	o.file = nil

	return file.Close()
}
