package journal

import (
	"encoding/binary"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/rrd"
)

// samples are the samples of one file, oldest first, in the journal's encoding.
// They are held in memory like that too, since it is compact. Each is a varint of
// microseconds since 1970, and a string of its values such as "1024:U:0.5".
type samples []byte

// add appends to s, as the built-in append does.
func (s samples) add(list []rrd.Sample) samples {
	text := make([]byte, 0, 128)

	for _, sample := range list {
		text = text[:0]

		for i, value := range sample.Values {
			if i > 0 {
				text = append(text, ':')
			}
			if value.IsUnknown() {
				value = rrd.Value{} // plain "U"; another spelling might have a colon
			}

			text, _ = value.AppendText(text) // it never fails
		}

		s = binary.AppendUvarint(s, uint64(sample.Time.UnixMicro()))
		s = varint.AppendString(s, text)
	}

	return s
}

func (s samples) decode() []rrd.Sample {
	var list []rrd.Sample

	fields := varint.Reader{Rest: s}
	for len(fields.Rest) > 0 {
		sample := rrd.Sample{Time: time.UnixMicro(int64(fields.Number()))}

		if text := string(fields.Bytes()); text != "" {
			sample.Values = make([]rrd.Value, 0, 1+strings.Count(text, ":"))
			for value := range strings.SplitSeq(text, ":") {
				sample.Values = append(sample.Values, rrd.Text(value))
			}
		}

		list = append(list, sample)
	}

	return list
}

// splitAfter returns the samples up to a time in microseconds, and the later ones.
func (s samples) splitAfter(micros uint64) (until, later samples) {
	fields := varint.Reader{Rest: s}
	for len(fields.Rest) > 0 {
		start := len(s) - len(fields.Rest)
		if fields.Number() > micros {
			return s[:start], s[start:]
		}

		fields.Bytes() // skip the values
	}

	return s, nil
}
