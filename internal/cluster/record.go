package cluster

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/rrd"
)

// version is that of all that a node puts in NATS or beside its files.
const version = 1

const (
	// maxMessage is below the 1 MiB that NATS takes by default, headers included.
	maxMessage = 1_000_000
	maxRecord  = 900 << 10
)

// The kinds of record. All but the last go to the stream.
const (
	kindUpdate  = 'U'
	kindEnsure  = 'E'
	kindCreate  = 'C'
	kindRestore = 'R'
	kindTune    = 'T'
	kindState   = 'S'
)

// record is one write: to the database of that name, or to that key of the state.
type record struct {
	kind byte
	name string
	body []byte
}

func (r record) encode() []byte {
	return append(varint.AppendString(append(make([]byte, 0, 4+len(r.name)+len(r.body)), r.kind), r.name), r.body...)
}

func decodeRecord(data []byte) (record, error) {
	d := varint.Reader{Rest: data}
	r := record{kind: byte(d.Number()), name: string(d.Bytes())}
	r.body = d.Rest
	return r, d.Err
}

var errLater = errors.New("a message from a later version of rondo; upgrade this node")

// encodeMessage joins encoded records.
func encodeMessage(node string, records [][]byte) []byte {
	message := varint.AppendString([]byte{version}, node)
	for _, r := range records {
		message = varint.AppendString(message, r)
	}

	return message
}

func decodeMessage(data []byte) (node string, records []record, err error) {
	d := varint.Reader{Rest: data}
	if d.Number() > version {
		return "", nil, errLater
	}

	node = string(d.Bytes())
	for len(d.Rest) > 0 {
		r, err := decodeRecord(d.Bytes())
		if err != nil {
			return node, nil, err
		}

		records = append(records, r)
	}

	return node, records, d.Err
}

// update is the body of a record of samples.
type update struct {
	// after is the time of what the writer took for the database's last sample,
	// in microseconds. It is zero if the writer could not know.
	after int64
	rrd.Batch
}

func (u update) encode() []byte {
	body := binary.AppendUvarint(make([]byte, 0, 128), uint64(u.after))
	if u.Sources == nil {
		body = append(body, 0)
	} else {
		body = appendTexts(append(body, 1), u.Sources)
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
	d := varint.Reader{Rest: body}
	u := update{after: int64(d.Number())}
	if named := d.Number(); named != 0 {
		u.Sources = append([]string{}, readTexts(&d)...)
	}

	for len(d.Rest) > 0 {
		sample := rrd.Sample{Time: time.UnixMicro(int64(d.Number())), Values: make([]rrd.Value, d.Count())}
		for i := range sample.Values {
			sample.Values[i] = rrd.Text(string(d.Bytes()))
		}

		u.Samples = append(u.Samples, sample)
	}

	return u, d.Err
}

func checkSize(r record) error {
	if size := len(r.name) + len(r.body); size > maxRecord {
		return fmt.Errorf("%s: this takes %d bytes on its way through the cluster, over the limit of %d", r.name, size, maxRecord)
	}
	return nil
}
