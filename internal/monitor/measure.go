package monitor

import (
	"slices"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

// measure is one source of a port's database. It is the sum of its narrow
// columns, or of its wide ones where they work.
type measure struct {
	source       string
	slot         int // its place in File.Basis
	narrow, wide []string
}

func octets() []measure {
	return []measure{
		{source: "rx", slot: 0, narrow: []string{ifEntry + "10"}, wide: []string{ifXEntry + "6"}},
		{source: "tx", slot: 1, narrow: []string{ifEntry + "16"}, wide: []string{ifXEntry + "10"}},
	}
}

// Extras says which counters are stored beside the octets.
type Extras struct{ Errors, Discards, Packets bool }

func (e Extras) measures() []measure {
	all := octets()
	if e.Errors {
		all = append(all, measure{
			source: "rx_errors",
			slot:   2,
			narrow: []string{ifEntry + "14"},
			wide:   nil,
		}, measure{
			source: "tx_errors",
			slot:   3,
			narrow: []string{ifEntry + "20"},
			wide:   nil,
		})
	}
	if e.Discards {
		all = append(all, measure{
			source: "rx_discards",
			slot:   4,
			narrow: []string{ifEntry + "13"},
			wide:   nil,
		}, measure{
			source: "tx_discards",
			slot:   5,
			narrow: []string{ifEntry + "19"},
			wide:   nil,
		})
	}
	if e.Packets {
		all = append(all,
			measure{
				source: "rx_packets",
				slot:   6,
				narrow: []string{ifEntry + "11", ifEntry + "12"},
				wide:   []string{ifXEntry + "7", ifXEntry + "8", ifXEntry + "9"},
			},
			measure{
				source: "tx_packets",
				slot:   7,
				narrow: []string{ifEntry + "17", ifEntry + "18"},
				wide:   []string{ifXEntry + "11", ifXEntry + "12", ifXEntry + "13"},
			})
	}

	return all
}

// The letters of File.Basis, which is saved.
const (
	noBasis      = "--------"
	basisNone    = '-'
	basisZero    = '0' // both kinds are at zero, so either can follow
	basisNarrow  = 'n'
	basisWide    = 'W'
	basisNarrow2 = 'N' // the narrow columns, sent with 64 bits
	basisWide2   = 'w' // the wide columns, sent with 32 bits
)

// tap is how one measure is read from one port.
type tap struct {
	columns []string
	basis   byte
	narrow  bool // it wraps at 2^32
	// witness is a 32-bit column that is read too, until the 64-bit counter has
	// moved from where it stood: some never do.
	witness             string
	stood, witnessStood uint64
}

// choose picks the counters of a port. frozen is File.Frozen.
func (m measure) choose(p Port, frozen map[string]uint64) tap {
	narrow, low := p.present(m.narrow)
	wide, high := p.present(m.wide)
	stuck := (high.count == 0 || high.count == frozen[m.source]) && low.count != 0

	switch {
	case wide == nil && narrow == nil:
		return tap{basis: basisNone}
	case wide == nil || stuck:
		return tapOf(narrow, low, basisNarrow, basisNarrow2)
	}

	t := tapOf(wide, high, basisWide2, basisWide)

	// A working counter's low half is the 32-bit one, give or take the agent's caching.
	apart := int32(uint32(high.count) - uint32(low.count))
	if narrow != nil && (high.count == 0 || apart > 1<<24 || apart < -1<<24) {
		t.witness = narrow[0]
		t.stood = high.count
		t.witnessStood, _ = p.cells[t.witness].Uint()

		if high.count == 0 {
			t.basis = basisZero
		}
	}

	return t
}

func tapOf(columns []string, sum reading, if32, if64 byte) tap {
	if sum.width == bits64 {
		return tap{columns: columns, basis: if64}
	}
	return tap{columns: columns, basis: if32, narrow: true}
}

// present returns those of the columns that the port has, if it has the first,
// and their sum.
func (p Port) present(columns []string) ([]string, reading) {
	lacks := func(column string) bool { _, ok := p.cells[column].Uint(); return !ok }
	if len(columns) == 0 || lacks(columns[0]) {
		return nil, reading{}
	}
	if slices.ContainsFunc(columns, lacks) {
		columns = slices.DeleteFunc(slices.Clone(columns), lacks)
	}

	values := make([]snmp.Value, len(columns))
	for i, column := range columns {
		values[i] = p.cells[column]
	}

	return columns, sum(values)
}

// sum adds counters. If any has 32 bits, the sum wraps there too. Whatever type
// an agent sends them in, those that are not Counter64 have 32.
func sum(values []snmp.Value) reading {
	if len(values) == 0 {
		return reading{}
	}

	total := uint64(0)
	w := bits64
	for _, value := range values {
		count, ok := value.Uint()
		if !ok {
			return reading{}
		}

		total += count

		if value.Type != snmp.Counter64 && count < 1<<32 {
			w = bits32
		}
	}

	if w == bits32 {
		total = uint64(uint32(total))
	}

	return integerReading(total, w)
}

// rebase notes how a measure is read now, and breaks the file if that has changed.
func (b *base) rebase(f *File, slot int, basis byte) {
	letters := []byte(f.Basis + noBasis[min(len(f.Basis), len(noBasis)):])
	if old := letters[slot]; old != basis && old != basisNone && old != basisZero && basis != basisZero {
		b.markDiscontinuity(f)
	}

	if basis != basisNone {
		letters[slot] = basis
	}

	set(&f.Basis, string(letters), &b.dirty)
}
