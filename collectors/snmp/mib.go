package snmp

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// MIB gives names to OIDs. A nil *MIB has the built-in names: the system,
// interface, IP, TCP, UDP, host resources, UPS, sensor and UCD objects in
// common use. A MIB never changes, and so is safe for concurrent use.
type MIB struct {
	oids map[string]string // by "name", and by "MODULE::name"
	// missingAncestor has the names whose OID is unknown, each with the ancestor that no
	// loaded file defines.
	missingAncestor map[string]string
}

// Resolve returns the numbers, without a leading dot, of an OID such as
// "ifDescr.3", "IF-MIB::ifDescr" or ".1.3.6.1".
func (m *MIB) Resolve(oid string) (string, error) {
	text := strings.TrimPrefix(strings.TrimSpace(oid), ".")

	startsWithName := text != "" && !isDigit(rune(text[0]))
	if startsWithName {
		name, _, _ := strings.Cut(text, ".")
		root, err := m.lookUp(name)
		if err != nil {
			return "", err
		}

		text = root + text[len(name):]
	}

	if !isOID(text) {
		return "", fmt.Errorf(`%q is not an OID: use numbers such as "1.3.6.1.2.1.1.5.0", `+
			`or a name and numbers such as "sysName.0"`, oid)
	}

	return text, nil
}

// lookUp returns the OID of "name" or "MODULE::name". If that module is not loaded,
// the name alone will do.
func (m *MIB) lookUp(qualified string) (string, error) {
	if m == nil {
		m = &MIB{}
	}

	name := qualified[strings.LastIndexByte(qualified, ':')+1:]
	if oid := cmp.Or(m.oids[qualified], m.oids[name], builtIn()[name]); oid != "" {
		return oid, nil
	}

	if ancestor, ok := m.missingAncestor[name]; ok {
		return "", fmt.Errorf("%s lies below %s, which no loaded MIB defines; load that file too", name, ancestor)
	}

	known := slices.AppendSeq(slices.Collect(maps.Keys(builtIn())), maps.Keys(m.oids))
	slices.Sort(known)

	if hint := suggest.Hint(name, known); hint != "" {
		return "", fmt.Errorf("unknown object %q%s", name, hint)
	}

	return "", fmt.Errorf("unknown object %q; load its MIB file, or give the OID in numbers", name)
}
