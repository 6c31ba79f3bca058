package agent

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"github.com/gosnmp/gosnmp"
)

// OIDs from SNMPv2-MIB, IF-MIB and IP-MIB. Those that end in a dot are prefixes.
const (
	system   = "1.3.6.1.2.1.1."
	ifNumber = "1.3.6.1.2.1.2.1.0"
	ifEntry  = "1.3.6.1.2.1.2.2.1."
	ifXEntry = "1.3.6.1.2.1.31.1.1.1."
	ipEntry  = "1.3.6.1.2.1.4.20.1."

	sysDescr    = system + "1.0"
	sysObjectID = system + "2.0"
	sysUpTime   = system + "3.0"
	sysContact  = system + "4.0"
	sysName     = system + "5.0"
	sysLocation = system + "6.0"

	ifIndex                    = ifEntry + "1"
	ifDescr                    = ifEntry + "2"
	ifType                     = ifEntry + "3"
	ifSpeed                    = ifEntry + "5"
	ifPhysAddress              = ifEntry + "6"
	ifAdminStatus              = ifEntry + "7"
	ifOperStatus               = ifEntry + "8"
	ifName                     = ifXEntry + "1"
	ifHighSpeed                = ifXEntry + "15"
	ifAlias                    = ifXEntry + "18"
	ifCounterDiscontinuityTime = ifXEntry + "19"

	ipAdEntAddr    = ipEntry + "1"
	ipAdEntIfIndex = ipEntry + "2"
)

// Values of ifType, and of ifAdminStatus and ifOperStatus.
const (
	typeEthernet = 6
	typeLoopback = 24

	statusUp   = 1
	statusDown = 2
)

// How many octets pass for each thing that a port's other counters count.
const (
	OctetsPerUnicast   = 1000
	OctetsPerMulticast = 100_000
	OctetsPerError     = 1_000_000
	OctetsPerDiscard   = 500_000
)

// build makes the router's table. Values that change with time are functions of
// r.now. The objects of Set come first, so that they override the others.
func (r *Router) build() *table {
	t := &table{}
	for oid, value := range r.extras {
		kind, _ := typed(value(r.now))
		t.add(oid, kind, func() any {
			_, current := typed(value(r.now))
			return current
		})
	}

	t.addFixed(sysDescr, gosnmp.OctetString, "rondo simulated router")
	t.addFixed(sysObjectID, gosnmp.ObjectIdentifier, ".1.3.6.1.4.1.32473.1") // the enterprise for examples
	t.add(sysUpTime, gosnmp.TimeTicks, func() any { return r.uptime() })
	t.addFixed(sysContact, gosnmp.OctetString, "noc@example.com")
	t.addFixed(sysName, gosnmp.OctetString, r.name)
	t.addFixed(sysLocation, gosnmp.OctetString, "Simulated")
	t.addFixed(ifNumber, gosnmp.Integer, len(r.ports))

	for _, port := range r.ports {
		row := portRow{table: t, Port: port, suffix: "." + strconv.Itoa(port.Index) + port.IndexSuffix}
		row.addDescription()
		row.addCounters(func() uint64 { return port.In.at(r.now) - port.inBase }, inColumns)
		row.addCounters(func() uint64 { return port.Out.at(r.now) - port.outBase }, outColumns)
	}

	return t.finish()
}

// typed returns the SNMP type for a Go value, as Router.Set lists them, and the
// value as gosnmp wants it.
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
	suffix string // the index, as in ".3"
}

func (p portRow) addFixed(column string, value any) {
	kind, value := typed(value)
	p.table.addFixed(column+p.suffix, kind, value)
}

// addDescription adds all but the counters.
func (p portRow) addDescription() {
	status := statusUp
	if p.Down {
		status = statusDown
	}

	p.addFixed(ifIndex, int(int32(p.Index)))
	p.addFixed(ifDescr, p.Descr)
	p.addFixed(ifType, cmp.Or(p.Type, typeEthernet))
	p.addFixed(ifSpeed, uint(min(p.Speed, math.MaxUint32)))
	p.addFixed(ifPhysAddress, p.MAC)
	p.addFixed(ifAdminStatus, statusUp)
	p.addFixed(ifOperStatus, cmp.Or(p.Status, status))
	p.addFixed(ifName, p.Name)
	p.addFixed(ifHighSpeed, uint(p.Speed/1e6))
	p.addFixed(ifAlias, p.Alias)

	if !p.NoDiscontinuity {
		p.table.addFixed(ifCounterDiscontinuityTime+p.suffix, gosnmp.TimeTicks, p.discontinuity)
	}

	if p.IP != "" {
		p.table.addFixed(ipAdEntAddr+"."+p.IP, gosnmp.IPAddress, p.IP)
		p.table.addFixed(ipAdEntIfIndex+"."+p.IP, gosnmp.Integer, int(int32(p.Index)))
	}
}

// columns has the column numbers of one direction's counters.
type columns struct {
	octets, unicast, other, discards, errors      string // in ifEntry
	octets64, unicast64, multicast64, broadcast64 string // in ifXEntry
}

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

// addCounters adds one direction's counters. Each is the octets divided by some number.
func (p portRow) addCounters(octets func() uint64, c columns) {
	add32 := func(column string, per uint64) {
		p.table.add(column+p.suffix, gosnmp.Counter32, func() any { return uint32(octets() / per) })
	}

	add64 := func(column string, per uint64) {
		switch p.Counters {
		case Both:
			p.table.add(column+p.suffix, gosnmp.Counter64, func() any { return octets() / per })
		case Dead64:
			p.addFixed(column, uint64(0))
		case Narrow64:
			add32(column, per)
		case Only32:
		}
	}

	add32(ifEntry+c.octets, 1)
	add32(ifEntry+c.unicast, OctetsPerUnicast)
	add32(ifEntry+c.other, OctetsPerMulticast)
	add32(ifEntry+c.discards, OctetsPerDiscard)
	add32(ifEntry+c.errors, OctetsPerError)
	add64(ifXEntry+c.octets64, 1)
	add64(ifXEntry+c.unicast64, OctetsPerUnicast)
	add64(ifXEntry+c.multicast64, OctetsPerMulticast)
	add64(ifXEntry+c.broadcast64, math.MaxUint64) // stays at zero
}
