package cluster

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"math"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// question is a read, as JSON. Times are microseconds.
type question struct {
	Version int    `json:"version"`
	Verb    string `json:"verb"` // info, fetch, dump, list, expand, flush or outcome
	Name    string `json:"name,omitempty"`
	// Seq is how far the store node must have applied the stream, and Wait how
	// long it may take to get there.
	Seq  uint64 `json:"seq"`
	Wait int64  `json:"wait"`

	ID        string   `json:"id,omitempty"` // of a definition
	Patterns  []string `json:"patterns,omitempty"`
	Recursive bool     `json:"recursive,omitempty"`
	Prologue  int      `json:"prologue,omitempty"`
	Zone      string   `json:"zone,omitempty"`

	CF         rrd.CF `json:"cf,omitempty"`
	From       int64  `json:"from,omitempty"`
	To         int64  `json:"to,omitempty"`
	Resolution int64  `json:"resolution,omitempty"`
	Archive    int    `json:"archive,omitempty"`
	Overshoot  bool   `json:"overshoot,omitempty"`
}

// An answer comes in pieces, each the version, one of these, and some bytes.
const (
	pieceMore  = 'M'
	pieceLast  = 'L'
	pieceError = 'E' // the kind of error in a byte, then its text
	pieceSize  = 64 << 10
)

// errorKinds are those that callers test for. Their places are in the protocol.
func errorKinds() []error {
	return []error{nil, fs.ErrNotExist, fs.ErrExist, store.ErrUnreachable, rrd.ErrNoArchive, rrd.ErrCorrupt, rrd.ErrLocked, rrd.ErrPast}
}

// remoteError is an error of another node.
type remoteError struct {
	text string
	kind error
}

func (e remoteError) Error() string { return e.text }
func (e remoteError) Unwrap() error { return e.kind }

func encodeError(err error) []byte {
	place := 0
	for i, kind := range errorKinds() {
		if place == 0 && errors.Is(err, kind) {
			place = i
		}
	}

	text := err.Error()
	return append([]byte{byte(place)}, text[:min(len(text), pieceSize)]...)
}

func decodeError(data []byte) error {
	if len(data) == 0 {
		return varint.ErrMalformed
	}

	err := remoteError{text: string(data[1:])}
	if kinds := errorKinds(); int(data[0]) < len(kinds) {
		err.kind = kinds[data[0]]
	}

	return err
}

func appendTexts(to []byte, texts []string) []byte {
	to = binary.AppendUvarint(to, uint64(len(texts)))
	for _, text := range texts {
		to = varint.AppendString(to, text)
	}

	return to
}

func readTexts(d *varint.Reader) (texts []string) {
	for range d.Count() {
		texts = append(texts, string(d.Bytes()))
	}
	return texts
}

func encodeSeries(s *rrd.Series) []byte {
	data := make([]byte, 0, 128+8*len(s.Values))
	for _, n := range []int64{s.Start.UnixMicro(), s.Step.Microseconds(), s.LastUpdate.UnixMicro()} {
		data = binary.AppendUvarint(data, uint64(n))
	}

	data = appendTexts(data, s.Names)
	for _, value := range s.Values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(value))
	}

	return data
}

func decodeSeries(data []byte) (*rrd.Series, error) {
	d := varint.Reader{Rest: data}
	s := &rrd.Series{
		Start:      time.UnixMicro(int64(d.Number())),
		Step:       time.Duration(d.Number()) * time.Microsecond,
		LastUpdate: time.UnixMicro(int64(d.Number())),
		Names:      readTexts(&d),
	}

	s.Values = make([]float64, len(d.Rest)/8)
	for i := range s.Values {
		s.Values[i] = math.Float64frombits(binary.LittleEndian.Uint64(d.Rest[8*i:]))
	}

	return s, d.Err
}
