package monitor

import (
	"slices"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

// measure is one source of a port's database, such as rx or tx_errors. Its value
// is the sum of its 64-bit columns where those work, or else of its 32-bit ones.
type measure struct {
	source    string
	slot      int // its place in File.Basis, which is saved
	columns32 []string
	columns64 []string
}

// Every list of measures starts with the two of octets.
const (
	rxOctets = 0
	txOctets = 1
)

func octetMeasures() []measure {
	return []measure{
		{source: "rx", slot: 0, columns32: []string{ifInOctets}, columns64: []string{ifHCInOctets}},
		{source: "tx", slot: 1, columns32: []string{ifOutOctets}, columns64: []string{ifHCOutOctets}},
	}
}

// Extras says which counters are stored beside the octets.
type Extras struct{ Errors, Discards, Packets bool }

func (e Extras) measures() []measure {
	all := octetMeasures()

	if e.Errors {
		all = append(all,
			measure{source: "rx_errors", slot: 2, columns32: []string{ifInErrors}},
			measure{source: "tx_errors", slot: 3, columns32: []string{ifOutErrors}})
	}

	if e.Discards {
		all = append(all,
			measure{source: "rx_discards", slot: 4, columns32: []string{ifInDiscards}},
			measure{source: "tx_discards", slot: 5, columns32: []string{ifOutDiscards}})
	}

	if e.Packets {
		all = append(all,
			measure{
				source:    "rx_packets",
				slot:      6,
				columns32: []string{ifInUcastPkts, ifInNUcastPkts},
				columns64: []string{ifHCInUcastPkts, ifHCInMulticastPkts, ifHCInBroadcastPkts},
			},
			measure{
				source:    "tx_packets",
				slot:      7,
				columns32: []string{ifOutUcastPkts, ifOutNUcastPkts},
				columns64: []string{ifHCOutUcastPkts, ifHCOutMulticastPkts, ifHCOutBroadcastPkts},
			})
	}

	return all
}

// A basis says which counters a measure is read from. File.Basis has one of these
// letters for each slot: "Wn------" is rx from 64 bits and tx from 32.
const (
	basisNone       = '-'
	basisZero       = '0' // both kinds of counter are at zero, so either can follow
	basis32         = 'n'
	basis64         = 'W'
	basis32SentAs64 = 'N' // the 32-bit columns, which the agent sends as Counter64
	basis64SentAs32 = 'w' // the 64-bit columns, which the agent sends as Counter32

	emptyBasis = "--------"
)

func basisOf32BitColumns(sentAs width) byte {
	if sentAs == bits64 {
		return basis32SentAs64
	}

	return basis32
}

func basisOf64BitColumns(sentAs width) byte {
	if sentAs == bits64 {
		return basis64
	}

	return basis64SentAs32
}

// setBasis records how a measure is read now. A change is a discontinuity, since
// the last reading was of another counter.
func (b *base) setBasis(f *File, slot int, basis byte) {
	letters := []byte(f.Basis)
	for len(letters) < len(emptyBasis) {
		letters = append(letters, basisNone)
	}

	old := letters[slot]
	anyCanFollow := old == basisNone || old == basisZero || basis == basisZero

	if old != basis && !anyCanFollow {
		b.markDiscontinuity(f)
	}

	if basis != basisNone {
		letters[slot] = basis
	}

	set(&f.Basis, string(letters), &b.dirty)
}

// columnChoice is how one measure is read from one port.
type columnChoice struct {
	columns    []string // to add up; none if the port lacks the measure
	basis      byte
	wrapsAt32  bool
	crossCheck crossCheck
}

// crossCheck tests a 64-bit counter that may be frozen, as some agents' are. The
// 32-bit counter is read beside it until one of the two moves. If only the 32-bit
// one does, the 64-bit one is frozen.
type crossCheck struct {
	column32 string // empty if there is nothing to check
	start64  uint64 // where the two counters stood at discovery
	start32  uint64
}

// chooseColumns picks the counters to read from a port. frozen is File.Frozen.
func (m measure) chooseColumns(p Port, frozen map[string]uint64) columnChoice {
	// maxLag is how far an agent's caching may set the two counters apart.
	const maxLag = 1 << 24

	columns32, sum32 := p.availableColumns(m.columns32)
	columns64, sum64 := p.availableColumns(m.columns64)

	if columns32 == nil && columns64 == nil {
		return columnChoice{basis: basisNone}
	}

	standsStill := sum64.count == 0 || sum64.count == frozen[m.source]
	if columns64 == nil || (standsStill && sum32.count != 0) {
		return columnChoice{
			columns:   columns32,
			basis:     basisOf32BitColumns(sum32.width),
			wrapsAt32: sum32.width != bits64,
		}
	}

	choice := columnChoice{
		columns:   columns64,
		basis:     basisOf64BitColumns(sum64.width),
		wrapsAt32: sum64.width != bits64,
	}

	// The low half of a working 64-bit counter equals the 32-bit counter.
	lag := int32(uint32(sum64.count) - uint32(sum32.count))
	seemsToWork := sum64.count != 0 && lag >= -maxLag && lag <= maxLag

	if seemsToWork || columns32 == nil {
		return choice
	}

	start32, _ := p.cells[columns32[0]].Uint()
	choice.crossCheck = crossCheck{column32: columns32[0], start64: sum64.count, start32: start32}

	if sum64.count == 0 {
		choice.basis = basisZero
	}

	return choice
}

// availableColumns returns those of the columns that the port has, and their sum.
// The first column is the main one; without it, none is returned.
func (p Port) availableColumns(columns []string) ([]string, reading) {
	isMissing := func(column string) bool {
		_, ok := p.cells[column].Uint()
		return !ok
	}

	// A sum that lacked a bad column for a while would leap when that came back.
	if len(columns) == 0 || isMissing(columns[0]) || slices.ContainsFunc(columns, p.isBad) {
		return nil, reading{}
	}

	// Ports that have all the columns share the measure's list.
	if slices.ContainsFunc(columns, isMissing) {
		columns = slices.DeleteFunc(slices.Clone(columns), isMissing)
	}

	values := make([]snmp.Value, len(columns))
	for i, column := range columns {
		values[i] = p.cells[column]
	}

	return columns, sumCounters(values)
}

// sumCounters adds counters up. If any has 32 bits, the sum wraps at 2^32 too.
// A value that fits in 32 bits is taken to have 32 unless it came as a Counter64.
func sumCounters(values []snmp.Value) reading {
	if len(values) == 0 {
		return reading{}
	}

	var total uint64
	totalWidth := bits64

	for _, value := range values {
		count, ok := value.Uint()
		if !ok {
			return reading{}
		}

		total += count

		if value.Type != snmp.Counter64 && count < range32 {
			totalWidth = bits32
		}
	}

	if totalWidth == bits32 {
		total %= range32
	}

	return integerReading(total, totalWidth)
}
