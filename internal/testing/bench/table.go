package main

import (
	"fmt"
	"slices"
	"strconv"
	"time"
)

// side is rondo or its peer.
type side int

const (
	ours side = iota
	theirs
)

var sides = [...]side{ours, theirs}

// figures are what each side took in each round. Less is better.
type figures [len(sides)][]float64

func (f *figures) add(s side, x float64) { f[s] = append(f[s], x) }

// alternate gives the sides turns, and changes who goes first, so that neither
// always finds the caches as the other left them.
func alternate(rounds int, turn func(s side, round int)) {
	for round := range rounds {
		for i := range sides {
			turn(sides[(i+round)%len(sides)], round)
		}
	}
}

// cost is what some work took.
type cost struct{ elapsed, cpu time.Duration }

// race returns the seconds that each of count units of work took.
func (b *bench) race(count int, work func(s side, round int) cost) (f figures) {
	alternate(b.rounds, func(s side, round int) { f.add(s, b.seconds(work(s, round))/float64(count)) })
	return f
}

func (b *bench) seconds(c cost) float64 {
	if b.byCPU {
		return c.cpu.Seconds()
	}
	return c.elapsed.Seconds()
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

const lineFormat = "| %-50s | %8s | %-19s | %6s | %-12s | %-14s |\n"

func printHeading() {
	fmt.Printf(lineFormat, "Work", "rondo", "Peer", "Ratio", "Rounds", "Target")
	fmt.Println("|---|--:|---|--:|---|---|")
}

// print gives the medians, their ratio, and the range of the ratio over the
// rounds. The target is the least ratio; zero is none.
func (f figures) print(work, peer string, unit func(float64) string, target float64) {
	var ratios []float64
	for round := range f[ours] {
		ratios = append(ratios, f[theirs][round]/f[ours][round])
	}

	we := median(f[ours])
	they := median(f[theirs])
	verdict := ""
	if target > 0 && they/we >= target {
		verdict = fmt.Sprintf("%.3g, met", target)
	} else if target > 0 {
		verdict = fmt.Sprintf("%.3g, missed", target)
	}

	spread := fmt.Sprintf("%.2f-%.2f", slices.Min(ratios), slices.Max(ratios))
	fmt.Printf(lineFormat, work, unit(we), peer+" "+unit(they), fmt.Sprintf("%.2f", they/we), spread, verdict)
}

func inSeconds(x float64) string { return scaled(x*1e9, "ns", "µs", "ms", "s") }
func inBytes(x float64) string   { return scaled(x, "B", "kB", "MB", "GB") }

// scaled gives three digits, in the largest unit that suits.
func scaled(x float64, units ...string) string {
	for ; x >= 999.5 && len(units) > 1; units = units[1:] {
		x /= 1000
	}
	return strconv.FormatFloat(x, 'g', 3, 64) + " " + units[0]
}
