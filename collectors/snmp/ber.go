package snmp

// This file reads the Basic Encoding Rules (BER), in which every element is a tag,
// a length and that many bytes. It accepts the sloppy forms that agents send,
// wherever the meaning is beyond doubt.

import (
	"bytes"
	"math"
	"strconv"
)

const (
	tagInteger     = 0x02
	tagOctetString = 0x04
	tagObjectID    = 0x06
	tagSequence    = 0x30
)

// berReader reads elements one after another. After a failure it stays failed and
// returns zeros, so a caller checks once, at the end.
type berReader struct {
	rest   []byte
	failed bool
}

func (r *berReader) fail() {
	r.rest = nil
	r.failed = true
}

// header reads a tag and a length. The length may be padded with zeros.
func (r *berReader) header() (tag byte, length int) {
	const (
		longForm  = 0x80 // the other bits count the bytes of the length
		longTag   = 0x1f // the tag's number follows, seven bits to a byte
		maxLength = 1 << 20
	)

	tag = r.nextByte()
	for more := tag&longTag == longTag; more; {
		more = r.nextByte()&0x80 != 0
	}

	first := r.nextByte()
	if first < longForm {
		return tag, int(first)
	}
	if first == longForm {
		r.fail() // SNMP forbids the indefinite length
	}

	for range first - longForm {
		length = min(length<<8|int(r.nextByte()), maxLength)
	}

	return tag, length
}

func (r *berReader) nextByte() byte {
	if len(r.rest) == 0 {
		r.fail()
		return 0
	}

	return r.take(1)[0]
}

func (r *berReader) take(length int) []byte {
	if length > len(r.rest) {
		r.fail()
		return nil
	}

	taken := r.rest[:length]
	r.rest = r.rest[length:]

	return taken
}

// element reads an element of any type.
func (r *berReader) element() (tag byte, content []byte) {
	tag, length := r.header()
	return tag, r.take(length)
}

// expect reads an element that must have the given tag.
func (r *berReader) expect(want byte) []byte {
	tag, content := r.element()
	if tag != want {
		r.fail()
		return nil
	}

	return content
}

// container reads an element that holds others, and returns a reader of those. It
// may claim more bytes than there are, since the first elements are still whole.
func (r *berReader) container() (tag byte, inner berReader) {
	tag, length := r.header()
	content := r.take(min(length, len(r.rest)))

	return tag, berReader{rest: content, failed: r.failed}
}

func (r *berReader) sequence() berReader {
	tag, inner := r.container()
	if tag != tagSequence {
		inner.fail()
	}

	return inner
}

// integer reads an INTEGER of a packet's header, where an empty one means zero.
func (r *berReader) integer() int64 {
	n, ok := parseSigned(r.expect(tagInteger))
	if !ok {
		r.fail()
	}

	return n
}

// parseSigned reads a number in two's complement, with any padding. It is not ok
// if it needs more than 64 bits.
func parseSigned(content []byte) (n int64, ok bool) {
	if len(content) > 0 && content[0] >= 0x80 {
		n = -1
	}

	for _, b := range content {
		if n > math.MaxInt64>>8 || n < math.MinInt64>>8 {
			return 0, false
		}

		n = n<<8 | int64(b)
	}

	return n, true
}

// parseUnsigned reads a number that has no sign, with or without the zero that
// should come before a first byte of 0x80 or more.
func parseUnsigned(content []byte) (n uint64, ok bool) {
	content = bytes.TrimLeft(content, "\x00")
	if len(content) > 8 {
		return 0, false
	}

	for _, b := range content {
		n = n<<8 | uint64(b)
	}

	return n, true
}

// parseOID returns an OID in numbers. An empty one is 0.0, which means "none".
func parseOID(content []byte) (oid string, ok bool) {
	if len(content) == 0 {
		return "0.0", true
	}

	text := make([]byte, 0, 64)
	count := 1 // the first number holds two arcs

	// Each byte has seven bits of an arc, and the top bit says that more follow.
	// Bits past 32 are dropped: some agents widen an index above 2^31 with its sign.
	var arc uint32
	for _, b := range content {
		arc = arc<<7 | uint32(b&0x7f)
		if b >= 0x80 {
			continue
		}

		if count == 1 {
			first := min(arc/40, 2)
			text = strconv.AppendUint(text, uint64(first), 10)
			arc -= 40 * first
		}

		text = append(text, '.')
		text = strconv.AppendUint(text, uint64(arc), 10)
		count++
		arc = 0
	}

	complete := content[len(content)-1] < 0x80

	return string(text), complete && count <= maxArcs
}
