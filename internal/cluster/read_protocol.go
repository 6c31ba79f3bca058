package cluster

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"math"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// The verbs of a readRequest, and what the answer to each is.
const (
	verbInfo    = "info"    // an rrd.Info in its binary form
	verbOutcome = "outcome" // why a definition was refused, or else as verbInfo
	verbFetch   = "fetch"   // see encodeSeries
	verbDump    = "dump"    // XML
	verbList    = "list"    // names; see appendStrings
	verbExpand  = "expand"  // names
	verbFlush   = "flush"   // nothing
)

// readRequest goes to a store node as JSON. Times and lengths of time are microseconds.
type readRequest struct {
	Version int    `json:"version"`
	Verb    string `json:"verb"`
	Name    string `json:"name,omitempty"`
	// Seq is how far the store node must have applied the stream before it answers.
	Seq uint64 `json:"seq"`
	// Wait is how long it may take to get there.
	Wait int64 `json:"wait"`

	ID        string   `json:"id,omitempty"`        // for verbOutcome
	Patterns  []string `json:"patterns,omitempty"`  // for verbExpand
	Recursive bool     `json:"recursive,omitempty"` // for verbList
	Prologue  int      `json:"prologue,omitempty"`  // for verbDump
	Zone      string   `json:"zone,omitempty"`      // for verbDump

	// For verbFetch.
	CF         rrd.CF `json:"cf,omitempty"`
	From       int64  `json:"from,omitempty"`
	To         int64  `json:"to,omitempty"`
	Resolution int64  `json:"resolution,omitempty"`
	Archive    int    `json:"archive,omitempty"` // counts from 1; zero leaves the choice to Fetch
	Overshoot  bool   `json:"overshoot,omitempty"`
}

func fetchRequest(name string, query rrd.Query) readRequest {
	request := readRequest{
		Verb:       verbFetch,
		Name:       name,
		CF:         query.CF,
		From:       query.From.UnixMicro(),
		To:         query.To.UnixMicro(),
		Resolution: query.Resolution.Microseconds(),
		Overshoot:  query.Overshoot,
	}

	// A negative index travels as it is, for the store node to refuse.
	index, chosen := query.ArchiveIndex()

	switch {
	case index < 0:
		request.Archive = index
	case chosen:
		request.Archive = index + 1
	}

	return request
}

// query is the reverse of fetchRequest.
func (request readRequest) query() rrd.Query {
	query := rrd.Query{
		CF:         request.CF,
		From:       time.UnixMicro(request.From),
		To:         time.UnixMicro(request.To),
		Resolution: time.Duration(request.Resolution) * time.Microsecond,
		Overshoot:  request.Overshoot,
	}

	switch {
	case request.Archive < 0:
		return query.WithArchive(request.Archive)
	case request.Archive > 0:
		return query.WithArchive(request.Archive - 1)
	default:
		return query
	}
}

// An answer may be larger than a message, so it is compressed and sent in chunks.
// Each is the version, one of these kinds, and a payload.
const (
	chunkData  = 'M' // more of the answer; an empty one says that the work has begun
	chunkEnd   = 'L' // the length of all the data in decimal, which shows a lost chunk
	chunkError = 'E' // see encodeError

	chunkHeaderSize = 2
	maxChunkPayload = 64 << 10
)

// errorKinds are the errors that callers test for with errors.Is. The index of
// each is its code in the protocol, so new ones go at the end.
func errorKinds() []error {
	return []error{
		0: nil,
		1: fs.ErrNotExist,
		2: fs.ErrExist,
		3: store.ErrUnreachable,
		4: rrd.ErrNoArchive,
		5: rrd.ErrCorrupt,
		6: rrd.ErrLocked,
		7: rrd.ErrPast,
		8: fs.ErrPermission,
	}
}

// remoteError is an error of another node, or about one.
type remoteError struct {
	text string
	kind error // one of errorKinds
}

func (e remoteError) Error() string { return e.text }
func (e remoteError) Unwrap() error { return e.kind }

// encodeError returns the code of the error's kind in one byte, and then its text.
func encodeError(err error) []byte {
	code := slices.IndexFunc(errorKinds(), func(kind error) bool { return errors.Is(err, kind) })
	code = max(code, 0)

	text := err.Error()
	text = text[:min(len(text), maxChunkPayload)]

	return append([]byte{byte(code)}, text...)
}

func decodeError(data []byte) error {
	if len(data) == 0 {
		return varint.ErrMalformed
	}

	code := int(data[0])
	err := remoteError{text: string(data[1:])}

	if kinds := errorKinds(); code < len(kinds) {
		err.kind = kinds[code]
	}

	return err
}

const float64Size = 8

// encodeSeries returns the start, the step and the last update in microseconds,
// the names, and then the bits of each value.
func encodeSeries(series *rrd.Series) []byte {
	const usualHeaderSize = 128

	data := make([]byte, 0, usualHeaderSize+float64Size*len(series.Values))
	data = binary.AppendUvarint(data, uint64(series.Start.UnixMicro()))
	data = binary.AppendUvarint(data, uint64(series.Step.Microseconds()))
	data = binary.AppendUvarint(data, uint64(series.LastUpdate.UnixMicro()))
	data = appendStrings(data, series.Names)

	for _, value := range series.Values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(value))
	}

	return data
}

func decodeSeries(data []byte) (*rrd.Series, error) {
	fields := varint.Reader{Rest: data}

	series := &rrd.Series{}
	series.Start = time.UnixMicro(int64(fields.Number()))
	series.Step = time.Duration(fields.Number()) * time.Microsecond
	series.LastUpdate = time.UnixMicro(int64(fields.Number()))
	series.Names = readStrings(&fields)

	series.Values = make([]float64, len(fields.Rest)/float64Size)
	for i := range series.Values {
		bits := binary.LittleEndian.Uint64(fields.Rest[i*float64Size:])
		series.Values[i] = math.Float64frombits(bits)
	}

	return series, fields.Err
}
