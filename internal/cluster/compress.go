package cluster

import (
	"bytes"
	"compress/flate"
	"fmt"
	"io"
	"sync"

	"github.com/rondo-rrd/rondo/internal/files/varint"
)

// maxUnpacked bounds a dump, a value of the state, and the answer to a read.
const maxUnpacked = 256 << 20

var packers = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.BestSpeed)
	return w
}}

// pack compresses data with DEFLATE, behind a byte that says whether it did.
func pack(data []byte) []byte {
	const worthIt = 4096

	if len(data) < worthIt {
		return append([]byte{0}, data...)
	}

	packed := bytes.NewBuffer([]byte{1})
	w := packers.Get().(*flate.Writer)
	defer packers.Put(w)

	w.Reset(packed)
	_, _ = w.Write(data) // into memory
	_ = w.Close()

	return packed.Bytes()
}

func unpack(packed []byte) ([]byte, error) {
	switch {
	case len(packed) == 0 || packed[0] > 1:
		return nil, varint.ErrMalformed
	case packed[0] == 0:
		return packed[1:], nil
	}

	return readBounded(flate.NewReader(bytes.NewReader(packed[1:])))
}

var errTooLarge = fmt.Errorf("it is larger than the cluster's limit of %d MiB", maxUnpacked>>20)

func readBounded(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxUnpacked+1))
	if len(data) > maxUnpacked {
		return nil, errTooLarge
	}

	return data, err
}

// boundedBuffer refuses to grow past maxUnpacked.
type boundedBuffer struct{ data []byte }

func (b *boundedBuffer) Write(p []byte) (int, error) {
	if len(b.data)+len(p) > maxUnpacked {
		return 0, errTooLarge
	}

	b.data = append(b.data, p...)

	return len(p), nil
}
