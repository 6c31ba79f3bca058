package monitor

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// Method is a way to get one number out of a device.
type Method int

// The methods.
const (
	Get   Method = iota // the value at the OID
	Next                // the one after it
	Pick                // the one at Probe.Position in a walk
	Count               // the number of values in a walk
)

// Probe says where one number comes from. Without an OID, it comes
// from ValuesSpec.Read.
type Probe struct {
	Name   string
	Type   rrd.SourceType
	Device Device // nil means the monitor's
	// OID is in numbers. With a Port, the index takes the place of a "*" in it,
	// or else is appended.
	OID string
	// Fallback is read instead where the OID is missing, or stays at zero while this does not.
	Fallback string
	Port     PortKey
	Method   Method
	Position int // from 1
}

// PortKey finds a port by something more lasting than its index.
type PortKey struct {
	By    string // "name", "descr", "alias", "mac", "type" or "ip"; empty for none
	Value string // a MAC is written as "00:00:5e:00:53:01"
}

// ipAdEntIfIndex, followed by an IP address, holds the index of that address's port.
const ipAdEntIfIndex = "1.3.6.1.2.1.4.20.1.2."

// portKeyColumns has the column for each PortKey.By but "ip".
var portKeyColumns = map[string]string{
	"name":  ifName,
	"descr": ifDescr,
	"alias": ifAlias,
	"mac":   ifPhysAddress,
	"type":  ifType,
}

// identityOID returns the OID that shows whether an index is still the port's.
func (k PortKey) identityOID(index string) string {
	if k.By == "ip" {
		return ipAdEntIfIndex + k.Value
	}

	return portKeyColumns[k.By] + "." + index
}

// matches reports whether the value at identityOID says that the index is the port's.
func (k PortKey) matches(value snmp.Value, index string) bool {
	switch k.By {
	case "ip":
		return ipIndexOf(value) == index
	case "mac":
		return macOf(value) == k.Value
	default:
		return value.Type != snmp.Missing && textOf(value) == k.Value
	}
}

// ipIndexOf reads ipAdEntIfIndex. It is signed, so an index from 2^31 up may come
// as a negative number.
func ipIndexOf(value snmp.Value) string {
	index, err := strconv.ParseInt(value.String(), 10, 64)
	if err != nil {
		return ""
	}

	return strconv.FormatUint(uint64(uint32(index)), 10)
}

// matchingIndexes returns the indexes of the rows that have the key.
func (k PortKey) matchingIndexes(ctx context.Context, device Device) ([]string, error) {
	if k.By == "ip" {
		values, err := device.Get(ctx, ipAdEntIfIndex+k.Value)
		if err != nil || ipIndexOf(values[0]) == "" {
			return nil, err
		}

		return []string{ipIndexOf(values[0])}, nil
	}

	rows, err := device.Table(ctx, portKeyColumns[k.By])
	if err != nil {
		return nil, err
	}

	var indexes []string

	for _, row := range rows {
		if k.matches(row.Values[0], row.Index) {
			indexes = append(indexes, row.Index)
		}
	}

	return indexes, nil
}

// withIndex puts a port's index in an OID. With 7, "1.2.*.4" becomes "1.2.7.4"
// and "1.2" becomes "1.2.7".
func withIndex(oid, index string) string {
	switch {
	case oid == "" || index == "":
		return oid
	case strings.Contains(oid, "*"):
		return strings.Replace(oid, "*", index, 1)
	default:
		return oid + "." + index
	}
}

// discontinuityOID returns the ifCounterDiscontinuityTime that goes with an
// object of the interface tables, and "" for any other object.
func discontinuityOID(oid string) string {
	column, index := splitPortOID(oid)
	if column == "" {
		return ""
	}

	return ifCounterDiscontinuityTime + "." + index
}

// valueOrFallback chooses between two values as Probe.Fallback describes.
func valueOrFallback(value, fallback snmp.Value) snmp.Value {
	if fallback.Type == snmp.Missing {
		return value
	}

	stuckAtZero := value.Float() == 0 && fallback.Float() != 0
	if value.Type == snmp.Missing || stuckAtZero {
		return fallback
	}

	return value
}

// search reads a probe whose method is not Get.
func (p Probe) search(ctx context.Context, oid string) (snmp.Value, error) {
	var values []snmp.Value
	var err error

	if p.Method == Next {
		values, err = p.Device.Next(ctx, oid)
	} else {
		values, err = p.Device.Walk(ctx, oid)
	}
	if err != nil {
		return snmp.Value{}, err
	}

	// One bad value may stand for several, or end the walk, so what comes after it
	// has no sure position.
	position := max(p.Position, 1)
	firstBad := slices.IndexFunc(values, func(value snmp.Value) bool { return value.Problem != "" })

	if firstBad >= 0 && (p.Method == Count || firstBad < position) {
		return values[firstBad], nil
	}

	if p.Method == Count {
		count := snmp.ParseValue(snmp.Gauge32, strconv.Itoa(len(values)))
		count.OID = oid

		return count, nil
	}

	if position > len(values) {
		return snmp.Value{OID: oid}, nil // missing
	}

	return values[position-1], nil
}

// request is one Get: its OIDs, each once and in order, and then their values.
type request struct {
	oids   []string
	values []snmp.Value
}

// add asks for an OID, unless it is empty or already asked for.
func (r *request) add(oid string) {
	if oid != "" && !slices.Contains(r.oids, oid) {
		r.oids = append(r.oids, oid)
	}
}

func (r *request) send(ctx context.Context, device Device) error {
	values, err := device.Get(ctx, r.oids...)
	r.values = values

	return err
}

// value returns the reply for an OID, which is missing if it was not asked for.
func (r *request) value(oid string) snmp.Value {
	if at := slices.Index(r.oids, oid); at >= 0 {
		return r.values[at]
	}

	return snmp.Value{}
}
