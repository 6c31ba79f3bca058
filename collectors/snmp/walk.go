package snmp

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// The most that one walk may return. An agent that invents rows for ever would
// otherwise fill the memory.
const (
	maxWalkValues = 1_000_000
	maxWalkBytes  = 256 << 20
)

// errBulkFailed says that a walk with GETNEXT may do better.
var errBulkFailed = errors.New("GETBULK failed")

// walk returns the values below each root. If the agent gets GETBULK wrong, it
// starts again with GETNEXT.
func (s *session) walk(roots []string) ([]*column, error) {
	if _, bulk := s.limits.get(); !bulk {
		return walkWith(roots, s.stepNext)
	}

	columns, err := walkWith(roots, s.stepBulk)
	if !errors.Is(err, errBulkFailed) {
		return columns, err
	}

	columns, err = walkWith(roots, s.stepNext)
	if err != nil {
		return nil, err // GETBULK was not to blame, so it stays in use
	}

	s.limits.dropBulk()

	return columns, nil
}

// walkWith calls step with the columns that are not done, until all are.
func walkWith(roots []string, step func(unfinished []*column) error) ([]*column, error) {
	columns := make([]*column, len(roots))
	for i, root := range roots {
		columns[i] = newColumn(root)
	}

	unfinished := slices.Clone(columns)
	for len(unfinished) > 0 {
		if err := step(unfinished); err != nil {
			return nil, err
		}
		if err := checkWalkSize(columns); err != nil {
			return nil, err
		}

		unfinished = slices.DeleteFunc(unfinished, func(c *column) bool { return c.done })
	}

	for _, c := range columns {
		c.finish()
	}

	return columns, nil
}

func checkWalkSize(columns []*column) error {
	var values, bytes int

	for _, c := range columns {
		values += len(c.values)
		bytes += c.bytes

		if values > maxWalkValues || bytes > maxWalkBytes {
			return fmt.Errorf("the walk of %s passes the limit of %d values or %d MB",
				strings.TrimSuffix(c.prefix, "."), maxWalkValues, maxWalkBytes>>20)
		}
	}

	return nil
}

func positions(columns []*column) []string {
	oids := make([]string, len(columns))
	for i, c := range columns {
		oids[i] = c.position
	}

	return oids
}

// stepNext advances each column by one value, with GETNEXT.
func (s *session) stepNext(columns []*column) error {
	values, err := s.fetch(gosnmp.GetNextRequest, positions(columns))
	if err != nil {
		return err
	}

	for i, c := range columns {
		if err := c.add(values[i]); err != nil {
			return err
		}
	}

	return nil
}

// stepBulk advances the columns by as many values as one GETBULK can bring. If
// the request is too large, it only lowers the limit for the next step.
func (s *session) stepBulk(columns []*column) error {
	size, _ := s.limits.get()
	columns = columns[:min(len(columns), size)] // the others wait until these are done
	repetitions := size / len(columns)

	answer, err := s.ask(request{kind: gosnmp.GetBulkRequest, oids: positions(columns), repetitions: repetitions})

	ignored := errors.Is(err, errIgnored)
	if err != nil && !ignored {
		return err
	}
	if ignored && !s.answersSmallestBulk(columns[0].position) {
		return errBulkFailed
	}

	if ignored || answer.Error == gosnmp.TooBig {
		if size == 1 {
			return errBulkFailed
		}

		s.limits.shrink(len(columns) * repetitions)

		return nil
	}

	if answer.Error != gosnmp.NoError || len(answer.Variables) == 0 {
		return errBulkFailed
	}

	// The reply goes row by row, and may stop in the middle of a row.
	for i, variable := range answer.Variables {
		value := valueOf(variable, answer.arrived)
		value.endOfView = variable.Type == gosnmp.EndOfMibView

		if err := columns[i%len(columns)].add(value); err != nil {
			return errBulkFailed // if the fault is not in GETBULK, GETNEXT will report it
		}
	}

	return nil
}

// answersSmallestBulk tells an agent that ignores large requests from one that
// ignores every GETBULK.
func (s *session) answersSmallestBulk(oid string) bool {
	const attempts = 1

	_, err := s.exchange(request{kind: gosnmp.GetBulkRequest, oids: []string{oid}, repetitions: 1}, attempts)

	return err == nil
}

// subtree does the work of Device.Walk. roots has one OID.
func (s *session) subtree(roots []string) ([]Value, error) {
	columns, err := s.walk(roots)
	if err != nil {
		return nil, err
	}
	if len(columns[0].values) > 0 {
		return columns[0].values, nil
	}

	// Nothing is below the OID, so it may be that of a value, as sysName.0 is.
	values, err := s.fetch(gosnmp.GetRequest, roots)
	if err != nil {
		return nil, err
	}

	return withoutMissing(values), nil
}

// table does the work of Device.Table.
func (s *session) table(roots []string) ([]Row, error) {
	columns, err := s.walk(roots)
	if err != nil {
		return nil, err
	}

	return rowsOf(columns), nil
}
