package paint

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"sync"

	"github.com/klauspost/compress/zlib"
)

// pngWriter holds the buffers for one image, which are worth using again.
// image/png would take longer to encode a graph than it takes to draw it.
type pngWriter struct {
	raster
	rows       []byte // each starts with its filter type
	compressed bytes.Buffer
	deflate    *zlib.Writer
}

var pngWriters = sync.Pool{New: func() any { return new(pngWriter) }}

// PNG's colour types and its filter that subtracts the row above.
const (
	pngRGB     = 2
	pngPalette = 3
	pngRGBA    = 6
	filterUp   = 2
)

// PNG returns the drawing as a PNG file.
func (d *Drawing) PNG() ([]byte, error) {
	w := pngWriters.Get().(*pngWriter)
	w.reset(d)
	d.replay(&w.raster)
	file, err := w.encode()
	pngWriters.Put(w) // not deferred: after a panic the mask is not clean

	return file, err
}

func (w *pngWriter) encode() ([]byte, error) {
	kind := byte(pngPalette)

	palette := w.indexRows()
	if palette == nil {
		kind = w.colorRows()
	}

	if err := w.compress(); err != nil {
		return nil, err
	}

	header := binary.BigEndian.AppendUint32(nil, uint32(w.width))
	header = binary.BigEndian.AppendUint32(header, uint32(w.height))
	file := append(make([]byte, 0, w.compressed.Len()+1200), "\x89PNG\r\n\x1a\n"...)
	file = appendChunk(file, "IHDR", append(header, 8, kind, 0, 0, 0))
	if palette != nil {
		file = appendPalette(file, palette)
	}

	return appendChunk(appendChunk(file, "IDAT", w.compressed.Bytes()), "IEND", nil), nil
}

func (w *pngWriter) compress() (err error) {
	w.compressed.Reset()

	if w.deflate != nil {
		w.deflate.Reset(&w.compressed)
	} else if w.deflate, err = zlib.NewWriterLevel(&w.compressed, zlib.BestSpeed); err != nil {
		return err
	}

	if _, err := w.deflate.Write(w.rows); err != nil {
		return err
	}

	return w.deflate.Close()
}

// indexRows fills rows with palette indexes. It returns nil when there are too
// many colours.
func (w *pngWriter) indexRows() (palette []uint32) {
	var slots [1024]uint16 // a hash table of indexes plus one
	w.rows = resized(w.rows, (w.width+1)*w.height)
	last := ^w.pixels[0]
	index := byte(0)

	for y := range w.height {
		w.rows[y*(w.width+1)] = 0
		row := w.rows[y*(w.width+1)+1:][:w.width]
		for x, pixel := range w.pixels[y*w.width:][:w.width] {
			if pixel != last {
				slot := pixel * 0x9e3779b1 >> 22
				for slots[slot] != 0 && palette[slots[slot]-1] != pixel {
					slot = (slot + 1) % uint32(len(slots))
				}

				if slots[slot] == 0 {
					if len(palette) == 256 {
						return nil
					}

					palette = append(palette, pixel)
					slots[slot] = uint16(len(palette))
				}

				last = pixel
				index = byte(slots[slot] - 1)
			}

			row[x] = index
		}
	}

	return palette
}

// colorRows fills rows with each pixel's difference from the one above.
func (w *pngWriter) colorRows() (kind byte) {
	kind = byte(pngRGB)
	size := 3
	for i, pixel := range w.pixels {
		if pixel < 0xff<<24 {
			kind = pngRGBA
			size = 4
			w.pixels[i] = straight(pixel)
		}
	}

	stride := w.width*size + 1
	w.rows = resized(w.rows, stride*w.height+1) // a pixel is always written as four bytes
	above := make([]uint32, w.width)

	for y := range w.height {
		const tops = 0x80808080

		row := w.rows[y*stride:]
		pixels := w.pixels[y*w.width:][:w.width]
		row[0] = filterUp

		for x, a := range pixels {
			b := above[x]
			binary.LittleEndian.PutUint32(row[1+x*size:], ((a|tops)-(b&^tops))^((a^^b)&tops)) // a-b in each byte
		}

		above = pixels
	}

	w.rows = w.rows[:stride*w.height]

	return kind
}

// straight undoes premultiplying.
func straight(pixel uint32) uint32 {
	a := pixel >> 24
	if a == 0 || a == 255 {
		return pixel
	}

	channel := func(shift int) uint32 { return min(255, ((pixel>>shift&255)*255+a/2)/a) << shift }
	return channel(0) | channel(8) | channel(16) | a<<24
}

func appendPalette(file []byte, palette []uint32) []byte {
	var colors, alphas []byte
	for _, pixel := range palette {
		pixel = straight(pixel)
		colors = append(colors, byte(pixel), byte(pixel>>8), byte(pixel>>16))
		alphas = append(alphas, byte(pixel>>24))
	}

	file = appendChunk(file, "PLTE", colors)
	if bytes.Count(alphas, []byte{255}) < len(alphas) {
		file = appendChunk(file, "tRNS", alphas)
	}

	return file
}

func appendChunk(file []byte, name string, data []byte) []byte {
	file = binary.BigEndian.AppendUint32(file, uint32(len(data)))
	start := len(file)
	file = append(append(file, name...), data...)
	return binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}
