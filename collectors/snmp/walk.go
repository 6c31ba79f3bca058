package snmp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// The most that one walk may bring, which ends an agent that invents rows.
const (
	maxWalkValues = 1_000_000
	maxWalkBytes  = 256 << 20
)

// column is the progress of a walk below one OID.
type column struct {
	prefix string // the root and a dot
	at     string
	values []Value
	bytes  int
	// seen is only kept once the agent has gone backwards, as some do harmlessly.
	seen map[string]bool
	done bool
}

// take adds the value that follows c.at.
func (c *column) take(value Value) error {
	c.done = c.done || value.last
	if c.done {
		return nil
	}

	order := compareOIDs(value.OID, c.at)
	if !strings.HasPrefix(value.OID, c.prefix) {
		c.done = order > 0 || len(c.values) == 0
		if !c.done {
			return fmt.Errorf("the agent jumps back from %s to %s, so the walk is incomplete", c.at, value.OID)
		}

		return nil
	}

	if c.seen == nil && order <= 0 {
		c.seen = make(map[string]bool)
		for _, earlier := range c.values {
			c.seen[earlier.OID] = true
		}
	}

	if c.seen[value.OID] {
		return fmt.Errorf("the agent loops: it sent %s twice in one walk", value.OID)
	} else if c.seen != nil {
		c.seen[value.OID] = true
	}

	c.at = value.OID
	c.values = append(c.values, value)
	c.bytes = c.bytes + len(value.OID) + len(value.bytes)

	return nil
}

// walk returns the values below each root. It falls back from GETBULK to
// GETNEXT, starting again, when the agent gets GETBULK wrong.
func (s *session) walk(roots []string) ([]*column, error) {
	if _, bulk := s.limits.get(); !bulk {
		return walkWith(roots, s.stepNext)
	}

	columns, err := walkWith(roots, s.stepBulk)
	if !errors.Is(err, errBulk) {
		return columns, err
	}

	columns, err = walkWith(roots, s.stepNext)
	if err == nil {
		s.limits.dropBulk()
	}

	return columns, err
}

// errBulk says that GETNEXT may do better.
var errBulk = errors.New("GETBULK failed")

func walkWith(roots []string, step func(open []*column) error) ([]*column, error) {
	columns := make([]*column, len(roots))
	for i, root := range roots {
		columns[i] = &column{prefix: root + ".", at: root}
	}

	for open := slices.Clone(columns); len(open) > 0; {
		if err := cmp.Or(step(open), checkSize(columns)); err != nil {
			return nil, err
		}
		open = slices.DeleteFunc(open, func(c *column) bool { return c.done })
	}

	for _, c := range columns {
		c.values = slices.DeleteFunc(c.values, func(v Value) bool { return v.Type == Missing })
		if c.seen != nil {
			slices.SortFunc(c.values, func(a, b Value) int { return compareOIDs(a.OID, b.OID) })
		}
	}

	return columns, nil
}

func checkSize(columns []*column) error {
	var values, bytes int
	for _, c := range columns {
		values = values + len(c.values)
		bytes = bytes + c.bytes
		if values > maxWalkValues || bytes > maxWalkBytes {
			return fmt.Errorf("the walk of %s passes the limit of %d values or %d MB", strings.TrimSuffix(c.prefix, "."), maxWalkValues, maxWalkBytes>>20)
		}
	}

	return nil
}

func positions(columns []*column) []string {
	oids := make([]string, len(columns))
	for i, c := range columns {
		oids[i] = c.at
	}

	return oids
}

func (s *session) stepNext(open []*column) error {
	values, err := s.fetch(gosnmp.GetNextRequest, positions(open))
	for i := 0; err == nil && i < len(open); i++ {
		err = open[i].take(values[i])
	}

	return err
}

func (s *session) stepBulk(open []*column) error {
	size, _ := s.limits.get()
	open = open[:min(len(open), size)]
	repetitions := size / len(open)
	answer, err := s.ask(request{kind: gosnmp.GetBulkRequest, oids: positions(open), repetitions: repetitions})
	unanswered := errors.Is(err, errUnanswered)

	switch {
	case err != nil && !unanswered:
		return err
	case unanswered && !s.answersBulk(open[0].at):
		return errBulk
	case size > 1 && (unanswered || answer.Error == gosnmp.TooBig):
		s.limits.shrink(len(open) * repetitions)
		return nil
	case unanswered || answer.Error != gosnmp.NoError || len(answer.Variables) == 0:
		return errBulk
	}

	for i, variable := range answer.Variables {
		value := valueOf(variable, answer.at)
		value.last = variable.Type == gosnmp.EndOfMibView

		if open[i%len(open)].take(value) != nil {
			return errBulk
		}
	}

	return nil
}

// answersBulk tells a limit on size from an agent that ignores GETBULK.
func (s *session) answersBulk(oid string) bool {
	_, err := s.exchange(request{kind: gosnmp.GetBulkRequest, oids: []string{oid}, repetitions: 1}, 1)
	return err == nil
}

func (s *session) subtree(root []string) ([]Value, error) {
	columns, err := s.walk(root)
	if err != nil {
		return nil, err
	}
	if len(columns[0].values) > 0 {
		return columns[0].values, nil
	}

	values, err := s.fetch(gosnmp.GetRequest, root)
	return slices.DeleteFunc(values, func(v Value) bool { return v.Type == Missing }), err
}

func (s *session) table(roots []string) ([]Row, error) {
	columns, err := s.walk(roots)
	if err != nil {
		return nil, err
	}

	var rows []Row
	rowOf := map[string]int{}
	for i, c := range columns {
		for _, value := range c.values {
			index := value.OID[len(c.prefix):]
			at, known := rowOf[index]
			if !known {
				at = len(rows)
				rowOf[index] = len(rows)
				rows = append(rows, Row{Index: index, Values: make([]Value, len(columns))})
			}

			rows[at].Values[i] = value
		}
	}

	slices.SortFunc(rows, func(a, b Row) int { return compareOIDs(a.Index, b.Index) })

	return rows, nil
}

// compareOIDs orders OIDs as a walk does. Their numbers have no leading zeros.
func compareOIDs(a, b string) int {
	for a != "" && b != "" {
		var x, y string
		x, a, _ = strings.Cut(a, ".")
		y, b, _ = strings.Cut(b, ".")
		if x != y {
			return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y))
		}
	}

	return cmp.Compare(len(a), len(b))
}
