package agent

import (
	"math"
	"strconv"
	"time"

	"github.com/gosnmp/gosnmp"
)

const (
	system   = "1.3.6.1.2.1.1."
	ifNumber = "1.3.6.1.2.1.2.1.0"
	ifEntry  = "1.3.6.1.2.1.2.2.1."
	ifXEntry = "1.3.6.1.2.1.31.1.1.1."
	ipEntry  = "1.3.6.1.2.1.4.20.1."
)

// How many octets pass for each thing that a port's other counters count.
const (
	OctetsPerUnicast   = 1000
	OctetsPerMulticast = 100_000
	OctetsPerError     = 1_000_000
	OctetsPerDiscard   = 500_000
)

func (r *Router) build() *table {
	t := &table{}
	for oid, value := range r.extras {
		kind, _ := typed(value(r.now))
		t.add(oid, kind, func() any { _, v := typed(value(r.now)); return v })
	}

	t.addFixed(system+"1.0", gosnmp.OctetString, "rondo simulated router")
	t.addFixed(system+"2.0", gosnmp.ObjectIdentifier, ".1.3.6.1.4.1.32473.1") // the enterprise for examples
	t.add(system+"3.0", gosnmp.TimeTicks, func() any { return r.uptime() })
	t.addFixed(system+"4.0", gosnmp.OctetString, "noc@example.com")
	t.addFixed(system+"5.0", gosnmp.OctetString, r.name)
	t.addFixed(system+"6.0", gosnmp.OctetString, "Simulated")
	t.addFixed(ifNumber, gosnmp.Integer, len(r.ports))

	for _, port := range r.ports {
		row := portRow{table: t, Port: port, suffix: "." + strconv.Itoa(port.Index)}
		row.describe()
		row.count(func() uint64 { return port.In.at(r.now) - port.inBase }, inColumns)
		row.count(func() uint64 { return port.Out.at(r.now) - port.outBase }, outColumns)
	}

	return t.seal()
}

func typed(value any) (gosnmp.Asn1BER, any) {
	switch v := value.(type) {
	case int:
		return gosnmp.Integer, v
	case uint:
		return gosnmp.Gauge32, v
	case uint32:
		return gosnmp.Counter32, v
	case uint64:
		return gosnmp.Counter64, v
	case time.Duration:
		return gosnmp.TimeTicks, ticks(v)
	case string:
		return gosnmp.OctetString, v
	}

	return gosnmp.NoSuchInstance, nil
}

// portRow adds one port's objects to a table.
type portRow struct {
	table *table
	Port
	suffix string
}

func (p portRow) fixed(column string, value any) {
	kind, value := typed(value)
	p.table.addFixed(column+p.suffix, kind, value)
}

func (p portRow) describe() {
	kind := p.Type
	status := 1

	if kind == 0 {
		kind = 6
	}
	if p.Down {
		status = 2
	}

	p.fixed(ifEntry+"1", p.Index)
	p.fixed(ifEntry+"2", p.Descr)
	p.fixed(ifEntry+"3", kind)
	p.fixed(ifEntry+"5", uint(min(p.Speed, math.MaxUint32)))
	p.fixed(ifEntry+"6", p.MAC)
	p.fixed(ifEntry+"7", 1)
	p.fixed(ifEntry+"8", status)
	p.fixed(ifXEntry+"1", p.Name)
	p.fixed(ifXEntry+"15", uint(p.Speed/1e6))
	p.fixed(ifXEntry+"18", p.Alias)

	if !p.NoDiscontinuity {
		p.table.addFixed(ifXEntry+"19"+p.suffix, gosnmp.TimeTicks, p.discontinuity)
	}

	if p.IP != "" {
		p.table.addFixed(ipEntry+"1."+p.IP, gosnmp.IPAddress, p.IP)
		p.table.addFixed(ipEntry+"2."+p.IP, gosnmp.Integer, p.Index)
	}
}

// columns has the column numbers of one direction's counters.
type columns struct{ octets, unicast, other, discards, errors, octets64, unicast64, multicast64, broadcast64 string }

var (
	inColumns = columns{
		octets:      "10",
		unicast:     "11",
		other:       "12",
		discards:    "13",
		errors:      "14",
		octets64:    "6",
		unicast64:   "7",
		multicast64: "8",
		broadcast64: "9",
	}
	outColumns = columns{
		octets:      "16",
		unicast:     "17",
		other:       "18",
		discards:    "19",
		errors:      "20",
		octets64:    "10",
		unicast64:   "11",
		multicast64: "12",
		broadcast64: "13",
	}
)

func (p portRow) count(octets func() uint64, c columns) {
	narrow := func(column string, per uint64) {
		p.table.add(column+p.suffix, gosnmp.Counter32, func() any { return uint32(octets() / per) })
	}

	wide := func(column string, per uint64) {
		switch p.Counters {
		case Both:
			p.table.add(column+p.suffix, gosnmp.Counter64, func() any { return octets() / per })
		case Dead64:
			p.fixed(column, uint64(0))
		case Narrow64:
			narrow(column, per)
		case Only32:
		}
	}

	narrow(ifEntry+c.octets, 1)
	narrow(ifEntry+c.unicast, OctetsPerUnicast)
	narrow(ifEntry+c.other, OctetsPerMulticast)
	narrow(ifEntry+c.discards, OctetsPerDiscard)
	narrow(ifEntry+c.errors, OctetsPerError)
	wide(ifXEntry+c.octets64, 1)
	wide(ifXEntry+c.unicast64, OctetsPerUnicast)
	wide(ifXEntry+c.multicast64, OctetsPerMulticast)
	wide(ifXEntry+c.broadcast64, math.MaxUint64)
}
