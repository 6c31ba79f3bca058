package agent

import (
	"slices"
	"strconv"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// object is one variable. Its value is in the Go type that gosnmp marshals.
type object struct {
	oid   string   // with a leading dot
	arcs  []uint32 // the numbers of oid
	kind  gosnmp.Asn1BER
	value func() any
}

func (o *object) pdu() gosnmp.SnmpPDU {
	return gosnmp.SnmpPDU{Name: o.oid, Type: o.kind, Value: o.value()}
}

// table holds a device's objects in walking order.
type table struct {
	objects []object
	byOID   map[string]int // positions in objects
}

func (t *table) add(oid string, kind gosnmp.Asn1BER, value func() any) {
	t.objects = append(t.objects, object{oid: dotted(oid), arcs: arcsOf(oid), kind: kind, value: value})
}

func (t *table) addFixed(oid string, kind gosnmp.Asn1BER, value any) {
	t.add(oid, kind, func() any { return value })
}

// finish sorts the table, and must be called after the last add. Of two objects
// with one OID, the first stays.
func (t *table) finish() *table {
	slices.SortStableFunc(t.objects, func(a, b object) int { return slices.Compare(a.arcs, b.arcs) })
	t.objects = slices.CompactFunc(t.objects, func(a, b object) bool { return a.oid == b.oid })
	t.byOID = make(map[string]int, len(t.objects))

	for i, o := range t.objects {
		t.byOID[o.oid] = i
	}

	return t
}

// after returns the position of the first object past oid.
func (t *table) after(oid string) int {
	if at, ok := t.byOID[oid]; ok {
		return at + 1
	}

	at, _ := slices.BinarySearchFunc(t.objects, arcsOf(oid), func(o object, arcs []uint32) int {
		return slices.Compare(o.arcs, arcs)
	})

	return at
}

// afterBackwards is after for an agent that lists each column upside down.
func (t *table) afterBackwards(oid string) int {
	at, known := t.byOID[oid]
	if known && t.sameColumn(at, at-1) {
		return at - 1
	}

	if known {
		at = t.columnEnd(at) + 1
	} else {
		at = t.after(oid)
	}

	return t.columnEnd(at)
}

// columnEnd returns the position of the last row in the column of the object at.
func (t *table) columnEnd(at int) int {
	for t.sameColumn(at, at+1) {
		at++
	}
	return at
}

// sameColumn reports whether two objects exist and differ only in their last number.
func (t *table) sameColumn(i, j int) bool {
	if min(i, j) < 0 || max(i, j) >= len(t.objects) {
		return false
	}

	a := t.objects[i].arcs
	b := t.objects[j].arcs

	return slices.Equal(a[:len(a)-1], b[:len(b)-1])
}

func dotted(oid string) string { return "." + strings.TrimPrefix(oid, ".") }

func arcsOf(oid string) []uint32 {
	var arcs []uint32
	for part := range strings.SplitSeq(strings.TrimPrefix(oid, "."), ".") {
		arc, _ := strconv.ParseUint(part, 10, 32)
		arcs = append(arcs, uint32(arc))
	}

	return arcs
}
