package snmp

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// fetch does GET or GETNEXT for any number of OIDs.
func (s *session) fetch(kind gosnmp.PDUType, oids []string) ([]Value, error) {
	values := make([]Value, len(oids))
	for done := 0; done < len(oids); {
		size, _ := s.limits.get()
		end := done + packetEnd(oids[done:], size)
		switch err := s.fetchPacket(kind, oids[done:end], values[done:end]); {
		case err == nil:
			done = end
		case errors.Is(err, errTooMany):
			s.limits.shrink(end - done)
		default:
			return nil, err
		}
	}

	if !slices.ContainsFunc(values, func(v Value) bool { return !v.failed }) {
		return nil, fmt.Errorf("the agent failed to read %s, or denies access to it", oids[0])
	}

	return values, nil
}

// errTooMany says to try again with fewer values in the packet.
var errTooMany = errors.New("too many values")

// packetEnd returns how many OIDs go into the next packet. It keeps a table
// row together, so that its counters are of one instant.
func packetEnd(oids []string, size int) int {
	if len(oids) <= size {
		return len(oids)
	}

	lastArc := func(oid string) string { return oid[strings.LastIndexByte(oid, '.'):] }
	for end := size; end > 0; end-- {
		if lastArc(oids[end]) != lastArc(oids[end-1]) {
			return end
		}
	}

	return size
}

// fetchPacket fills values from one packet, or from more where the agent
// refuses a whole request for the sake of one object.
func (s *session) fetchPacket(kind gosnmp.PDUType, oids []string, values []Value) error {
	answer, err := s.ask(request{kind: kind, oids: oids})
	if errors.Is(err, errUnanswered) {
		return errTooMany
	} else if err != nil {
		return err
	}

	culprit := int(answer.ErrorIndex) - 1
	if len(oids) == 1 {
		culprit = 0
	}

	named := culprit >= 0 && culprit < len(oids)
	switch {
	case answer.Error == gosnmp.NoError && len(answer.Variables) == len(oids):
		return fill(kind, oids, answer, values)
	case answer.Error == gosnmp.AuthorizationError:
		return statusError(answer, oids[0])
	case named && isAbsence(kind, answer.Error):
		values[culprit] = Value{
			OID:    oids[culprit],
			Time:   answer.at,
			last:   true,
			failed: answer.Error != gosnmp.NoSuchName,
		}

		return s.fetchWithout(kind, oids, values, culprit)
	case len(oids) > 1 && (!named || answer.Error == gosnmp.TooBig || answer.Error == gosnmp.NoError):
		return errTooMany
	}

	return statusError(answer, oids[culprit])
}

// isAbsence reports whether a status only says that one object has no value.
// One broken object must not cost a GET the others; in a walk it would hide the
// rest of the table, and so is an error.
func isAbsence(kind gosnmp.PDUType, status gosnmp.SNMPError) bool {
	return status == gosnmp.NoSuchName || (kind == gosnmp.GetRequest && (status == gosnmp.GenErr || status == gosnmp.NoAccess))
}

func (s *session) fetchWithout(kind gosnmp.PDUType, oids []string, values []Value, at int) error {
	if len(oids) == 1 {
		return nil
	}

	others := make([]Value, len(oids)-1)
	err := s.fetchPacket(kind, slices.Concat(oids[:at], oids[at+1:]), others)
	copy(values[:at], others[:at])
	copy(values[at+1:], others[at:])

	return err
}

func fill(kind gosnmp.PDUType, oids []string, answer reply, values []Value) error {
	for i, variable := range answer.Variables {
		values[i] = valueOf(variable, answer.at)
		if kind == gosnmp.GetRequest && values[i].OID != oids[i] {
			return fmt.Errorf("asked for %s, the agent answered with %s", oids[i], values[i].OID)
		}

		if variable.Type == gosnmp.EndOfMibView || (variable.Type == gosnmp.NoSuchObject && values[i].OID == oids[i]) {
			values[i].OID = oids[i]
			values[i].last = true
		}
	}

	return nil
}

func statusError(answer reply, oid string) error {
	switch answer.Error {
	case gosnmp.NoError:
		return fmt.Errorf("the agent sent %d values for %s", len(answer.Variables), oid)
	case gosnmp.AuthorizationError, gosnmp.NoAccess:
		return errors.New("access denied; check the security level, the context and the view that the device grants")
	case gosnmp.TooBig:
		return fmt.Errorf("the value at %s is too big for the agent to send", oid)
	}

	return fmt.Errorf("the agent failed with %v at %s", answer.Error, oid)
}
