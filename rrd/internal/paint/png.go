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

// PNG's colour types and filters.
const (
	pngRGB     = 2
	pngPalette = 3
	pngRGBA    = 6

	filterNone = 0
	filterUp   = 2 // subtracts the row above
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
	const bitsPerChannel = 8

	colorType := byte(pngPalette)

	palette := w.indexRows()
	if palette == nil {
		colorType = w.colorRows()
	}

	if err := w.compress(); err != nil {
		return nil, err
	}

	header := binary.BigEndian.AppendUint32(nil, uint32(w.width))
	header = binary.BigEndian.AppendUint32(header, uint32(w.height))
	header = append(header, bitsPerChannel, colorType, 0, 0, 0) // deflate, the usual filters, not interlaced

	file := appendChunk([]byte("\x89PNG\r\n\x1a\n"), "IHDR", header)
	if palette != nil {
		file = appendPalette(file, palette)
	}

	file = appendChunk(file, "IDAT", w.compressed.Bytes())

	return appendChunk(file, "IEND", nil), nil
}

func (w *pngWriter) compress() error {
	if w.deflate == nil {
		deflate, err := zlib.NewWriterLevel(&w.compressed, zlib.BestSpeed)
		if err != nil {
			return err
		}

		w.deflate = deflate
	}

	w.compressed.Reset()
	w.deflate.Reset(&w.compressed)

	if _, err := w.deflate.Write(w.rows); err != nil {
		return err
	}

	return w.deflate.Close()
}

// indexRows fills rows with palette indexes. It returns nil when there are too
// many colours.
func (w *pngWriter) indexRows() (palette []uint32) {
	const maxColors = 256

	indexes := make(map[uint32]byte, maxColors)
	stride := w.width + 1
	w.rows = resized(w.rows, stride*w.height)

	// Most pixels are like the one before, and need no look-up.
	last := ^w.pixels[0] // unlike the first pixel
	var index byte

	for y := range w.height {
		w.rows[y*stride] = filterNone
		row := w.rows[y*stride+1:][:w.width]

		for x, pixel := range w.pixels[y*w.width:][:w.width] {
			if pixel != last {
				var found bool

				index, found = indexes[pixel]
				if !found {
					if len(palette) == maxColors {
						return nil
					}

					index = byte(len(palette))
					indexes[pixel] = index
					palette = append(palette, pixel)
				}

				last = pixel
			}

			row[x] = index
		}
	}

	return palette
}

// colorRows fills rows with each pixel's difference from the one above.
func (w *pngWriter) colorRows() (colorType byte) {
	colorType = pngRGB
	bytesPerPixel := 3

	for i, pixel := range w.pixels {
		if pixel < opaque {
			colorType = pngRGBA
			bytesPerPixel = 4
			w.pixels[i] = straight(pixel)
		}
	}

	// A pixel is always written as four bytes. Where it has three, the next write
	// covers the fourth, and the last pixel needs a spare byte.
	stride := w.width*bytesPerPixel + 1
	w.rows = resized(w.rows, stride*w.height+1)
	above := make([]uint32, w.width)

	for y := range w.height {
		row := w.rows[y*stride:]
		row[0] = filterUp

		pixels := w.pixels[y*w.width:][:w.width]
		for x, pixel := range pixels {
			binary.LittleEndian.PutUint32(row[1+x*bytesPerPixel:], difference(pixel, above[x]))
		}

		above = pixels
	}

	w.rows = w.rows[:stride*w.height]

	return colorType
}

// appendPalette adds the colours, and their opacities if any is translucent.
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
	file = append(file, name...)
	file = append(file, data...)

	return binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}
