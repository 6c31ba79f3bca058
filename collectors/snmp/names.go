package snmp

import (
	_ "embed"
	"strconv"
	"strings"
	"sync"
)

//go:embed names.txt
var namesText string

// builtIn returns the OID of each built-in name.
var builtIn = sync.OnceValue(func() map[string]string {
	oids := map[string]string{"ccitt": "0", "iso": "1"}
	var parent string
	var arc int

	for line := range strings.Lines(namesText) {
		line, _, _ = strings.Cut(line, "#")
		for word := range strings.FieldsSeq(line) {
			if name, isParent := strings.CutSuffix(word, ":"); isParent {
				parent = oids[name]
				arc = 1
			} else if n, err := strconv.Atoi(word); err == nil {
				arc = n
			} else {
				oids[word] = parent + "." + strconv.Itoa(arc)
				arc++
			}
		}
	}

	return oids
})
