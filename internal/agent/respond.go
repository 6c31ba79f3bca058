package agent

import (
	"slices"

	"github.com/gosnmp/gosnmp"
)

// maxBulk keeps a GETBULK reply within one datagram.
const maxBulk = 200

// responder works out the reply to one request.
type responder struct {
	*table
	faults  Faults
	request *gosnmp.SnmpPacket
}

// reply returns nil for silence.
func (r responder) reply() *gosnmp.SnmpPacket {
	var values []gosnmp.SnmpPDU
	kind := r.request.PDUType
	answersBulk := !r.faults.IgnoreBulk && r.request.Version != gosnmp.Version1

	switch {
	case kind == gosnmp.GetRequest:
		values = answerEach(r.request.Variables, r.get)
	case kind == gosnmp.GetNextRequest:
		values = answerEach(r.request.Variables, r.next)
	case kind != gosnmp.GetBulkRequest || !answersBulk:
		return nil
	case r.faults.RefuseBulk:
		return r.packet(gosnmp.GenErr, 0, r.request.Variables)
	default:
		values = r.bulk()
	}

	if exceeds(len(values), r.faults.SilentAbove) {
		return nil
	}

	if status, index := r.status(values); status != gosnmp.NoError {
		return r.packet(status, index, r.request.Variables)
	}

	return r.packet(gosnmp.NoError, 0, values)
}

// exceeds takes a limit of zero for none.
func exceeds(size, limit int) bool { return limit > 0 && size > limit }

// status returns the error that a reply of these values must carry, and the
// position in the request, from 1, of the variable that caused it.
func (r responder) status(values []gosnmp.SnmpPDU) (status gosnmp.SNMPError, index int) {
	if exceeds(len(values), r.faults.TooBigAbove) {
		return gosnmp.TooBig, 0
	}

	for i, value := range values {
		if r.failsOn(value.Name) {
			return gosnmp.GenErr, i%len(r.request.Variables) + 1
		}

		// Version 1 cannot mark one value as missing, so the whole request fails.
		missing := value.Type >= gosnmp.NoSuchObject
		if missing && r.request.Version == gosnmp.Version1 {
			return gosnmp.NoSuchName, i + 1
		}
	}

	return gosnmp.NoError, 0
}

func (r responder) failsOn(oid string) bool {
	is := func(bad string) bool { return dotted(bad) == oid }
	isGet := r.request.PDUType == gosnmp.GetRequest

	return is(r.faults.FailFrom) ||
		slices.ContainsFunc(r.faults.FailOn, is) ||
		(isGet && slices.ContainsFunc(r.faults.FailOnGet, is))
}

func (r responder) packet(status gosnmp.SNMPError, index int, values []gosnmp.SnmpPDU) *gosnmp.SnmpPacket {
	return &gosnmp.SnmpPacket{
		Version:    r.request.Version,
		Community:  Community,
		PDUType:    gosnmp.GetResponse,
		RequestID:  r.request.RequestID,
		Error:      status,
		ErrorIndex: uint8(index),
		Variables:  values,
	}
}

func answerEach(asked []gosnmp.SnmpPDU, answer func(oid string) gosnmp.SnmpPDU) []gosnmp.SnmpPDU {
	values := make([]gosnmp.SnmpPDU, len(asked))
	for i, variable := range asked {
		values[i] = answer(variable.Name)
	}

	return values
}

// visible hides Counter64 from SNMPv1, which has no such type.
func (r responder) visible(at int) bool {
	return r.request.Version != gosnmp.Version1 || r.objects[at].kind != gosnmp.Counter64
}

// get answers GET for one OID.
func (r responder) get(oid string) gosnmp.SnmpPDU {
	if r.faults.WrongNames {
		return r.next(oid)
	}

	if at, ok := r.byOID[oid]; ok && r.visible(at) {
		return r.objects[at].pdu()
	}

	return gosnmp.SnmpPDU{Name: oid, Type: gosnmp.NoSuchInstance}
}

// next answers GETNEXT for one OID.
func (r responder) next(oid string) gosnmp.SnmpPDU {
	if r.faults.LoopAt != "" && oid == dotted(r.faults.LoopAt) {
		return r.get(oid)
	}

	at := r.after(oid)
	if r.faults.Disorder {
		at = r.afterBackwards(oid)
	}

	for ; at < len(r.objects); at++ {
		if r.visible(at) {
			return r.objects[at].pdu()
		}
	}

	return gosnmp.SnmpPDU{Name: oid, Type: gosnmp.EndOfMibView}
}

// bulk answers GETBULK: one GETNEXT for each of the first variables (the
// non-repeaters), and then row after row of GETNEXTs for the others.
func (r responder) bulk() []gosnmp.SnmpPDU {
	nonRepeaters := min(int(r.request.NonRepeaters), len(r.request.Variables))
	values := answerEach(r.request.Variables[:nonRepeaters], r.next)
	row := r.request.Variables[nonRepeaters:]
	notAtEnd := func(value gosnmp.SnmpPDU) bool { return value.Type != gosnmp.EndOfMibView }

	for range r.request.MaxRepetitions {
		if len(values) >= maxBulk || !slices.ContainsFunc(row, notAtEnd) {
			break
		}

		row = answerEach(row, r.next)
		values = append(values, row...)
	}

	if exceeds(len(values), r.faults.CutAbove) {
		values = values[:r.faults.CutAbove]
	}

	return values
}
