package snmp

import (
	_ "embed"
	"slices"
	"strconv"
	"strings"
	"sync"
)

//go:embed names.txt
var namesText string

// builtIn returns the OID of each built-in name. It reads names.txt when it is first
// called; the top of that file describes the format.
var builtIn = sync.OnceValue(func() map[string]string {
	oids := map[string]string{"ccitt": "0", "iso": "1"}

	var parentOID string
	var nextArc int

	for line := range strings.Lines(namesText) {
		line, _, _ = strings.Cut(line, "#")

		for word := range strings.FieldsSeq(line) {
			if parent, isParent := strings.CutSuffix(word, ":"); isParent {
				parentOID = oids[parent]
				nextArc = 1
				continue
			}

			if number, err := strconv.Atoi(word); err == nil {
				nextArc = number
				continue
			}

			oids[word] = parentOID + "." + strconv.Itoa(nextArc)
			nextArc++
		}
	}

	return oids
})

// standardModules are those that define the built-in names, under their present and
// their earlier names, in capitals.
var standardModules = strings.Fields(`
	SNMPV2-SMI SNMPV2-MIB SNMP-FRAMEWORK-MIB IF-MIB ETHERLIKE-MIB FRAME-RELAY-DTE-MIB IP-MIB TCP-MIB UDP-MIB
	BRIDGE-MIB HOST-RESOURCES-MIB ENTITY-MIB ENTITY-SENSOR-MIB UPS-MIB UCD-SNMP-MIB UCD-DISKIO-MIB LM-SENSORS-MIB
	RFC1065-SMI RFC1155-SMI RFC1156-MIB RFC1158-MIB RFC1213-MIB RFC-1213 RFC1284-MIB RFC1315-MIB RFC1398-MIB
	RFC1573-MIB RFC1628-MIB RFC1643-MIB`)

func isStandardModule(module string) bool {
	return slices.Contains(standardModules, module)
}
