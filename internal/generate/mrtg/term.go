package mrtg

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/generate/luatext"
)

// term is one source of two values in a Target: a command, or objects on a device.
type term struct {
	command  string
	objects  [2]object
	address  string // [community@]host[:port...]
	reversed bool   // a "-" before it swaps in and out
}

// object is one value of a term on a device.
type object struct {
	oid, fallback string // a "*" stands for the port's index
	port          string // the Lua that selects the port
	method        string // a Lua field such as "next = true"; empty for a plain GET
	constant      string // "0" or "1" for PseudoZero and PseudoOne, which poll nothing
	octets        bool   // it was named by its port alone
}

// escapable lists the characters that a backslash makes plain text. Before any
// other, a backslash starts the description of a port, as in \eth0:public@host.
const escapable = " :&@"

// indexUnescaped returns where the first of chars is that no backslash guards, or -1.
func indexUnescaped(text, chars string) int {
	for i := 0; i < len(text); i++ {
		if text[i] == '\\' && i+1 < len(text) && strings.IndexByte(escapable, text[i+1]) >= 0 {
			i++
		} else if strings.IndexByte(chars, text[i]) >= 0 {
			return i
		}
	}

	return -1
}

func cutUnescaped(text, chars string) (before, after string, found bool) {
	if at := indexUnescaped(text, chars); at >= 0 {
		return text[:at], text[at+1:], true
	}
	return text, "", false
}

func unescape(text string) string {
	return strings.NewReplacer(`\ `, " ", `\:`, ":", `\&`, "&", `\@`, "@").Replace(text)
}

// parseTerm reads "`command`", "port:address" or "OID&OID:address". Its errors
// never repeat the part of the text that may hold a community.
func parseTerm(text string, mib *snmp.MIB) (t term, err error) {
	text, t.reversed = strings.CutPrefix(text, "-")
	if strings.HasPrefix(text, "`") {
		t.command = strings.ReplaceAll(text[1:len(text)-1], "\\`", "`")
		if strings.TrimSpace(t.command) == "" {
			err = errors.New("its command is empty")
		}

		return t, err
	}

	var what string
	what, t.address, _ = cutUnescaped(text, ":")
	if indexUnescaped(what, "@") >= 0 {
		return t, errors.New("it needs a port or two OIDs, and a colon, before the community")
	}

	if first, second, pair := cutUnescaped(what, "&"); pair {
		t.objects[0], err = parseObject(first, mib)
		if err == nil {
			t.objects[1], err = parseObject(second, mib)
		}

		return t, err
	}

	t.objects, err = portOctets(what)
	return t, err
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, digits) == "" }

// portOctets reads the traffic of a port, with 32-bit counters until prefer64Bits.
func portOctets(what string) (pair [2]object, err error) {
	var index, port string
	number, notNumber := strconv.ParseUint(what, 10, 32)

	switch {
	case notNumber == nil:
		index = fmt.Sprint(".", number)
	case indexUnescaped(what, selectors) == 0:
		port, err = parseSelector(what)
		if err != nil {
			return pair, err
		}
	default:
		return pair, errors.New(`it must name a port, or two OIDs joined by "&"`)
	}

	return [2]object{
		{oid: "ifInOctets" + index, port: port, octets: true},
		{oid: "ifOutOctets" + index, port: port, octets: true},
	}, nil
}

// prefer64Bits has a port's 64-bit counters read where they work.
func (o *object) prefer64Bits() {
	if o.octets {
		o.fallback = o.oid
		o.oid = "ifHC" + strings.TrimPrefix(o.oid, "if")
	}
}

// selectors are the marks that select a port by its IP address, description,
// name, hardware address and type, in that order.
const selectors = `/\#!%`

// parseSelector translates the likes of "#Gi0/1" and "/192.0.2.1" to a port option.
func parseSelector(text string) (lua string, err error) {
	value := strings.TrimSpace(unescape(text[1:]))
	address, _ := netip.ParseAddr(value)
	var port luatext.Fields

	switch {
	case value == "":
		return "", errors.New("the name of its port is empty")
	case text[0] == '#':
		return luatext.Quote(value), nil
	case text[0] == '\\':
		port.Text("descr", value)
	case text[0] == '/' && address.Is4():
		port.Text("ip", value)
	case text[0] == '%' && isNumber(value):
		port.Code("type", value)
	case text[0] == '!' && isHardwareAddress(value):
		port.Text("mac", value)
	default:
		return "", fmt.Errorf("%.40q does not select a port", text)
	}

	return port.Line(), nil
}

func isHardwareAddress(text string) bool {
	for part := range strings.SplitSeq(text, "-") {
		if _, err := strconv.ParseUint(part, 16, 8); err != nil {
			return false
		}
	}

	return true
}

var pseudoObjects = map[string]string{"pseudozero": "0", "pseudoone": "1"}

// parseObject reads one side of "OID&OID": [method]OID[selector].
func parseObject(text string, mib *snmp.MIB) (o object, err error) {
	o.constant = pseudoObjects[strings.ToLower(text)]
	if o.constant != "" {
		return o, nil
	}

	if at := indexUnescaped(text, selectors); at >= 0 {
		o.port, err = parseSelector(text[at:])
		if err != nil {
			return o, err
		}

		text = strings.Replace(text[:at], "IndexPOS", "*", 1)
	}

	o.method, text = cutMethod(text)
	o.oid = strings.Trim(text, ".")

	// Check the OID up to the port's index, and then whole with some index.
	head, _, _ := strings.Cut(o.oid, ".*")
	if _, err := mib.Resolve(head); err != nil {
		return o, err
	}

	_, err = mib.Resolve(strings.Replace(o.oid, ".*", ".0", 1))
	return o, err
}

// cutMethod translates MRTG's prefixes of an OID: CnTWaLK counts the rows of a
// walk, GeTNEXT reads the next object, and WaLKn takes row n of a walk, from 0.
func cutMethod(text string) (fields, oid string) {
	if oid, ok := strings.CutPrefix(text, "CnTWaLK"); ok {
		return "count = true", oid
	}

	if oid, ok := strings.CutPrefix(text, "GeTNEXT"); ok {
		return "next = true", oid
	}

	rest, ok := strings.CutPrefix(text, "WaLK")
	if !ok {
		return "", text
	}

	oid = strings.TrimLeft(rest, digits)
	rowText := rest[:len(rest)-len(oid)]
	if strings.HasPrefix(oid, ".3.") && strings.HasSuffix(rowText, "1") { // that 1 starts the OID
		rowText = strings.TrimSuffix(rowText, "1")
		oid = "1" + oid
	}

	const lastRow = 999_999

	row, _ := strconv.Atoi(rowText)
	return fmt.Sprint("pick = ", min(row, lastRow)+1), oid
}
