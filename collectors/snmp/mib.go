package snmp

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// MIB gives names to OIDs. A nil *MIB has the built-in names: the system,
// interface, IP, TCP, UDP, host resources, UPS, sensor and UCD objects in
// common use. A MIB never changes, and so is safe for concurrent use.
type MIB struct {
	oids map[string]string // by "name", and by "MODULE::name"
	// unplaced has, for a name with no OID, the ancestor that no file defines.
	unplaced map[string]string
}

// Resolve returns the numbers, without a leading dot, of an OID such as
// "ifDescr.3", "IF-MIB::ifDescr" or ".1.3.6.1".
func (m *MIB) Resolve(oid string) (string, error) {
	text := strings.TrimPrefix(strings.TrimSpace(oid), ".")
	if text != "" && !isDigit(text[0]) {
		name, _, _ := strings.Cut(text, ".")
		root, err := m.lookUp(name)
		if err != nil {
			return "", err
		}

		text = root + text[len(name):]
	}

	if !isOID(text) {
		return "", fmt.Errorf(`%q is not an OID: use numbers such as "1.3.6.1.2.1.1.5.0", or a name and numbers such as "sysName.0"`, oid)
	}

	return text, nil
}

func (m *MIB) lookUp(qualified string) (string, error) {
	if m == nil {
		m = &MIB{}
	}

	name := qualified[strings.LastIndexByte(qualified, ':')+1:]
	for _, oid := range []string{m.oids[qualified], m.oids[name], builtIn()[name]} {
		if oid != "" {
			return oid, nil
		}
	}

	if ancestor, ok := m.unplaced[name]; ok {
		return "", fmt.Errorf("%s lies below %s, which no loaded MIB defines; load that file too", name, ancestor)
	}

	known := slices.AppendSeq(slices.Collect(maps.Keys(builtIn())), maps.Keys(m.oids))
	slices.Sort(known)

	if hint := suggest.Hint(name, known); hint != "" {
		return "", fmt.Errorf("unknown object %q%s", name, hint)
	}

	return "", fmt.Errorf("unknown object %q; load its MIB file, or give the OID in numbers", name)
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// isOID takes only the spelling that a reply will have, so that they compare.
func isOID(text string) bool {
	const maxArcs = 128

	arcs := 0

	// Every OID of every poll comes through here, so it is one pass.
	for at := 0; at <= len(text); at++ {
		var n uint64
		first := at

		for ; at < len(text) && isDigit(text[at]) && n <= math.MaxUint32; at++ {
			n = 10*n + uint64(text[at]-'0')
		}

		if at == first || (at < len(text) && text[at] != '.') || n > math.MaxUint32 || (at > first+1 && text[first] == '0') ||
			(arcs == 0 && n > 2) || (arcs == 1 && n > 39 && text[0] != '2') {
			return false
		}

		arcs++
	}

	return arcs >= 2 && arcs <= maxArcs
}
