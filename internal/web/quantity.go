package web

import (
	"math"
	"strconv"
	"strings"
)

const noValue = "–"

// quantity writes a value to three or four digits, with its unit. A symbol
// takes a prefix, as in "1.25 Gbit/s"; a word such as "users" does not.
func formatQuantity(x float64, unit string) string {
	if math.IsNaN(x) {
		return noValue
	}

	prefixes := [...]string{"n", "µ", "m", "", "k", "M", "G", "T", "P", "E"}
	power := 0
	least := 0
	most := len(prefixes) - 4
	joined := true

	switch unit {
	case "bit/s", "b/s", "bps", "B/s", "B", "bit", "Hz", "Wh", "pps", "/s", "":
	case "V", "A", "W":
		least = -3
	case "s":
		least = -3
		most = 0
	default:
		joined = false
		if math.Abs(x) < 1e6 {
			most = 0
		}
	}

	for ; math.Abs(x) >= 999.5 && power < most && !math.IsInf(x, 0); power++ {
		x /= 1000
	}

	for ; x != 0 && math.Abs(x) < 0.9995 && power > least; power-- {
		x *= 1000
	}

	switch prefix := prefixes[power+3]; {
	case unit == "%" && power == 0:
		return digits(x) + "%"
	case joined || prefix == "":
		return strings.TrimSpace(digits(x) + " " + prefix + unit)
	default:
		return digits(x) + " " + prefix + " " + unit
	}
}

func digits(x float64) string {
	switch size := math.Abs(x); {
	case size == 0:
		return "0"
	case size >= 1e6 || size < 1e-4:
		return strconv.FormatFloat(x, 'g', 3, 64)
	case size >= 99.95:
		return grouped(int(math.Round(x)))
	default:
		return strconv.FormatFloat(x, 'f', 2-int(math.Floor(math.Log10(size*1.0005))), 64)
	}
}

// round writes a nominal value, such as a port's speed, without idle zeros.
func formatNominal(x float64, unit string) string {
	text := formatQuantity(x, unit)
	number := text[:len(text)-len(strings.TrimLeft(text, "-0123456789."))]
	if !strings.Contains(number, ".") {
		return text
	}

	return strings.TrimSuffix(strings.TrimRight(number, "0"), ".") + text[len(number):]
}

func grouped(n int) string {
	text := strconv.Itoa(n)
	for at := len(text) - 3; at > 0 && text[at-1] != '-'; at -= 3 {
		text = text[:at] + "," + text[at:]
	}

	return text
}
