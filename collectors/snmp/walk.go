package snmp

import (
	"errors"
	"fmt"
	"slices"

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
				c.root(), maxWalkValues, maxWalkBytes>>20)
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
		if values[i].failed() {
			s.bulkFailedAt = 0
			err = s.skipBadObject(c)
		} else {
			err = c.add(values[i])
		}

		if err != nil {
			return err
		}
	}

	return nil
}

// stepPastFailure is the step for when GETBULK fails on the very next row.
func (s *session) stepPastFailure(columns []*column) error {
	if err := s.stepNext(columns); err != nil {
		return err
	}
	if s.bulkFailedAt != 0 {
		return errBulkFailed // GETNEXT found no bad object
	}

	return nil
}

// stepBulk advances the columns by as many values as one GETBULK can bring. If
// the request is too large, it only lowers the limit for the next step.
func (s *session) stepBulk(columns []*column) error {
	size, _ := s.limits.get()
	columns = columns[:min(len(columns), size)] // the others wait until these are done
	repetitions := size / len(columns)

	// One bad object fails a whole GETBULK, so the walk nears it in ever shorter steps.
	if s.bulkFailedAt == 1 {
		return s.stepPastFailure(columns)
	}
	if s.bulkFailedAt > 1 {
		repetitions = min(repetitions, s.bulkFailedAt/2)
	}

	answer, err := s.ask(request{kind: gosnmp.GetBulkRequest, oids: positions(columns), repetitions: repetitions})

	ignored := errors.Is(err, errIgnored)
	if err != nil && !ignored {
		return err
	}
	if ignored && !s.answersSmallestBulk(columns[0].position) {
		return errBulkFailed
	}

	if ignored || (answer.status == gosnmp.TooBig && size > 1) {
		if size == 1 {
			return errBulkFailed
		}

		s.limits.shrink(len(columns) * repetitions)

		return nil
	}

	if answer.status != gosnmp.NoError || len(answer.values) == 0 {
		s.bulkFailedAt = repetitions
		return nil
	}

	// The reply goes row by row, and may stop in the middle of a row.
	for i, value := range answer.values {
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

	c := columns[0]
	c.explainLeaps()
	values := c.values

	// If nothing is below the OID, it may be that of a value, as sysName.0 is.
	if len(values) == 0 {
		values, err = s.getSome(roots)
		if err != nil {
			return nil, err
		}

		values = withoutAbsent(values)
		if len(values) > 0 {
			return values, nil
		}
	}

	if c.cutShort != "" {
		values = append(values, Value{OID: c.root(), Problem: c.cutShort, Time: s.config.Now()})
	}

	return values, nil
}

// table does the work of Device.Table.
func (s *session) table(roots []string) ([]Row, error) {
	columns, err := s.walk(roots)
	if err != nil {
		return nil, err
	}

	// A column that met no bad object has every row, so none can have been passed over.
	if !slices.ContainsFunc(columns, func(c *column) bool { return !c.skipped && len(c.values) > 0 }) {
		for _, c := range columns {
			c.explainLeaps()
		}
	}

	// A column that was cut short is filled in below. That takes another one, read to
	// its end, to say which rows there are.
	cut := slices.IndexFunc(columns, func(c *column) bool { return c.cutShort != "" })
	rowsAreKnown := slices.ContainsFunc(columns, func(c *column) bool { return c.cutShort == "" && len(c.values) > 0 })

	if cut >= 0 && !rowsAreKnown {
		return nil, errors.New(columns[cut].cutShort)
	}

	rows := rowsOf(columns)
	if err := s.fillSkipped(rows, columns); err != nil {
		return nil, err
	}

	return rows, nil
}
