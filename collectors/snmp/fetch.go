package snmp

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// errTooMany says to try again with fewer values in the packet.
var errTooMany = errors.New("too many values")

var errAccessDenied = errors.New("access denied; check the security level, the context and the view that the device grants")

const problemIgnored = "the agent does not answer a request for it"

// next does the work of Device.Next.
func (s *session) next(oids []string) ([]Value, error) {
	values, err := s.fetch(gosnmp.GetNextRequest, oids)
	if err != nil {
		return nil, err
	}

	for i, value := range values {
		if !value.failed() {
			continue
		}

		top, _, _ := strings.Cut(oids[i], ".")

		found, leapt, err := s.recoverNext(top, oids[i])
		if err != nil {
			return nil, err
		}

		// After a leap even a good value will not do, since it may not be the next.
		if leapt {
			found = Value{OID: found.OID, Problem: leapProblem(oids[i], found), refused: true, Time: found.Time}
		}

		values[i] = found
	}

	return values, nil
}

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
	if errors.Is(err, errIgnored) && len(oids) == 1 {
		return []Value{{OID: oids[0], Problem: problemIgnored, refused: true, Time: s.config.Now()}}, nil
	}
	if errors.Is(err, errIgnored) {
		return nil, errTooMany
	}
	if err != nil {
		return nil, err
	}

	if answer.status == gosnmp.NoError && len(answer.values) == len(oids) {
		return valuesOf(answer, kind, oids), nil
	}

	if answer.status == gosnmp.AuthorizationError {
		if err := s.checkAccess(); err != nil {
			return nil, err
		}
	}

	if len(oids) == 1 {
		return []Value{refusedValue(answer, oids[0])}, nil
	}
	if answer.status == gosnmp.TooBig {
		return nil, errTooMany
	}

	// The agent should say which OID it refuses, but it may name none or a good one.
	if blamed := answer.errorIndex - 1; blamed >= 0 && blamed < len(oids) {
		value, err := s.fetchOne(kind, oids[blamed])
		if err != nil {
			return nil, err
		}

		if value.refused {
			others, err := s.fetchPacket(kind, slices.Concat(oids[:blamed], oids[blamed+1:]))
			if err != nil {
				return nil, err
			}

			return slices.Insert(others, blamed, value), nil
		}
	}

	return s.fetchHalves(kind, oids)
}

func (s *session) fetchOne(kind gosnmp.PDUType, oid string) (Value, error) {
	values, err := s.fetchPacket(kind, []string{oid})
	if err != nil {
		return Value{}, err
	}

	return values[0], nil
}

// fetchHalves singles out the OID for which the agent refuses a packet.
func (s *session) fetchHalves(kind gosnmp.PDUType, oids []string) ([]Value, error) {
	middle := countForPacket(oids, len(oids)/2)

	first, err := s.fetchPacket(kind, oids[:middle])
	if err != nil {
		return nil, err
	}

	second, err := s.fetchPacket(kind, oids[middle:])
	if err != nil {
		return nil, err
	}

	values := slices.Concat(first, second)

	if !slices.ContainsFunc(values, func(v Value) bool { return v.refused || v.Problem != "" }) {
		s.limits.shrink(len(oids)) // no object is to blame, so the size was
	}

	return values, nil
}

// checkAccess tells an agent that denies everything from one that denies some objects.
func (s *session) checkAccess() error {
	answer, err := s.ask(request{kind: gosnmp.GetRequest, oids: []string{sysUpTime}})
	if err == nil && answer.status == gosnmp.AuthorizationError {
		return errAccessDenied
	}

	return err
}

// valuesOf returns the values of a reply that has one for each of the OIDs.
func valuesOf(answer reply, kind gosnmp.PDUType, oids []string) []Value {
	values := answer.values

	for i, value := range values {
		sameOID := value.OID == oids[i]

		switch {
		case kind == gosnmp.GetRequest && !sameOID:
			problem := "the agent answered with " + value.OID + " instead"
			values[i] = Value{OID: oids[i], Problem: problem, refused: true, Time: value.Time}
		case kind == gosnmp.GetNextRequest && value.refused:
			values[i].refused = false // its OID came, so a walk can go on from there
		case value.endOfView, value.noSuchObject && sameOID:
			// Some agents answer a GETNEXT past their last value with noSuchObject.
			values[i].OID = oids[i]
			values[i].endOfView = true
		}
	}

	return values
}

// refusedValue stands for a value that the agent did not send, though it was the
// only one asked for.
func refusedValue(answer reply, oid string) Value {
	value := Value{OID: oid, refused: true, Time: answer.arrived}

	switch answer.status {
	case gosnmp.NoSuchName:
		value.endOfView = true
	case gosnmp.NoError:
		value.Problem = fmt.Sprintf("the agent sent %d readable values in place of one", len(answer.values))
	case gosnmp.AuthorizationError, gosnmp.NoAccess:
		value.Problem = errAccessDenied.Error()
	case gosnmp.TooBig:
		value.Problem = "the value is too big for the agent to send"
	default:
		value.Problem = fmt.Sprintf("the agent failed with %v", answer.status)
	}

	return value
}
