package snmp

// This file turns the bytes of one value into a Value.

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"strconv"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// Net-SNMP added types to SNMP by wrapping them in an Opaque. Inside it are
// opaquePrefix, one of these tags, a length and the number.
const (
	opaquePrefix = 0x9f

	opaqueCounter64  = 0x76
	opaqueFloat      = 0x78
	opaqueDouble     = 0x79
	opaqueInteger64  = 0x7a
	opaqueUnsigned64 = 0x7b
)

// decodeValue returns a value without its OID and time. One that makes no sense is
// Missing, with a Problem.
func decodeValue(tag gosnmp.Asn1BER, content []byte) Value {
	switch tag {
	case gosnmp.Integer:
		return decodeInteger(content)
	case gosnmp.Counter32:
		return decodeUnsigned(Counter32, content)
	case gosnmp.Gauge32, gosnmp.Uinteger32:
		return decodeUnsigned(Gauge32, content)
	case gosnmp.TimeTicks:
		return decodeUnsigned(TimeTicks, content)
	case gosnmp.Counter64:
		return decodeUnsigned(Counter64, content)
	case gosnmp.OctetString, gosnmp.BitString, gosnmp.NsapAddress:
		return Value{Type: OctetString, bytes: string(content)}
	case gosnmp.ObjectIdentifier:
		return decodeObjectID(content)
	case gosnmp.IPAddress:
		return decodeAddress(content)
	case gosnmp.Opaque:
		return decodeOpaque(content)
	case opaqueFloat, opaqueDouble: // without the wrapping
		return decodeFloat(content)
	case gosnmp.Null, gosnmp.NoSuchInstance:
		return Value{}
	case gosnmp.NoSuchObject:
		return Value{noSuchObject: true}
	case gosnmp.EndOfMibView:
		return Value{endOfView: true}
	}

	return undecodable("a value of the unknown type 0x%02x", byte(tag))
}

func undecodable(format string, args ...any) Value {
	return Value{Problem: "the agent sent " + fmt.Sprintf(format, args...)}
}

func decodeInteger(content []byte) Value {
	if len(content) == 0 {
		return undecodable("an INTEGER of length 0")
	}

	if n, ok := parseSigned(content); ok {
		return Value{Type: Integer, bits: uint64(n)}
	}

	return decodeUnsigned(Counter64, content) // the only type that holds 2^63 and more
}

func decodeUnsigned(kind Type, content []byte) Value {
	if len(content) == 0 {
		return undecodable("a number of length 0")
	}

	n, ok := parseUnsigned(content)
	if !ok {
		return undecodable("a number of more than 64 bits")
	}

	// An agent that keeps 32 bits in a signed variable may widen them with the sign.
	signed, _ := parseSigned(content)
	if kind != Counter64 && len(content) > 4 && content[0] == 0xff && signed >= math.MinInt32 {
		n = uint64(uint32(signed))
	}

	if kind == Counter32 && n > math.MaxUint32 {
		kind = Counter64 // some agents send a 64-bit counter with the wrong type
	}

	return Value{Type: kind, bits: n}
}

func decodeObjectID(content []byte) Value {
	oid, ok := parseOID(content)
	if !ok {
		return undecodable("a malformed OID as the value")
	}

	return Value{Type: ObjectID, bytes: oid}
}

// decodeAddress reads an IpAddress. It should have four bytes, but some agents send
// the sixteen of IPv6, and some send text.
func decodeAddress(content []byte) Value {
	address, err := netip.ParseAddr(strings.TrimRight(string(content), "\x00"))
	isText := err == nil && len(content) != 4

	if !isText {
		address, _ = netip.AddrFromSlice(content)
	}
	if !address.IsValid() {
		return undecodable("an IpAddress of length %d", len(content))
	}

	return Value{Type: IPAddress, bytes: address.Unmap().String()}
}

// decodeOpaque returns the number in an Opaque, or else its bytes as a string.
func decodeOpaque(content []byte) Value {
	asString := Value{Type: OctetString, bytes: string(content)}
	if len(content) < 2 || content[0] != opaquePrefix {
		return asString
	}

	wrapped := berReader{rest: content}
	_, number := wrapped.element() // empty if its length is wrong

	switch content[1] {
	case opaqueFloat, opaqueDouble:
		return decodeFloat(number)
	case opaqueInteger64:
		return decodeInteger(number)
	case opaqueCounter64, opaqueUnsigned64:
		return decodeUnsigned(Counter64, number)
	}

	return asString
}

func decodeFloat(content []byte) Value {
	var x float64

	switch len(content) {
	case 4:
		// A plain conversion would turn 0.1 into 0.10000000149.
		single := math.Float32frombits(binary.BigEndian.Uint32(content))
		x, _ = strconv.ParseFloat(strconv.FormatFloat(float64(single), 'g', -1, 32), 64)
	case 8:
		x = math.Float64frombits(binary.BigEndian.Uint64(content))
	default:
		return undecodable("a float of length %d", len(content))
	}

	return Value{Type: Float, bits: math.Float64bits(x)}
}
