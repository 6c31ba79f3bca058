package snmp

import (
	"errors"
	"time"

	"github.com/gosnmp/gosnmp"
)

var (
	errMalformed = errors.New("malformed packet")

	// errNotOurs is a decoder's error for a sound packet that is not the awaited reply.
	errNotOurs = errors.New("not the reply to this request")
)

// reply is a packet that answers a request.
type reply struct {
	kind       gosnmp.PDUType
	requestID  uint32
	status     gosnmp.SNMPError
	errorIndex int // which OID the status is about, counting from 1; agents get it wrong
	values     []Value
	arrived    time.Time

	engine engineState // in version 3
}

// decoder reads a packet as the reply to one particular request.
type decoder func(raw []byte) (reply, error)

// decodeResponse is the decoder of versions 1 and 2c.
func decodeResponse(raw []byte, version gosnmp.SnmpVersion, id uint32) (reply, error) {
	packet := berReader{rest: raw}
	message := packet.sequence()
	sentVersion := message.integer()
	message.expect(tagOctetString) // the community

	answer, err := decodePDU(&message)
	if err != nil {
		return reply{}, err
	}

	// A late or doubled reply to an earlier request has old values, or those of
	// other OIDs. Only the request ID tells it from the reply that is awaited.
	if answer.requestID != id || answer.kind != gosnmp.GetResponse || sentVersion != int64(version) {
		return reply{}, errNotOurs
	}

	return answer, nil
}

// decodePDU reads the part of a packet that is the same in all versions.
func decodePDU(message *berReader) (reply, error) {
	tag, pdu := message.container()

	answer := reply{kind: gosnmp.PDUType(tag)}
	answer.requestID = uint32(pdu.integer())
	answer.status = gosnmp.SNMPError(min(uint64(pdu.integer()), 0xff))
	answer.errorIndex = int(pdu.integer())

	if pdu.failed {
		return reply{}, errMalformed
	}

	answer.values = decodeVariables(pdu.sequence())

	return answer, nil
}

// decodeVariables reads the pairs of an OID and a value. It stops before one whose
// lengths do not add up, because the start of the next is then unknown. The caller
// asks again for what is left.
func decodeVariables(list berReader) []Value {
	var values []Value

	for len(list.rest) > 0 {
		variable := list.sequence()

		oid, ok := parseOID(variable.expect(tagObjectID))
		if !ok || variable.failed {
			break
		}

		tag, content := variable.element()

		if variable.failed || len(variable.rest) > 0 {
			if len(values) == 0 {
				// As the first in its packet, it was not cut off for the size of the others.
				return []Value{{OID: oid, Problem: "the agent sent a value with a wrong length", refused: true}}
			}

			break
		}

		value := decodeValue(gosnmp.Asn1BER(tag), content)
		value.OID = oid
		values = append(values, withStandardType(value))
	}

	return values
}
