package main

import (
	"fmt"
	"slices"
	"strconv"
)

const lineFormat = "| %-50s | %8s | %-19s | %6s | %-12s | %-14s |\n"

// tableLine describes one line of the Markdown table that a run prints.
type tableLine struct {
	work   string
	peer   string
	format func(float64) string // formatSeconds or formatBytes
	target float64              // the lowest ratio that is good enough; zero if there is none
}

func printHeading() {
	fmt.Printf(lineFormat, "Work", "rondo", "Peer", "Ratio", "Rounds", "Target")
	fmt.Println("|---|--:|---|--:|---|---|")
}

// printLine prints the median of each side, the ratio of the medians, and the
// lowest and highest ratio of any one round.
func printLine(measured figures, line tableLine) {
	var roundRatios []float64
	for round := range measured[ours] {
		roundRatios = append(roundRatios, measured[theirs][round]/measured[ours][round])
	}

	ourMedian := median(measured[ours])
	theirMedian := median(measured[theirs])
	ratio := theirMedian / ourMedian

	fmt.Printf(lineFormat,
		line.work,
		line.format(ourMedian),
		line.peer+" "+line.format(theirMedian),
		fmt.Sprintf("%.2f", ratio),
		fmt.Sprintf("%.2f-%.2f", slices.Min(roundRatios), slices.Max(roundRatios)),
		verdict(ratio, line.target),
	)
}

func verdict(ratio, target float64) string {
	switch {
	case target == 0:
		return ""
	case ratio >= target:
		return fmt.Sprintf("%.3g, met", target)
	default:
		return fmt.Sprintf("%.3g, missed", target)
	}
}

// printResult prints a figure that has no peer, and so is not part of the table.
func printResult(label, format string, args ...any) {
	fmt.Printf("%-44s%s\n", label, fmt.Sprintf(format, args...))
}

func formatSeconds(seconds float64) string {
	return formatScaled(seconds*1e9, "ns", "µs", "ms", "s")
}

func formatBytes(bytes float64) string {
	return formatScaled(bytes, "B", "kB", "MB", "GB")
}

// formatScaled gives three digits, in the largest unit that suits. The value is
// in the first unit, and each unit is a thousand times the one before.
func formatScaled(value float64, units ...string) string {
	const roundsToFourDigits = 999.5

	for value >= roundsToFourDigits && len(units) > 1 {
		value /= 1000
		units = units[1:]
	}

	return strconv.FormatFloat(value, 'g', 3, 64) + " " + units[0]
}
