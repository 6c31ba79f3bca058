package snmp

import (
	"fmt"
	"slices"

	"github.com/gosnmp/gosnmp"
)

// maxRetriedFailures is how many objects that failed before may fail again in one
// call. Each costs a packet, so if there are more, they take turns.
const maxRetriedFailures = 4

// get does GET for any number of OIDs. Those that the agent refused before are asked
// for one by one, so that they do not spoil the packets of the others.
func (s *session) get(oids []string) ([]Value, error) {
	values := make([]Value, len(oids))
	failedAgain := 0

	for _, earlier := range s.failures.among(oids) {
		oid := oids[earlier.position]

		if earlier.problem != "" && failedAgain >= maxRetriedFailures {
			values[earlier.position] = Value{OID: oid, Problem: earlier.problem, refused: true, Time: s.config.Now()}
			continue
		}

		if earlier.problem == problemIgnored {
			s.ignoresRequests = true // so its timeout is not taken for a dead device
		}

		value, err := s.fetchOne(gosnmp.GetRequest, oid)
		if err != nil {
			return nil, err
		}
		if value.failed() {
			failedAgain++
		}

		s.failures.noteGet(value)
		values[earlier.position] = value
	}

	others := make([]string, 0, len(oids))
	for i, oid := range oids {
		if values[i].OID == "" {
			others = append(others, oid)
		}
	}

	size, _ := s.limits.get()

	fetched, err := s.fetch(gosnmp.GetRequest, others)
	if err != nil {
		return nil, err
	}

	if slices.ContainsFunc(fetched, func(v Value) bool { return v.Problem == problemIgnored }) {
		s.limits.restore(size) // packets were ignored for that object, not for their size
	}

	s.failures.noteGet(fetched...)

	for i := range values {
		if values[i].OID == "" {
			values[i] = fetched[0]
			fetched = fetched[1:]
		}
	}

	return values, nil
}

// getSome is get, but it is an error if the agent fails on all the OIDs.
func (s *session) getSome(oids []string) ([]Value, error) {
	values, err := s.get(oids)
	if err != nil {
		return nil, err
	}

	if !slices.ContainsFunc(values, func(v Value) bool { return !v.failed() }) {
		return nil, fmt.Errorf("failed to read %s: %s", oids[0], values[0].Problem)
	}

	return values, nil
}
