package main

import (
	"slices"
	"time"
)

// side is rondo or its peer. It serves as the index of arrays with an item for each.
type side int

const (
	ours side = iota
	theirs
)

var sides = [...]side{ours, theirs}

// figures are the seconds or bytes that each side took in each round. Less is
// better. Once a measurement is over, both sides have the same number of rounds.
type figures [len(sides)][]float64

func (f *figures) add(s side, figure float64) {
	f[s] = append(f[s], figure)
}

// singleRound returns the figures of something that was measured only once.
func singleRound(ourFigure, theirFigure float64) figures {
	return figures{ours: {ourFigure}, theirs: {theirFigure}}
}

// cost is the time that some work took.
type cost struct {
	elapsed time.Duration
	cpu     time.Duration
}

func (c *cost) add(other cost) {
	c.elapsed += other.elapsed
	c.cpu += other.cpu
}

// seconds returns the kind of time that this run compares.
func (b *bench) seconds(c cost) float64 {
	if b.byCPU {
		return c.cpu.Seconds()
	}

	return c.elapsed.Seconds()
}

// alternate gives each side one turn in each round. It changes who goes first,
// so that neither always finds the caches as the other left them.
func alternate(rounds int, turn func(s side)) {
	for round := range rounds {
		for i := range sides {
			turn(sides[(i+round)%len(sides)])
		}
	}
}

// timeBoth has both sides do some work in every round, and returns the seconds
// for each unit of it. If the work is to draw 50 graphs, units is 50.
func (b *bench) timeBoth(units int, work func(s side) cost) figures {
	var measured figures
	alternate(b.rounds, func(s side) {
		seconds := b.seconds(work(s))
		measured.add(s, seconds/float64(units))
	})

	return measured
}

// timeProcesses times a command that is started count times in each round, and
// checks that both sides print the same.
func (b *bench) timeProcesses(count int, args ...string) figures {
	var outputs [len(sides)][]byte

	measured := b.timeBoth(count, func(s side) cost {
		var total cost
		for range count {
			used, output := b.runTool(s, nil, args...)
			total.add(used)
			outputs[s] = output
		}

		return total
	})

	checkSameText(args[0], outputs[ours], outputs[theirs])

	return measured
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))

	// With an odd number of values, these two are the same one.
	lower := sorted[(len(sorted)-1)/2]
	upper := sorted[len(sorted)/2]

	return (lower + upper) / 2
}
