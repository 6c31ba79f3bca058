package cluster

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/rrd"
)

// version is the format version of all that a node puts in NATS or beside its files.
const version = 1

var errLaterVersion = errors.New("a message from a later version of rondo; upgrade this node")

const (
	// maxMessage is below the 1 MiB that NATS takes by default, headers included.
	maxMessage = 1_000_000
	// maxRecord leaves room for the rest of a message that has a single record.
	maxRecord = 900 << 10
)

// The kinds of record, and what the body of each is.
const (
	kindUpdate  = 'U' // an update
	kindEnsure  = 'E' // a definition
	kindCreate  = 'C' // a definition
	kindRestore = 'R' // a definition
	kindTune    = 'T' // a definition
	kindState   = 'S' // a stateChange, which goes to the state bucket and not to the stream
)

// record is one write, as it is in the spool and in the stream.
type record struct {
	kind byte
	name string // of the database, or the key in the state
	body []byte
}

func (r record) checkSize() error {
	if size := len(r.name) + len(r.body); size > maxRecord {
		return fmt.Errorf("%s: this takes %d bytes on its way through the cluster, over the limit of %d",
			r.name, size, maxRecord)
	}

	return nil
}

func (r record) encode() []byte {
	const overhead = 4 // the kind, and the length of the name

	data := make([]byte, 0, overhead+len(r.name)+len(r.body))
	data = append(data, r.kind)
	data = varint.AppendString(data, r.name)

	return append(data, r.body...)
}

func decodeRecord(data []byte) (record, error) {
	fields := varint.Reader{Rest: data}
	kind := byte(fields.Number())
	name := string(fields.Bytes())

	return record{kind: kind, name: name, body: fields.Rest}, fields.Err
}

// encodeMessage makes a message of the stream: the version, the name of the node
// that wrote it, and encoded records.
func encodeMessage(writer string, records [][]byte) []byte {
	message := varint.AppendString([]byte{version}, writer)
	for _, encoded := range records {
		message = varint.AppendString(message, encoded)
	}

	return message
}

func decodeMessage(data []byte) (writer string, records []record, err error) {
	fields := varint.Reader{Rest: data}
	if fields.Number() > version {
		return "", nil, errLaterVersion
	}

	writer = string(fields.Bytes())

	for len(fields.Rest) > 0 {
		rec, err := decodeRecord(fields.Bytes())
		if err != nil {
			return writer, nil, err
		}

		records = append(records, rec)
	}

	return writer, records, fields.Err
}

// update is the body of a record of samples.
type update struct {
	// previous is the time, in microseconds, of what the writer took for the
	// database's last sample. It is zero if the writer could not find out.
	// continuity.go says what it is for.
	previous int64
	rrd.Batch
}

// In an encoded update, one of these follows the time of the previous sample.
const (
	sourcesInFileOrder = 0
	sourcesNamed       = 1 // their names follow
)

// encode writes values as text, which keeps a 64-bit counter exact.
func (u update) encode() []byte {
	const usualSize = 128

	body := make([]byte, 0, usualSize)
	body = binary.AppendUvarint(body, uint64(u.previous))

	if u.Sources == nil {
		body = append(body, sourcesInFileOrder)
	} else {
		body = append(body, sourcesNamed)
		body = appendStrings(body, u.Sources)
	}

	var text []byte

	for _, sample := range u.Samples {
		body = binary.AppendUvarint(body, uint64(sample.Time.UnixMicro()))
		body = binary.AppendUvarint(body, uint64(len(sample.Values)))

		for _, value := range sample.Values {
			text, _ = value.AppendText(text[:0])
			body = varint.AppendString(body, text)
		}
	}

	return body
}

func decodeUpdate(body []byte) (update, error) {
	fields := varint.Reader{Rest: body}
	u := update{previous: int64(fields.Number())}

	if fields.Number() != sourcesInFileOrder {
		// An empty list must not become nil, which means all sources.
		u.Sources = append([]string{}, readStrings(&fields)...)
	}

	for len(fields.Rest) > 0 {
		when := time.UnixMicro(int64(fields.Number()))

		values := make([]rrd.Value, fields.Count())
		for i := range values {
			values[i] = rrd.Text(string(fields.Bytes()))
		}

		u.Samples = append(u.Samples, rrd.Sample{Time: when, Values: values})
	}

	return u, fields.Err
}

// appendStrings appends how many strings there are, and then each.
func appendStrings(data []byte, list []string) []byte {
	data = binary.AppendUvarint(data, uint64(len(list)))
	for _, text := range list {
		data = varint.AppendString(data, text)
	}

	return data
}

func readStrings(fields *varint.Reader) []string {
	var list []string
	for range fields.Count() {
		list = append(list, string(fields.Bytes()))
	}

	return list
}
