package agent

import (
	"encoding/hex"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// Recording is a device that answers from a saved walk.
type Recording struct{ objects *table }

func (r *Recording) view(use func(*table)) { use(r.objects) }

// ReadRecording reads a walk in the .snmprec format: lines of "OID|tag|value",
// where a tag that ends in x has its value in hex. A value that the format
// would vary over time stays at zero.
func ReadRecording(path string) (*Recording, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}

	objects := &table{}
	for i, line := range strings.Split(string(text), "\n") {
		fields := strings.SplitN(strings.TrimSuffix(line, "\r"), "|", 3)
		if len(fields) < 3 || strings.HasPrefix(line, "#") {
			continue
		}

		kind, value, err := parseValue(fields[1], fields[2])
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, i+1, err)
		}

		objects.addFixed(fields[0], kind, value)
	}

	return &Recording{objects: objects.finish()}, nil
}

// parseValue reads the tag and the value of a line. The tag is the number of an
// ASN.1 type, as in "65" for a Counter32, "4x" for a string in hex, or
// "65:numeric" for a value that varies.
func parseValue(tag, text string) (gosnmp.Asn1BER, any, error) {
	tag, _, varies := strings.Cut(tag, ":")
	if varies {
		text = "0"
	}

	tag, isHex := strings.CutSuffix(tag, "x")
	number, err := strconv.ParseUint(tag, 10, 8)
	if err != nil {
		return 0, nil, err
	}

	kind := gosnmp.Asn1BER(number)
	if isHex {
		raw, err := hex.DecodeString(strings.TrimSpace(text))
		if kind == gosnmp.IPAddress {
			return kind, net.IP(raw).String(), err
		}

		return kind, string(raw), err
	}

	switch kind {
	case gosnmp.Integer:
		n, err := strconv.Atoi(strings.TrimSpace(text))
		return kind, n, err
	case gosnmp.Counter32, gosnmp.Gauge32, gosnmp.TimeTicks:
		n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 32)
		return kind, uint32(n), err
	case gosnmp.Counter64:
		n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64)
		return kind, n, err
	}

	return kind, text, nil
}
