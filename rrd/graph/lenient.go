package graph

import (
	"regexp"
	"strings"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// RRDtool reads some values only as far as they make sense, so scripts have
// worked for years with "--width 400px" or an empty "--border". This file reads
// them likewise. None of them is a value that is drawn or printed.

// leadingNumber returns the number that a text starts with, or else false.
func leadingNumber(text string) (float64, bool) {
	if x, err := parseNumber(text); err == nil {
		return x, true
	}

	x, err := parseNumber(regexp.MustCompile(`^\s*[-+]?\d*\.?\d*`).FindString(text))

	return x, err == nil
}

// nearestIn returns the leading number or else 0, moved into a range.
func nearestIn(text string, low, high float64) float64 {
	x, _ := leadingNumber(text)
	return max(low, min(high, x))
}

// parseStepOption reads --step in seconds. What is no duration counts as far as
// it is a number, and 0 leaves the step to the width.
func parseStepOption(text string) (int64, error) {
	const longest = 1 << 31

	if step, err := parseStep(text); err == nil {
		return step, nil
	}

	return int64(nearestIn(text, 0, longest)), nil
}

// parseLeadingColor reads the colour of --color, which ends after eight
// hexadecimal digits or at any other character.
func parseLeadingColor(text string) (paint.Color, error) {
	const maxDigits = 8

	text = strings.Replace(strings.TrimLeft(text, "# "), "0x", "00", 1)
	digits := len(text) - len(strings.TrimLeft(text, "0123456789abcdefABCDEF"))

	if color, err := plot.ParseColor(text[:min(digits, maxDigits)]); err == nil {
		return color, nil
	}

	return plot.ParseColor(text)
}
