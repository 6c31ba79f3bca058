package alert

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd"
)

// Amount is a limit or a hysteresis as the user gave it: a number in the file's
// units, a quantity such as "900 Mbit/s", or a share such as "90%". The zero
// Amount is not given.
type Amount struct {
	given  bool
	number float64
	unit   string // with its prefix; empty for the file's units
}

// Number returns an amount in the file's units. NaN is not given.
func Number(x float64) Amount { return Amount{given: !math.IsNaN(x), number: x} }

var amountPattern = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,+-].*)?$`)

// ParseAmount reads a number with or without a unit.
func ParseAmount(text string) (Amount, error) {
	if parts := amountPattern.FindStringSubmatch(strings.TrimSpace(text)); parts != nil {
		if number, err := strconv.ParseFloat(parts[1], 64); err == nil {
			return Amount{given: true, number: number, unit: parts[2]}, nil
		}
	}

	return Amount{}, fmt.Errorf(`%.60q is not a number, a quantity such as "900 Mbit/s" or a share such as "10%%"`, text)
}

func (a Amount) isShare() bool { return a.unit == "%" }

// plain returns the number without regard to its unit, or NaN.
func (a Amount) plain() float64 {
	if !a.given {
		return math.NaN()
	}

	return a.number
}

// stored converts the amount to the file's units, for one source of an entry.
func (a Amount) stored(entry *catalog.Entry, column int) (float64, error) {
	if a.unit == "" {
		return a.plain(), nil
	}

	source := entry.Sources[column]

	if a.isShare() && source.Unit != "%" {
		if !hasCapacity(entry, column) {
			return 0, errors.New("it has no capacity to take a share of; web.describe can give it one")
		}

		return a.number * entry.Capacity / 100, nil
	}

	size, ok := sizeIn(a.unit, source.Unit)
	if !ok {
		return 0, fmt.Errorf("the unit of %s is %q, and not %q", source.Name, source.Unit, a.unit)
	}

	return a.number * size / source.Factor, nil
}

func hasCapacity(entry *catalog.Entry, column int) bool {
	return entry.Capacity > 0 && slices.Contains(entry.Main, column)
}

// sizeIn returns how many of a base unit make one of another: 1e6 for Mbit/s in bit/s.
func sizeIn(unit, base string) (size float64, ok bool) {
	const milli = 1e-3

	isBase := func(name string) bool {
		isBitRate := name == "bps" || name == "b/s" || name == "bits/s"
		return strings.TrimSpace(name) == base || (isBitRate && base == "bit/s")
	}

	if isBase(unit) {
		return 1, true
	}

	if prefix, rest, found := quantity.CutPrefix(unit); found && isBase(rest) {
		return prefix.Size, true
	}

	// Only the units of time, voltage and the like: "mbit/s" is a slip for "Mbit/s".
	return milli, unit == "m"+base && len(base) == 1
}

// Condition is when an alert fires, before it is applied to a series. It has
// exactly one of: limits, Stale, Failures and Down.
type Condition struct {
	// Rule has all but the file, the limits and the hysteresis.
	Rule Rule

	Above      Amount
	Below      Amount
	Hysteresis Amount // a share is one of the limit
	Down       bool   // fire while a link is down, or a device does not answer
}

// NeedsCatalog reports whether the condition depends on more than a file's rows.
func (c *Condition) NeedsCatalog() bool {
	absoluteHysteresis := c.Hysteresis.unit != "" && !c.Hysteresis.isShare()
	return c.Down || c.Above.unit != "" || c.Below.unit != "" || absoluteHysteresis
}

// Validate refuses a condition that could never fire, or never recover. Amounts in
// different units can be compared only for a series, which ruleFor does.
func (c *Condition) Validate() error {
	rule := c.plainRule()

	if c.Down {
		hasOther := c.Above.given || c.Below.given || c.Hysteresis.given || rule.Stale > 0 || rule.Failures
		if hasOther || rule.Source != "" {
			return errors.New("down is a condition of its own, and takes only a duration")
		}

		return nil
	}

	sameHysteresis := rule.Relative || rule.Hysteresis == 0 || c.Hysteresis.unit == c.Above.unit
	if c.Above.given && (c.Above.unit != c.Below.unit || !sameHysteresis) {
		rule.Below = rrd.Limit{}
	}

	return rule.Validate()
}

// plainRule returns the rule whose amounts are taken to be in the file's units.
func (c *Condition) plainRule() Rule {
	rule := c.Rule
	rule.Above = rrd.LimitAt(c.Above.plain())
	rule.Below = rrd.LimitAt(c.Below.plain())
	rule.Hysteresis = c.Hysteresis.number

	if c.Hysteresis.isShare() {
		rule.Relative = true
		rule.Hysteresis /= 100
	}

	return rule
}

// ruleFor applies the condition to a readable entry, and returns the sources to
// judge. The error says why the condition does not suit that entry.
func (c *Condition) ruleFor(entry *catalog.Entry) (rule Rule, columns []int, err error) {
	rule = c.plainRule()
	rule.File = entry.Name
	columns = entry.Main

	if rule.Source != "" {
		column := slices.IndexFunc(entry.Sources, func(s catalog.Source) bool { return s.Name == rule.Source })
		if column < 0 {
			return rule, nil, fmt.Errorf("it has no source %q", rule.Source)
		}

		columns = []int{column}
	}

	if c.Down {
		if entry.Monitor == "" {
			return rule, nil, errors.New("no monitor polls it, so it is never down; use stale")
		}

		return rule, columns, nil
	}

	above, aboveErr := c.Above.stored(entry, columns[0])
	below, belowErr := c.Below.stored(entry, columns[0])
	rule.Above = rrd.LimitAt(above)
	rule.Below = rrd.LimitAt(below)

	if c.Hysteresis.given && !rule.Relative {
		rule.Hysteresis, err = c.Hysteresis.stored(entry, columns[0])
	}

	return rule, columns, cmp.Or(aboveErr, belowErr, err, rule.Validate())
}
