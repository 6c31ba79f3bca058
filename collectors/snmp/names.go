package snmp

import (
	_ "embed"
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
