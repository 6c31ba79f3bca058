package main

import (
	"fmt"
	"math"
	"time"
)

// trafficStart is when the simulated samples begin, in seconds since 1970:
// midnight on 1 January 2020.
const trafficStart = 1577836800

// traffic makes the samples of one simulated port: a daily wave with noise. The
// same seed always gives the same samples, so both sides can get equal input.
type traffic struct {
	step    int64  // seconds between samples
	samples int64  // how many have been made
	random  uint64 // the state of the random numbers
	rx, tx  uint64 // the counters
}

func newTraffic(seed int, step time.Duration) *traffic {
	return &traffic{step: int64(step / time.Second), random: uint64(seed)}
}

// newPorts returns different traffic for each of count ports.
func newPorts(count int, step time.Duration) []*traffic {
	ports := make([]*traffic, count)
	for i := range ports {
		ports[i] = newTraffic(i, step)
	}

	return ports
}

// nextSample returns "TIME:RX:TX" for the next step.
func (t *traffic) nextSample() string {
	const (
		// These make a linear congruential generator, whose high bits are the most random.
		multiplier = 6364136223846793005
		increment  = 1442695040888963407

		baseRate      = 4e7 // octets a second
		secondsPerDay = 86400
	)

	t.samples++
	t.random = t.random*multiplier + increment
	noise := float64(t.random>>40) / (1 << 24) // from 0 to 1
	delay := int64(t.random >> 62)             // 0 to 3 seconds, as real polls come a little late

	seconds := float64(t.samples * t.step)
	wave := 1.2 + math.Sin(seconds*2*math.Pi/secondsPerDay)
	rxRate := baseRate * wave * (0.8 + 0.4*noise)
	txRate := rxRate * (0.2 + 0.2*noise)

	t.rx += uint64(rxRate * float64(t.step))
	t.tx += uint64(txRate * float64(t.step))

	return fmt.Sprintf("%d:%d:%d", t.lastStepEnd()+delay, t.rx, t.tx)
}

// lastStepEnd returns the end of the last step that is complete.
func (t *traffic) lastStepEnd() int64 {
	return trafficStart + t.samples*t.step
}

// backfillCommands returns the lines of pipe mode that put the next samples into
// the first file, with perCommand of them on each line.
func (t *traffic) backfillCommands(samples, perCommand int) []byte {
	var commands []byte
	for left := samples; left > 0; left -= perCommand {
		commands = append(commands, "update "+fileName(0)...)
		for range min(left, perCommand) {
			commands = append(commands, " "+t.nextSample()...)
		}
		commands = append(commands, '\n')
	}

	return commands
}

// sweepCommands returns a line for each port, with its next sample. The verb is
// "update" for pipe mode, and "UPDATE" for the socket.
func sweepCommands(verb string, ports []*traffic) []byte {
	var commands []byte
	for i, port := range ports {
		commands = fmt.Appendf(commands, "%s %s %s\n", verb, fileName(i), port.nextSample())
	}

	return commands
}
