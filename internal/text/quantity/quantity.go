// Package quantity writes measured values for people: in pages, charts, reports
// and alerts. A quantity is a number with a unit, such as "1.25 Gbit/s".
//
// Start with [Format]. Every function takes its prefixes, its thousands
// separators and its spacing from the same code. They differ only in how many
// digits the reader needs:
//
//	Format(94_237_000, "bit/s")             94.2 Mbit/s    at a glance
//	UnitOf("bit/s").Detailed(94_237_000)    94.24 Mbit/s   on a bill
//	Nominal(10e9, "bit/s")                  10 Gbit/s      a setting, not a measurement
//	Precise(900.0421)                       900.042        beside a limit
package quantity

import (
	"math"
	"strings"
)

// Unknown stands where a value is not known.
const Unknown = "–"

// Unit is a unit of measurement and the prefixes that it takes.
type Unit struct {
	Symbol string

	// Binary counts in powers of 1024: KiB, MiB.
	Binary bool

	// Word says that no prefix can be joined to the symbol:
	// "12,345 messages", and not "12.3 kmessages".
	Word bool

	// minPower and maxPower limit the prefixes of well-known units, as powers of
	// 1000. A maxPower of zero means no limit, unless minPower is set.
	minPower, maxPower int
}

// UnitOf returns the unit that a symbol such as "bit/s" or "users" stands for.
func UnitOf(symbol string) Unit {
	const nano = -3

	switch symbol {
	case "bit/s", "b/s", "bps", "B/s", "B", "bit", "Hz", "Wh", "pps", "/s", "":
		return Unit{Symbol: symbol}
	case "V", "A", "W":
		return Unit{Symbol: symbol, minPower: nano, maxPower: MaxPower}
	case "s": // nobody says "2 ks"
		return Unit{Symbol: symbol, minPower: nano, maxPower: 0}
	}

	return Unit{Symbol: symbol, Word: true}
}

// Format writes a value to three digits, as "1.25 Gbit/s", "37.5%" or "1,234 users".
func Format(x float64, symbol string) string {
	if math.IsNaN(x) {
		return Unknown
	}

	unit := UnitOf(symbol)

	// A word gets a prefix only from a million up, as in "2.50 M users".
	var prefix Prefix
	if unit.Word && math.Abs(x) < 1e6 {
		prefix = PrefixOf(0, false)
	} else {
		prefix = unit.choosePrefix(x, 0.5)
	}

	number := threeDigits(x / prefix.Size)
	if symbol == "%" && prefix.Symbol == "" {
		return number + "%"
	}

	return unit.Join(number, prefix)
}

// Nominal is like Format without trailing zeros, for values such as a port's
// speed: "10 Gbit/s", and not "10.0 Gbit/s".
func Nominal(x float64, symbol string) string {
	text := Format(x, symbol)
	rest := strings.TrimLeft(text, "-0123456789.")
	number := strings.TrimSuffix(text, rest)
	if !strings.Contains(number, ".") {
		return text
	}

	number = strings.TrimRight(number, "0")

	return strings.TrimSuffix(number, ".") + rest
}

// Detailed writes a value to at least four digits, as "94.24 Mbit/s" or "1.250 TB".
func (u Unit) Detailed(x float64) string { return u.DetailedLike(x, x) }

// DetailedLike is like Detailed, with the prefix and decimals that suit another
// value. Given the largest value of a column, it makes the column line up.
func (u Unit) DetailedLike(x, like float64) string {
	if math.IsNaN(x) {
		return Unknown
	}

	prefix := u.PrefixFor(like)
	scaled := math.Abs(like / prefix.Size)

	decimals := 2
	switch {
	case scaled >= 10_000:
		decimals = 0
	case scaled > 0 && scaled < 10:
		decimals = min(9, 3-int(math.Floor(math.Log10(scaled))))
	}

	return u.Join(Grouped(x/prefix.Size, decimals), prefix)
}

// PrefixFor returns the prefix for a value that is written with two decimals.
// A word has none.
func (u Unit) PrefixFor(x float64) Prefix {
	if u.Word {
		return PrefixOf(0, false)
	}

	return u.choosePrefix(x, 0.005)
}

// Join writes a number that is already scaled, its prefix and the unit.
func (u Unit) Join(number string, prefix Prefix) string {
	if u.Word && prefix.Symbol != "" {
		return number + " " + prefix.Symbol + " " + u.Symbol
	}

	return strings.TrimSpace(number + " " + prefix.Symbol + u.Symbol)
}

// choosePrefix returns the prefix that brings x to between 1 and 1000. Rounding
// is the most that printing adds to the number: with 0.5, 999.7 kB would be
// printed as "1000 kB", so it gets the next prefix.
func (u Unit) choosePrefix(x, rounding float64) Prefix {
	size := math.Abs(x)
	if size == 0 || math.IsInf(size, 0) {
		return PrefixOf(0, false)
	}

	maxPower := u.maxPower
	if u.minPower == 0 {
		maxPower = MaxPower
	}

	limit := Base(u.Binary) - rounding
	tooLargeFor := func(power int) bool { return size >= limit*PrefixOf(power, u.Binary).Size }

	power := u.minPower
	for power < maxPower && tooLargeFor(power) {
		power++
	}

	return PrefixOf(power, u.Binary)
}
