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

// The objects of IF-MIB.
const (
	ifNumber          = "1.3.6.1.2.1.2.1.0"
	ifTableLastChange = "1.3.6.1.2.1.31.1.5.0"
	ifEntry           = "1.3.6.1.2.1.2.2.1."
	ifXEntry          = "1.3.6.1.2.1.31.1.1.1."

	ifDescr         = ifEntry + "2"
	ifType          = ifEntry + "3"
	ifSpeed         = ifEntry + "5"
	ifPhysAddress   = ifEntry + "6"
	ifOperStatus    = ifEntry + "8"
	ifName          = ifXEntry + "1"
	ifHighSpeed     = ifXEntry + "15"
	ifAlias         = ifXEntry + "18"
	ifDiscontinuity = ifXEntry + "19"
)

// Port is an interface as its device describes it.
type Port struct {
	identity
	Type  int     // as IANA numbers them
	Speed float64 // bits a second; zero is unknown
	Up    bool

	cells map[string]snmp.Value // by column
}

// Loopback reports whether the port is one.
func (p Port) Loopback() bool { return p.Type == 24 }

// Usual is the default choice of ports.
func (p Port) Usual() bool { return p.Up && !p.Loopback() }

// CounterBits returns 64 or 32 for the octet counters that would be read, or 0
// if there are none.
func (p Port) CounterBits() int {
	bits := 0
	for _, m := range octets() {
		if t := m.choose(p, nil); len(t.columns) > 0 {
			bits = 64
			if t.narrow {
				return 32
			}
		}
	}

	return bits
}

// ReadPorts returns all of a device's ports, in order of index.
func ReadPorts(ctx context.Context, device Device) ([]Port, error) {
	return readPorts(ctx, device, octets())
}

func readPorts(ctx context.Context, device Device, measures []measure) ([]Port, error) {
	needed := []string{ifDescr, ifName, ifType, ifOperStatus}

	// The 32-bit counters come first: were a port to start counting between the
	// two, its 64-bit counters would otherwise look dead.
	for _, m := range measures {
		needed = slices.Concat(needed, m.narrow, m.wide)
	}

	columns := append(slices.Clip(needed), ifSpeed, ifHighSpeed, ifPhysAddress, ifAlias, ifDiscontinuity)
	rows, err := device.Table(ctx, columns...)
	if err != nil && !errors.Is(err, snmp.ErrNoReply) && ctx.Err() == nil {
		columns = needed // one broken description must not cost all counters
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

	kind, _ := cells[ifType].Uint()

	return Port{
		identity: identity{
			Index: row.Index,
			Name:  textOf(cells[ifName]),
			Descr: textOf(cells[ifDescr]),
			Alias: textOf(cells[ifAlias]),
			MAC:   macOf(cells[ifPhysAddress]),
		},
		Type:  int(uint16(kind)),
		Speed: speedOf(cells[ifSpeed], cells[ifHighSpeed]),
		Up:    isUp(cells[ifOperStatus]),
		cells: cells,
	}
}

// textOf reads a name. Agents that pad one to a fixed size leave rubbish after its NUL.
func textOf(value snmp.Value) string {
	const maxBytes = 255

	if name, _, padded := strings.Cut(value.Raw(), "\x00"); padded && name != "" {
		value = snmp.ParseValue(snmp.OctetString, name)
	}

	text := value.String()
	return strings.ToValidUTF8(text[:min(len(text), maxBytes)], "")
}

func macOf(value snmp.Value) string {
	if raw := value.Raw(); strings.Trim(raw, "\x00") != "" && len(raw) <= 32 {
		return net.HardwareAddr(raw).String()
	}
	return ""
}

// isUp gives the benefit of the doubt to a port whose state is unknown.
func isUp(status snmp.Value) bool {
	const up, unknown = 1, 4
	n, ok := status.Uint()
	return !ok || n == up || n == unknown
}

func speedOf(bits, megabits snmp.Value) float64 {
	low, _ := bits.Uint()
	n, _ := megabits.Uint()
	high := float64(n) * 1e6
	if n >= 10_000_000 { // no port has 10 Tbit/s: this agent means bits
		high = float64(n)
	}
	if high > math.MaxUint32 || low == 0 || low >= math.MaxUint32 {
		return high
	}

	return float64(low)
}
