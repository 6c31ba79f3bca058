package monitor

import (
	"context"
	"fmt"
	"slices"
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

// Probe says where one number comes from. Without an OID, it is the hook's.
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

const ipAdEntIfIndex = "1.3.6.1.2.1.4.20.1.2."

func (k PortKey) column() string {
	return map[string]string{"name": ifName, "descr": ifDescr, "alias": ifAlias, "mac": ifPhysAddress, "type": ifType}[k.By]
}

// proof returns the OID that shows whether an index is still the port's.
func (k PortKey) proof(index string) string {
	if k.By == "ip" {
		return ipAdEntIfIndex + k.Value
	}
	return k.column() + "." + index
}

func (k PortKey) provenBy(value snmp.Value, index string) bool {
	switch k.By {
	case "ip":
		return value.String() == index
	case "mac":
		return macOf(value) == k.Value
	}

	return value.Type != snmp.Missing && textOf(value) == k.Value
}

func (k PortKey) find(ctx context.Context, device Device) (index string, err error) {
	var found []string
	if k.By == "ip" {
		var values []snmp.Value
		values, err = device.Get(ctx, k.proof(""))
		if err == nil && values[0].Type == snmp.Integer {
			found = append(found, values[0].String())
		}
	} else {
		var rows []snmp.Row
		rows, err = device.Table(ctx, k.column())
		for _, row := range rows {
			if k.provenBy(row.Values[0], row.Index) {
				found = append(found, row.Index)
			}
		}
	}

	switch {
	case err != nil:
		return "", err
	case len(found) == 0:
		return "", fmt.Errorf("%s: no port has the %s %q", device, k.By, k.Value)
	case len(found) > 1:
		return "", fmt.Errorf("%s: %d ports have the %s %q; choose the port by something else", device, len(found), k.By, k.Value)
	}

	return found[0], nil
}

func withIndex(oid, index string) string {
	switch {
	case oid == "" || index == "":
		return oid
	case strings.Contains(oid, "*"):
		return strings.Replace(oid, "*", index, 1)
	}

	return oid + "." + index
}

// discontinuityOf returns the ifCounterDiscontinuityTime that goes with an
// object of the interface tables, and "" for any other.
func discontinuityOf(oid string) string {
	if !strings.HasPrefix(oid, ifEntry) && !strings.HasPrefix(oid, ifXEntry) {
		return ""
	}
	return ifCounterDiscontinuityTime + oid[strings.LastIndexByte(oid, '.'):]
}

// prefer picks between a probe's value and its fallback's.
func prefer(value, fallback snmp.Value) snmp.Value {
	if fallback.Type != snmp.Missing && (value.Type == snmp.Missing || (value.Float() == 0 && fallback.Float() != 0)) {
		return fallback
	}
	return value
}

// request collects OIDs for one Get, each once, in order.
type request struct {
	oids   []string
	values []snmp.Value
}

func (r *request) add(oid string) {
	if oid != "" && !slices.Contains(r.oids, oid) {
		r.oids = append(r.oids, oid)
	}
}

func (r *request) value(oid string) snmp.Value {
	if at := slices.Index(r.oids, oid); at >= 0 {
		return r.values[at]
	}
	return snmp.Value{}
}

// search reads a probe whose method is not Get.
func (p Probe) search(ctx context.Context, oid string) (snmp.Value, error) {
	walk := p.Device.Walk
	if p.Method == Next {
		walk = func(ctx context.Context, oid string) ([]snmp.Value, error) { return p.Device.Next(ctx, oid) }
	}

	values, err := walk(ctx, oid)
	switch position := max(p.Position, 1); {
	case err != nil:
		return snmp.Value{}, err
	case p.Method == Count:
		count := snmp.ParseValue(snmp.Gauge32, fmt.Sprint(len(values)))
		count.OID = oid
		return count, nil
	case position <= len(values):
		return values[position-1], nil
	}

	return snmp.Value{OID: oid}, nil
}
