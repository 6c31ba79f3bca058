package cluster

import (
	"bytes"
	"compress/flate"
	"fmt"
	"io"
	"sync"

	"github.com/rondo-rrd/rondo/internal/files/varint"
)

// maxUncompressed bounds a dump, a value of the state, and the answer to a read.
const maxUncompressed = 256 << 20

var errTooLarge = fmt.Errorf("it is larger than the cluster's limit of %d MiB", maxUncompressed>>20)

// The first byte of what compress returns says how the rest is encoded.
const (
	encodingPlain   = 0
	encodingDeflate = 1
)

// deflaters are reused because each has about a megabyte of tables.
var deflaters = sync.Pool{New: func() any {
	deflater, _ := flate.NewWriter(nil, flate.BestSpeed) // only a bad level is an error
	return deflater
}}

// compress leaves short data as it is, behind the byte that says so.
func compress(data []byte) []byte {
	const worthCompressing = 4096

	if len(data) < worthCompressing {
		return append([]byte{encodingPlain}, data...)
	}

	deflater := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(deflater)

	compressed := bytes.NewBuffer([]byte{encodingDeflate})
	deflater.Reset(compressed)
	_, _ = deflater.Write(data) // writing to memory does not fail
	_ = deflater.Close()

	return compressed.Bytes()
}

func decompress(data []byte) ([]byte, error) {
	if len(data) == 0 {
		return nil, varint.ErrMalformed
	}

	switch data[0] {
	case encodingPlain:
		return data[1:], nil
	case encodingDeflate:
		return readBounded(flate.NewReader(bytes.NewReader(data[1:])))
	default:
		return nil, varint.ErrMalformed
	}
}

// readBounded is io.ReadAll up to maxUncompressed.
func readBounded(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxUncompressed+1))
	if len(data) > maxUncompressed {
		return nil, errTooLarge
	}

	return data, err
}

// boundedBuffer is a writer that refuses to grow past maxUncompressed.
type boundedBuffer struct{ data []byte }

func (b *boundedBuffer) Write(p []byte) (int, error) {
	if len(b.data)+len(p) > maxUncompressed {
		return 0, errTooLarge
	}

	b.data = append(b.data, p...)

	return len(p), nil
}
