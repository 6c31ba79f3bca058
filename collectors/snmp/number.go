package snmp

// This file finds the number in a string. Many sensors send their readings as text,
// such as "23.5 C". Other text also starts with digits, such as a version, an
// address or a date, so only a known unit may follow the number.

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// units may follow a number, in any letter case. The number is not scaled.
//
// Left out are bare prefixes ("2.5 k"), and sizes and bit rates with a prefix: a
// device that says "980 GB" today says "1.1 TB" tomorrow.
var units = strings.Fields(`
	% %rh rh percent pct ppm ppb
	c f degc degf deg degree degrees degreec degreesc degreef degreesf celsius fahrenheit
	v mv vac vdc volt volts voltsac voltsdc a ma amp amps ampere amperes ah mah ohm ohms
	w mw uw µw μw kw watt watts va kva var kvar wh kwh kvah kvarh
	hz khz mhz ghz rpm db dbm dbi dbc dbmv dbuv dbµv dbμv
	pa hpa kpa bar mbar psi lux lx cfm m/s km/h l/min mm cm
	us µs μs ms msec s sec secs second seconds min mins minute minutes
	byte bytes bps pps`)

// unitMarks are left out when a unit is looked up, so that "°C", "'C", "deg. C" and
// "% RH" need no entries of their own.
var unitMarks = strings.NewReplacer(" ", "", "\t", "", "\u00a0", "", ".", "", "°", "", "º", "", "'", "", "℃", "c", "℉", "f")

var (
	leadingNumber = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)

	// A comma is a decimal point only where it cannot separate thousands: "23,5 C".
	leadingCommaNumber = regexp.MustCompile(`^[-+]?\d+,\d\d?`)

	// Some devices give a temperature twice: "41 C/105 F" or "41C (105F)".
	inFahrenheit = regexp.MustCompile(`\s*[/(]\s*-?[\d.]+\s*°?F\)?$`)
)

// numberText returns the number in a string such as "887W", without its unit. It is
// empty if the string is anything but one number with an optional unit.
func numberText(text string) string {
	text = inFahrenheit.ReplaceAllString(text, "")

	if number := leadingCommaNumber.FindString(text); number != "" && isUnit(text[len(number):]) {
		return strings.Replace(number, ",", ".", 1)
	}

	number := leadingNumber.FindString(text)
	if rest := text[len(number):]; rest != "" && !isUnit(rest) {
		return ""
	}

	return number
}

// isUnit reports whether the text that follows a number is a unit.
func isUnit(text string) bool {
	// These are more likely the end of a version or a standard, such as "802.11a".
	if text == "a" || text == "c" || text == "f" || strings.HasPrefix(text, ".") {
		return false
	}

	return text == "°" || slices.Contains(units, strings.ToLower(unitMarks.Replace(text)))
}

// stringAsUint returns the whole number in an OctetString.
func stringAsUint(raw string) (n uint64, ok bool) {
	if isBinary(raw) {
		return 0, false
	}

	n, err := strconv.ParseUint(strings.TrimPrefix(numberText(octetsAsText(raw)), "+"), 10, 64)
	if err != nil {
		return 0, false
	}

	return n, true
}

// stringAsFloat returns the number in an OctetString, or NaN.
func stringAsFloat(raw string) float64 {
	if isBinary(raw) {
		return math.NaN() // in hex the byte 16 is "10", which is not ten
	}

	x, err := strconv.ParseFloat(numberText(octetsAsText(raw)), 64)
	if err != nil {
		return math.NaN()
	}

	return x
}
