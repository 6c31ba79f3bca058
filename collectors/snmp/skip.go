package snmp

// This file gets a walk past an object that the agent fails to read.
//
// When a GETNEXT fails, the reply does not say on which object. But a GETNEXT fails
// from every OID before that object, and works from the object itself. So the
// object is the first OID from which GETNEXT works again, and a search finds it.
//
// With several bad objects, the search may find a later one, and so pass over good
// ones. It cannot know whether it has, so every such leap is reported.

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/gosnmp/gosnmp"
)

const (
	// maxProbes is the most requests of one search.
	maxProbes = 1000

	// singleSteps is how many arcs a search tries one by one before it doubles its
	// steps. A long step can pass good objects that lie between two bad ones.
	singleSteps = 16

	// lastChild, added to an OID, gives one that follows all that is below it.
	lastChild = ".4294967295"
)

// search looks for the object on which the GETNEXT from one OID fails.
type search struct {
	*session
	probes int
	err    error // of the first request that failed; all probes fail after it
}

// recoverNext is for a GETNEXT from position that has failed. It returns the object
// below root that it failed on: with its value if there is another way to read it,
// and else with the Problem. If it finds none, the OID is still position.
// leapt says that objects may lie between the two.
func (s *session) recoverNext(root, position string) (found Value, leapt bool, err error) {
	// A failure that does not last would lead the search to an OID that does not exist.
	failure, err := s.fetchOne(gosnmp.GetNextRequest, position)
	if err != nil || !failure.failed() {
		return failure, false, err
	}

	finder := &search{session: s}

	bad, known := s.failures.objectAfter(position)
	if !known || !strings.HasPrefix(bad, root+".") || !finder.worksFrom(bad) || !finder.failsToGet(bad) {
		bad = finder.after(root, position)
		if bad == "" {
			return failure, false, finder.err
		}

		s.failures.noteObjectAfter(position, bad)

		if value, ok := finder.probe(gosnmp.GetRequest, bad); ok && value.Type != Missing {
			return value, isLeap(position, bad), nil
		}
	}

	failure.OID = bad

	return failure, isLeap(position, bad), finder.err
}

// isLeap reports whether a table may have an object between two OIDs. It has none
// between two neighbouring indexes, nor before the index 1 of a column.
func isLeap(from, to string) bool {
	if parentOf(to) == from {
		return lastArc(to) != "0" && lastArc(to) != "1"
	}

	arc, _ := strconv.ParseUint(lastArc(from), 10, 32)

	return to != fmt.Sprintf("%s.%d", parentOf(from), arc+1)
}

// leapProblem describes a leap to a bad object.
func leapProblem(from string, to Value) string {
	cause := cmp.Or(to.Problem, "the agent fails on a GETNEXT")

	return fmt.Sprintf("%s, and any objects between %s and %s were passed over", cause, from, to.OID)
}

// after looks below position, then among its later siblings, then among those of
// its parent, and so on up to root.
func (s *search) after(root, position string) string {
	if position == root || s.worksFrom(position+lastChild) {
		if bad := s.below(position, 0); bad != "" {
			return bad
		}
	}

	for oid := position; len(oid) > len(root); oid = parentOf(oid) {
		arc, _ := strconv.ParseInt(lastArc(oid), 10, 64)

		if bad := s.below(parentOf(oid), arc+1); bad != "" {
			return bad
		}
	}

	return ""
}

// below looks under the children of parent, from the arc first on.
func (s *search) below(parent string, first int64) string {
	child := func(arc int64) string { return parent + "." + strconv.FormatInt(arc, 10) }
	isPast := func(arc int64) bool { return s.worksFrom(child(arc) + lastChild) }

	// The child that has the object is above low, and at most high.
	low := first - 1
	high := first

	for step := int64(1); high > math.MaxUint32 || !isPast(high); {
		if high >= math.MaxUint32 {
			return ""
		}
		if high-first >= singleSteps {
			step *= 2
		}

		low = high
		high = min(high+step, math.MaxUint32)
	}

	for high-low > 1 {
		if middle := (low + high) / 2; isPast(middle) {
			high = middle
		} else {
			low = middle
		}
	}

	if s.worksFrom(child(high)) {
		return child(high)
	}

	return s.below(child(high), 0)
}

