package monitor

import (
	"context"
	"errors"
	"math"
	"net"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

// Port is an interface as its device describes it.
type Port struct {
	identity
	Type  int     // as IANA numbers them
	Speed float64 // bits a second; zero is unknown
	Up    bool

	cells map[string]snmp.Value // by column
	bad   map[string]snmp.Value // by column, the objects that could not be read
}

// Loopback reports whether the port is a software loopback.
func (p Port) Loopback() bool { return p.Type == typeSoftwareLoopback }

// Physical reports whether the port is hardware, and not a pseudo-port such as a
// VLAN or a tunnel. A type that is missing or not known counts as hardware.
func (p Port) Physical() bool { return !pseudoTypes[p.Type] }

// Counted reports whether any of the port's octet counters is above zero.
func (p Port) Counted() bool {
	for _, column := range [...]string{ifInOctets, ifOutOctets, ifHCInOctets, ifHCOutOctets} {
		if count, _ := p.cells[column].Uint(); count > 0 {
			return true
		}
	}

	return false
}

// active reports whether the status lets the port carry traffic. PPPoE links and
// others that are dialled on demand do so while they are dormant.
func (p Port) active() bool { return isActive(p.cells[ifOperStatus]) }

// octets returns a number that changes when the port counts: the sum of the two
// counters that would be read. It has 32 bits, so that their width does not matter.
func (p Port) octets() uint32 {
	var sum uint64

	for _, m := range octetMeasures() {
		_, counter := p.availableColumns(m.chooseColumns(p, nil).columns)
		sum += counter.count
	}

	return uint32(sum)
}

// countedSince reports whether the port has counted since octets returned before.
// Counters that were cleared have changed too, but stand at zero.
func (p Port) countedSince(before uint32) bool { return p.Counted() && p.octets() != before }

// CounterBits returns 64 or 32 for the octet counters that would be read, or 0
// if there are none. It is 32 if either direction has only 32.
func (p Port) CounterBits() int {
	bits := 0

	for _, m := range octetMeasures() {
		choice := m.chooseColumns(p, nil)
		if len(choice.columns) == 0 {
			continue
		}
		if choice.wrapsAt32 {
			return 32
		}

		bits = 64
	}

	return bits
}

func (p Port) has(column string) bool {
	_, ok := p.cells[column]
	return ok
}

// ReadPorts returns all of a device's ports, in order of index.
func ReadPorts(ctx context.Context, device Device) ([]Port, error) {
	return readPorts(ctx, device, octetMeasures())
}

func readPorts(ctx context.Context, device Device, measures []measure) ([]Port, error) {
	needed := []string{ifDescr, ifName, ifType, ifOperStatus}

	// The 32-bit counters come first: were a port to start counting between the
	// two, its 64-bit counters would otherwise look frozen.
	for _, m := range measures {
		needed = slices.Concat(needed, m.columns32, m.columns64)
	}

	optional := []string{ifSpeed, ifHighSpeed, ifPhysAddress, ifAlias, ifCounterDiscontinuityTime}
	columns := slices.Concat(needed, optional)

	rows, err := device.Table(ctx, columns...)
	if err != nil && !errors.Is(err, snmp.ErrNoReply) && ctx.Err() == nil {
		// An agent that fails on an optional column must not cost all the counters.
		columns = needed
		rows, err = device.Table(ctx, columns...)
	}

	ports := make([]Port, len(rows))
	for i, row := range rows {
		ports[i] = portOf(row, columns)
	}

	return ports, err
}

func portOf(row snmp.Row, columns []string) Port {
	cells := make(map[string]snmp.Value, len(columns))
	for i, value := range row.Values {
		if value.Type != snmp.Missing {
			cells[columns[i]] = value
		}
	}

	portType, _ := cells[ifType].Uint()

	port := Port{
		identity: identity{
			Index: row.Index,
			Name:  textOf(cells[ifName]),
			Descr: textOf(cells[ifDescr]),
			Alias: textOf(cells[ifAlias]),
			MAC:   macOf(cells[ifPhysAddress]),
		},
		Type:  int(uint16(portType)),
		Speed: speedOf(cells[ifSpeed], cells[ifHighSpeed]),
		Up:    isUp(cells[ifOperStatus]),
		cells: cells,
	}

	for i, value := range row.Values {
		if value.Problem != "" {
			port.markBad(columns[i], value)
		}
	}

	return port
}

// textOf reads a name. Agents that pad one to a fixed size leave rubbish after its NUL.
func textOf(value snmp.Value) string {
	const maxBytes = 255

	name, _, padded := strings.Cut(value.Raw(), "\x00")
	if padded && name != "" {
		value = snmp.ParseValue(snmp.OctetString, name)
	}

	return truncate(value.String(), maxBytes)
}

// truncate cuts text to at most maxBytes, leaving no part of a character behind.
func truncate(text string, maxBytes int) string {
	return strings.ToValidUTF8(text[:min(len(text), maxBytes)], "")
}

// macOf formats a hardware address. One that is all zeros or absurdly long gives "".
func macOf(value snmp.Value) string {
	const maxBytes = 32

	raw := value.Raw()
	if strings.Trim(raw, "\x00") == "" || len(raw) > maxBytes {
		return ""
	}

	return net.HardwareAddr(raw).String()
}

// isUp reads ifOperStatus. A port whose status is missing or unknown counts as up.
func isUp(status snmp.Value) bool {
	n, ok := status.Uint()

	return !ok || n == statusUp || n == statusUnknown
}

// isActive is isUp, with dormant counted in.
func isActive(status snmp.Value) bool {
	n, _ := status.Uint()

	return isUp(status) || n == statusDormant
}

// speedOf returns a port's speed in bits a second. ifSpeed is the more exact, but
// ends at 4.29 Gbit/s; ifHighSpeed counts in Mbit/s.
func speedOf(speed, highSpeed snmp.Value) float64 {
	// No port has 10 Tbit/s, so an agent that says so means bits.
	const implausibleMegabits = 10_000_000

	bits, _ := speed.Uint()
	megabits, _ := highSpeed.Uint()

	fromHighSpeed := float64(megabits) * 1e6
	if megabits >= implausibleMegabits {
		fromHighSpeed = float64(megabits)
	}

	speedIsUsable := bits > 0 && bits < math.MaxUint32 && fromHighSpeed <= math.MaxUint32
	if speedIsUsable {
		return float64(bits)
	}

	return fromHighSpeed
}
