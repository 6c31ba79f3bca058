package snmp

import (
	"math"
	"net"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Type is the SNMP type of a value, as the agent sent it. Only the standard
// counters, speeds and times have theirs corrected.
type Type uint8

// The types. Missing stands for no such object, NULL, and what cannot be read.
const (
	Missing Type = iota
	Integer
	Gauge32
	Counter32
	Counter64
	TimeTicks
	Float
	OctetString
	ObjectID
	IPAddress
)

// Value is one variable of a device.
type Value struct {
	OID  string // in numbers, without a leading dot
	Type Type

	// Problem says why an object that the agent has is Missing, such as "the agent
	// failed with GenErr" or "the agent sent an INTEGER of length 0". It is empty for
	// a good value, and for an object that the agent simply lacks.
	Problem string

	// These say more about a value that is Missing.
	refused      bool // the agent refuses a whole packet that asks for it
	noSuchObject bool // the agent knows no such kind of object
	endOfView    bool // the agent has nothing after this OID

	Time time.Time // when the reply arrived

	bits  uint64 // of a number: an int64, uint64 or float64, by Type
	bytes string // of an OctetString, ObjectID or IPAddress
}

// ParseValue makes a value of a type from its text, as a stand-in for a device
// needs to. Text that does not suit the type gives a Missing value.
func ParseValue(kind Type, text string) Value {
	value := Value{Type: kind}

	var err error
	switch kind {
	case Integer:
		var n int64
		n, err = strconv.ParseInt(text, 10, 64)
		value.bits = uint64(n)
	case Gauge32, Counter32, TimeTicks:
		value.bits, err = strconv.ParseUint(text, 10, 32)
	case Counter64:
		value.bits, err = strconv.ParseUint(text, 10, 64)
	case Float:
		var x float64
		x, err = strconv.ParseFloat(text, 64)
		value.bits = math.Float64bits(x)
	case OctetString, ObjectID, IPAddress:
		value.bytes = text
	case Missing:
	}

	if err != nil {
		return Value{}
	}

	return value
}

// failed reports whether the agent answered with an error in place of the value.
func (v Value) failed() bool {
	return v.refused && v.Problem != ""
}

// Uint returns a whole number that is not negative, exactly, also from a string
// that spells one, with or without a unit: "887W".
func (v Value) Uint() (n uint64, ok bool) {
	switch v.Type {
	case Gauge32, Counter32, Counter64, TimeTicks:
		return v.bits, true
	case Integer:
		if int64(v.bits) >= 0 {
			return v.bits, true
		}
	case OctetString:
		return stringAsUint(v.bytes)
	}

	return 0, false
}

// Float returns a number, also from a string that spells one, or else NaN. A unit
// after it is left out: "23.5 C" is 23.5, but "1.2.3" and "2.5 k" are NaN.
func (v Value) Float() float64 {
	switch v.Type {
	case Gauge32, Counter32, Counter64, TimeTicks:
		return float64(v.bits)
	case Integer:
		return float64(int64(v.bits))
	case Float:
		return math.Float64frombits(v.bits)
	case OctetString:
		return stringAsFloat(v.bytes)
	}

	return math.NaN()
}

// Raw returns a string's bytes as the agent sent them, and is otherwise String.
func (v Value) Raw() string {
	if v.Type == OctetString {
		return v.bytes
	}
	return v.String()
}

// String returns the value as UTF-8 text, which is empty for Missing. A string
// loses the NULs and blanks around it and is read as Windows-1252 if it is not
// UTF-8; binary data is given in hex, as "00:00:5e:00:53:01".
func (v Value) String() string {
	switch v.Type {
	case Missing, ObjectID, IPAddress:
		return v.bytes
	case Integer:
		return strconv.FormatInt(int64(v.bits), 10)
	case Float:
		return strconv.FormatFloat(v.Float(), 'g', -1, 64)
	case OctetString:
		if strings.HasPrefix(v.OID, ifPhysAddress) || strings.HasPrefix(v.OID, ipNetToMediaPhysAddress) {
			return net.HardwareAddr(v.bytes).String()
		}
		return octetsAsText(v.bytes)
	}

	return strconv.FormatUint(v.bits, 10)
}

// These columns hold MAC addresses, even when the bytes happen to spell something.
const (
	ifPhysAddress           = "1.3.6.1.2.1.2.2.1.6."
	ipNetToMediaPhysAddress = "1.3.6.1.2.1.4.22.1.2."
)

// octetsAsText returns an OctetString as text, or in hex if it has control characters.
func octetsAsText(raw string) string {
	if isBinary(raw) {
		return net.HardwareAddr(raw).String()
	}

	text := strings.TrimRight(raw, "\x00")
	if !utf8.ValidString(text) {
		text, _ = charmap.Windows1252.NewDecoder().String(text)
	}

	return strings.TrimSpace(text)
}

// isBinary reports whether an OctetString has control characters, other than blanks
// and the NULs at its end.
func isBinary(raw string) bool {
	isControl := func(r rune) bool { return r < ' ' && !unicode.IsSpace(r) }
	return strings.ContainsFunc(strings.TrimRight(raw, "\x00"), isControl)
}