// worksFrom reports whether the agent answers a GETNEXT from oid, and moves forward.
func (s *search) worksFrom(oid string) bool {
	value, ok := s.probe(gosnmp.GetNextRequest, oid)
	return ok && !value.failed() && (value.endOfView || compareOIDs(value.OID, oid) > 0)
}

func (s *search) failsToGet(oid string) bool {
	value, ok := s.probe(gosnmp.GetRequest, oid)
	return ok && value.failed()
}

func (s *search) probe(kind gosnmp.PDUType, oid string) (value Value, ok bool) {
	if s.err != nil || s.probes >= maxProbes || !isOID(oid) {
		return Value{}, false
	}

	s.probes++
	value, s.err = s.fetchOne(kind, oid)

	return value, s.err == nil
}

// skipBadObject moves a column past the object on which its GETNEXT has failed.
// If there is no way past, the column ends and is marked as cut short.
func (s *session) skipBadObject(c *column) error {
	value, leapt, err := s.recoverNext(c.root(), c.position)
	if err != nil {
		return err
	}

	c.skipped = true
	if leapt {
		c.leaps[value.OID] = c.position
	}

	if !value.failed() || value.OID != c.position {
		return c.add(value)
	}

	c.done = true

	finder := &search{session: s}
	if !finder.nextColumnIsToBlame(c) {
		c.cutShort = fmt.Sprintf("%s after %s, so the walk may be incomplete", value.Problem, c.position)
	}

	return finder.err
}

// nextColumnIsToBlame reports whether the bad object is the first of the table's
// next column. A walk has to read that one to see that its own column has ended.
func (s *search) nextColumnIsToBlame(c *column) bool {
	if len(c.values) == 0 {
		return false
	}

	first := columnAfter(c, 1) + strings.TrimPrefix(c.values[0].OID, c.prefix)

	// If the table has later rows, this column has a bad object of its own too.
	return s.failsToGet(first) && s.isAtLastRow(c)
}

// isAtLastRow asks the later columns of a table whether a row follows a column's position.
func (s *search) isAtLastRow(c *column) bool {
	const maxColumns = 64

	index := strings.TrimPrefix(c.position, c.prefix)

	for distance := uint64(1); distance <= maxColumns; distance++ {
		prefix := columnAfter(c, distance)

		next, ok := s.probe(gosnmp.GetNextRequest, prefix+index)
		if !ok || next.failed() {
			continue
		}
		if !next.endOfView && strings.HasPrefix(next.OID, prefix) {
			return false
		}

		// A column that lacks the row may lack the later ones too.
		if cell, _ := s.probe(gosnmp.GetRequest, prefix+index); cell.Type != Missing || cell.failed() {
			return true
		}
	}

	return false
}

// columnAfter returns the prefix of a later column of the same table.
func columnAfter(c *column, distance uint64) string {
	number, _ := strconv.ParseUint(lastArc(c.root()), 10, 32)
	return fmt.Sprintf("%s.%d.", parentOf(c.root()), number+distance)
}

// fillSkipped reads with GET the cells that a column lacks because its walk met a
// bad object. The other columns say which rows there are.
func (s *session) fillSkipped(rows []Row, columns []*column) error {
	var oids []string
	var cells []*Value

	for _, row := range rows {
		for i, c := range columns {
			if c.skipped && row.Values[i].OID == "" {
				oids = append(oids, c.prefix+row.Index)
				cells = append(cells, &row.Values[i])
			}
		}
	}

	values, err := s.get(oids)
	for i, value := range values {
		*cells[i] = value
	}

	return err
}
