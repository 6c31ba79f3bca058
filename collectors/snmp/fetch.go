package snmp

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gosnmp/gosnmp"
)

// errTooMany says to try again with fewer values in the packet.
var errTooMany = errors.New("too many values")

// fetch does GET or GETNEXT for any number of OIDs, in as many packets as the
// agent needs. It returns a value for each OID.
func (s *session) fetch(kind gosnmp.PDUType, oids []string) ([]Value, error) {
	values := make([]Value, 0, len(oids))

	for len(values) < len(oids) {
		remaining := oids[len(values):]
		size, _ := s.limits.get()
		count := countForPacket(remaining, size)

		fetched, err := s.fetchPacket(kind, remaining[:count])
		if errors.Is(err, errTooMany) {
			s.limits.shrink(count)
			continue
		}
		if err != nil {
			return nil, err
		}

		values = append(values, fetched...)
	}

	anyReadable := slices.ContainsFunc(values, func(v Value) bool { return !v.unreadable })
	if !anyReadable {
		return nil, fmt.Errorf("the agent failed to read %s, or denies access to it", oids[0])
	}

	return values, nil
}

// countForPacket returns how many OIDs go into the next packet: at most size. It
// ends the packet between two rows of a table if it can, so that the counters of a
// row, such as ifInOctets.7 and ifOutOctets.7, are read at one instant.
func countForPacket(oids []string, size int) int {
	if len(oids) <= size {
		return len(oids)
	}

	for count := size; count > 0; count-- {
		if lastArc(oids[count-1]) != lastArc(oids[count]) {
			return count
		}
	}

	return size
}

// fetchPacket asks for all the OIDs in one packet. Where the agent refuses the
// packet because of one OID, as version 1 does for one that it lacks, that value
// is Missing and the others are asked for again.
func (s *session) fetchPacket(kind gosnmp.PDUType, oids []string) ([]Value, error) {
	answer, err := s.ask(request{kind: kind, oids: oids})
	if errors.Is(err, errIgnored) {
		return nil, errTooMany
	}
	if err != nil {
		return nil, err
	}

	status := answer.Error
	if status == gosnmp.NoError && len(answer.Variables) == len(oids) {
		return valuesOf(answer, kind, oids)
	}
	if status == gosnmp.AuthorizationError {
		return nil, statusError(answer, oids[0])
	}

	// The agent should say which OID it refuses, counting from 1.
	refused := int(answer.ErrorIndex) - 1
	if len(oids) == 1 {
		refused = 0
	}
	if refused < 0 || refused >= len(oids) {
		return nil, errTooMany // smaller packets will single it out
	}

	if meansNoValue(kind, status) {
		missing := Value{
			OID:        oids[refused],
			Time:       answer.arrived,
			endOfView:  true,
			unreadable: status != gosnmp.NoSuchName,
		}

		others, err := s.fetchAllBut(kind, oids, refused)
		if err != nil {
			return nil, err
		}

		return slices.Insert(others, refused, missing), nil
	}

	// With NoError here, the agent has sent the wrong number of values.
	sizeIsTheProblem := status == gosnmp.TooBig || status == gosnmp.NoError
	if sizeIsTheProblem && len(oids) > 1 {
		return nil, errTooMany
	}

	return nil, statusError(answer, oids[refused])
}

// fetchAllBut is fetchPacket without the OID at one position.
func (s *session) fetchAllBut(kind gosnmp.PDUType, oids []string, position int) ([]Value, error) {
	others := slices.Concat(oids[:position], oids[position+1:])
	if len(others) == 0 {
		return nil, nil
	}

	return s.fetchPacket(kind, others)
}

// meansNoValue reports whether a status only says that one object has no value.
func meansNoValue(kind gosnmp.PDUType, status gosnmp.SNMPError) bool {
	switch status {
	case gosnmp.NoSuchName:
		return true
	case gosnmp.GenErr, gosnmp.NoAccess:
		// One broken object must not cost a GET its other values. In a walk it would
		// hide the rest of the table, so there it is an error.
		return kind == gosnmp.GetRequest
	}

	return false
}

// valuesOf converts a reply that has a variable for each of the OIDs.
func valuesOf(answer reply, kind gosnmp.PDUType, oids []string) ([]Value, error) {
	values := make([]Value, len(oids))

	for i, variable := range answer.Variables {
		value := valueOf(variable, answer.arrived)

		sameOID := value.OID == oids[i]
		if kind == gosnmp.GetRequest && !sameOID {
			return nil, fmt.Errorf("asked for %s, the agent answered with %s", oids[i], value.OID)
		}

		// Some agents answer a GETNEXT past their last value with noSuchObject.
		if variable.Type == gosnmp.EndOfMibView || (variable.Type == gosnmp.NoSuchObject && sameOID) {
			value.OID = oids[i]
			value.endOfView = true
		}

		values[i] = value
	}

	return values, nil
}

// statusError describes a reply that failed because of the given OID.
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
