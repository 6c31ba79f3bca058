package script

import (
	"net"
	"net/netip"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/rrd"
)

// This file reads how monitor.values gets one number from a device.

// probeOptions say how to read one number from a device.
var probeOptions = []string{"oid", "type", "device", "port", "fallback", "next", "pick", "count"}

// shorthand lets a string stand for { oid = string }.
func (in input) shorthand() input {
	if in.Type() == lua.LTString {
		in.LValue = in.c.value(fields{"oid": in.LValue})
	}
	return in
}

// probe reads the probeOptions.
func (m *snmpModule) probe(name string, o options) monitor.Probe {
	const maxPosition = 1_000_000

	kind := o.get("type").or("GAUGE").choice("GAUGE", "COUNTER", "DERIVE", "ABSOLUTE", "DCOUNTER", "DDERIVE")
	p := monitor.Probe{Name: name, Type: rrd.SourceType(kind)}

	if o.has("device") {
		p.Device = o.get("device").snmpDevice()
	}

	hasPort := o.has("port")
	if hasPort {
		p.Port = portKey(o.get("port"))
	}

	p.OID = m.oidPattern(o.get("oid"), hasPort)
	p.Fallback = m.oidPattern(o.get("fallback"), hasPort)

	var methods []monitor.Method
	if o.flag("next") {
		methods = append(methods, monitor.Next)
	}
	if o.flag("count") {
		methods = append(methods, monitor.Count)
	}
	if o.has("pick") {
		methods = append(methods, monitor.Pick)
	}

	if len(methods) == 0 {
		return p
	}

	if len(methods) > 1 || o.has("fallback") {
		o.fail("next, pick, count and fallback exclude each other")
	}

	p.Method = methods[0]
	p.Position = o.get("pick").or(1).integer(1, maxPosition)

	return p
}

// oidPattern takes an OID in which, with a port, a "*" may stand for its index.
func (m *snmpModule) oidPattern(in input, hasPort bool) string {
	if in.isNil() {
		return ""
	}

	head, tail, found := strings.Cut(in.text(), ".*")
	if !found {
		return m.oid(in)
	}
	if !hasPort {
		in.fail(`a "*" stands for the index of a port, and there is no port`)
	}

	m.resolve(in, head+".0"+tail) // only to check the tail

	return m.resolve(in, head) + ".*" + tail
}

// portKey takes a port's name, or a table with one of its other properties.
func portKey(in input) monitor.PortKey {
	if in.Type() != lua.LTTable {
		return monitor.PortKey{By: "name", Value: in.text()}
	}

	var keys []monitor.PortKey
	for by, value := range in.options("name", "descr", "alias", "mac", "type", "ip").entries() {
		key := monitor.PortKey{By: by, Value: strings.TrimSpace(value.text())}

		switch by {
		case "ip":
			if address, err := netip.ParseAddr(key.Value); err != nil || !address.Is4() {
				value.fail("expected an IPv4 address")
			}
		case "mac":
			key.Value = hardwareAddress(value)
		}

		keys = append(keys, key)
	}

	if len(keys) != 1 {
		in.fail("give one of name, descr, alias, mac, type and ip")
	}

	return keys[0]
}

// hardwareAddress takes a MAC address. Unlike net.ParseMAC it allows octets of one
// digit, as in "0-0-5e-0-53-1".
func hardwareAddress(in input) string {
	text := strings.ReplaceAll(strings.TrimSpace(in.text()), "-", ":")

	var address net.HardwareAddr
	for part := range strings.SplitSeq(text, ":") {
		octet, err := strconv.ParseUint(part, 16, 8)
		if err != nil {
			in.fail(`expected an address such as "00:00:5e:00:53:01"`)
		}

		address = append(address, byte(octet))
	}

	return address.String()
}
