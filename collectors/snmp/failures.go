package snmp

import (
	"cmp"
	"slices"
	"sync"
)

// maxRemembered is the most entries in each map of failures. Past it, a failure is
// found anew in each call.
const maxRemembered = 50_000

// failures remembers the objects for which an agent refuses a whole packet, so that
// only the first call pays for finding them.
type failures struct {
	mu sync.Mutex

	refused map[string]refusal // by the OID of a GET
	count   uint64             // of all refusals so far

	// following has, by the OID of a GETNEXT that fails, the object that it fails on.
	following map[string]string
}

// refusal is an OID whose last GET was refused.
type refusal struct {
	position int    // in the OIDs given to among
	problem  string // empty if version 1 only said that there is no such object
	order    uint64 // higher is more recent
}

func newFailures() *failures {
	return &failures{refused: map[string]refusal{}, following: map[string]string{}}
}

// among returns the refusals of these OIDs, the least recently tried first.
func (f *failures) among(oids []string) []refusal {
	f.mu.Lock()
	defer f.mu.Unlock()

	var found []refusal
	for i, oid := range oids {
		if r, ok := f.refused[oid]; ok {
			r.position = i
			found = append(found, r)
		}
	}

	slices.SortFunc(found, func(a, b refusal) int { return cmp.Compare(a.order, b.order) })

	return found
}

// noteGet remembers the values that were refused, and forgets the others.
func (f *failures) noteGet(values ...Value) {
	f.mu.Lock()
	defer f.mu.Unlock()

	for _, value := range values {
		delete(f.refused, value.OID)

		if value.refused && len(f.refused) < maxRemembered {
			f.count++
			f.refused[value.OID] = refusal{problem: value.Problem, order: f.count}
		}
	}
}

func (f *failures) objectAfter(oid string) (bad string, known bool) {
	f.mu.Lock()
	defer f.mu.Unlock()

	bad, known = f.following[oid]

	return bad, known
}

func (f *failures) noteObjectAfter(oid, bad string) {
	f.mu.Lock()
	defer f.mu.Unlock()

	if len(f.following) >= maxRemembered {
		clear(f.following)
	}

	f.following[oid] = bad
}
