// Package varint reads and writes the fields that the journal's records and the
// cluster's messages are made of: unsigned varints, and strings led by their length.
package varint

import (
	"encoding/binary"
	"errors"
)

// ErrMalformed is input that ends inside a field.
var ErrMalformed = errors.New("a malformed message")

// AppendString appends the length of text, and text.
func AppendString[T string | []byte](to []byte, text T) []byte {
	return append(binary.AppendUvarint(to, uint64(len(text))), text...)
}

// Reader reads fields from Rest. After an error it gives zeros, so a caller can
// read all its fields and then look at Err once.
type Reader struct {
	Rest []byte
	Err  error
}

// Number reads a varint.
func (r *Reader) Number() uint64 {
	n, size := binary.Uvarint(r.Rest)
	if size <= 0 {
		r.fail()
		return 0
	}

	r.Rest = r.Rest[size:]

	return n
}

// Count reads the number of things that follow, each of a byte or more. It
// refuses more than there are bytes, so the count is safe to allocate by.
func (r *Reader) Count() int {
	n := r.Number()
	if n > uint64(len(r.Rest)) {
		r.fail()
		return 0
	}

	return int(n)
}

// Bytes reads a string, which shares the input's memory.
func (r *Reader) Bytes() []byte {
	n := r.Count()
	text := r.Rest[:n]
	r.Rest = r.Rest[n:]

	return text
}

func (r *Reader) fail() {
	r.Rest = nil
	r.Err = ErrMalformed
}
