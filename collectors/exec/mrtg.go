package exec

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// MRTG is the output of a script written for MRTG.
type MRTG struct {
	// First and Second are decimal numbers, kept as text so that a 64-bit
	// counter stays exact. They are empty when unknown.
	First, Second string
	Uptime, Name  string
}

// ParseMRTG reads the four lines: two values, an uptime and a name. As many
// scripts print fewer, only the first is required.
func ParseMRTG(output []byte) (MRTG, error) {
	text := textfile.Decode(output)
	if strings.TrimSpace(text) == "" {
		return MRTG{}, errors.New("the output is empty; MRTG's format is two values, an uptime and a name, one to a line")
	}

	var lines [4]string
	for i := range lines {
		lines[i], text, _ = strings.Cut(text, "\n")
		lines[i] = strings.TrimSpace(lines[i])
	}

	for i, line := range lines[:2] {
		switch {
		case isUnknown(line):
			lines[i] = ""
		case !isDecimal(line):
			return MRTG{}, fmt.Errorf("line %d of the output is %.60q, and not a number or UNKNOWN",
				i+1, secret.Redact(line))
		}
	}

	return MRTG{First: lines[0], Second: lines[1], Uptime: lines[2], Name: lines[3]}, nil
}

// isUnknown reports whether text is one of the ways in which scripts say "no value".
func isUnknown(text string) bool {
	switch strings.ToUpper(text) {
	case "", "U", "UNKNOWN", "NAN", "-NAN":
		return true
	}

	return false
}

const decimalCharacters = "0123456789.eE+-"

// isDecimal reports whether text is a number such as "-1.5e3". ParseFloat alone
// would also take hex, "inf" and underscores.
func isDecimal(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil && strings.Trim(text, decimalCharacters) == ""
}
