package snmp

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// column is the progress of a walk below one OID, its root. That is usually a
// column of a table, but it may be any subtree.
type column struct {
	prefix   string // the root and a dot
	position string // the OID to ask after: the root, then that of the last value
	values   []Value
	bytes    int // the size of the values, for maxWalkBytes
	done     bool

	skipped  bool   // the walk met an object that the agent fails to read
	cutShort string // why it may lack values that no Problem points to; usually empty

	// leaps has, by the OID of a bad object, the position from which the walk leapt to
	// it. Objects between the two, if there are any, were not read.
	leaps map[string]string

	// seen has the OIDs of the values. It is nil while they come in rising order,
	// which rules out a loop. Some agents send a whole table, but out of order.
	seen map[string]bool
}

func newColumn(root string) *column {
	return &column{prefix: root + ".", position: root, leaps: map[string]string{}}
}

func (c *column) root() string {
	return strings.TrimSuffix(c.prefix, ".")
}

// add takes the value that the agent sent as the one after c.position. A value
// past the column ends it.
func (c *column) add(value Value) error {
	if c.done || value.endOfView {
		c.done = true
		return nil
	}

	advances := compareOIDs(value.OID, c.position) > 0

	if !strings.HasPrefix(value.OID, c.prefix) {
		if !advances && len(c.values) > 0 {
			return fmt.Errorf("the agent jumps back from %s to %s, so the walk is incomplete", c.position, value.OID)
		}

		c.done = true

		return nil
	}

	if !advances && c.seen == nil {
		c.seen = make(map[string]bool)
		for _, earlier := range c.values {
			c.seen[earlier.OID] = true
		}
	}

	if c.seen != nil {
		if c.seen[value.OID] {
			return fmt.Errorf("the agent loops: it sent %s twice in one walk", value.OID)
		}

		c.seen[value.OID] = true
	}

	c.position = value.OID
	c.values = append(c.values, value)
	c.bytes += len(value.OID) + len(value.bytes)

	return nil
}

// finish drops the values that the agent lacks, and puts the others in order.
func (c *column) finish() {
	c.values = withoutAbsent(c.values)

	if c.seen != nil {
		slices.SortFunc(c.values, func(a, b Value) int { return compareOIDs(a.OID, b.OID) })
	}
}

// explainLeaps says where values may be lacking: in the Problem of the bad object
// that follows them or, if a GET could read that one, in cutShort.
func (c *column) explainLeaps() {
	for i, value := range c.values {
		from, leapt := c.leaps[value.OID]
		if !leapt {
			continue
		}

		if value.Problem == "" {
			c.cutShort = cmp.Or(c.cutShort, leapProblem(from, value))
		} else {
			c.values[i].Problem = leapProblem(from, value)
		}
	}
}

func withoutAbsent(values []Value) []Value {
	return slices.DeleteFunc(values, func(v Value) bool { return v.Type == Missing && v.Problem == "" })
}

// rowsOf joins the values of columns by their index, in order of index.
func rowsOf(columns []*column) []Row {
	var rows []Row
	positionOf := map[string]int{} // in rows, by index

	for i, c := range columns {
		for _, value := range c.values {
			index := strings.TrimPrefix(value.OID, c.prefix)

			position, known := positionOf[index]
			if !known {
				position = len(rows)
				positionOf[index] = position
				rows = append(rows, Row{Index: index, Values: make([]Value, len(columns))})
			}

			rows[position].Values[i] = value
		}
	}

	slices.SortFunc(rows, func(a, b Row) int { return compareOIDs(a.Index, b.Index) })

	return rows
}
