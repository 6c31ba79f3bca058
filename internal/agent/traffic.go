package agent

import (
	"math"
	"math/rand/v2"
	"time"
)

// Steady returns a counter that reads value at since and rises by rate a second.
func Steady(value uint64, since time.Time, rate uint64) Octets {
	return func(t time.Time) uint64 {
		elapsed := max(t.Sub(since), 0)

		// Whole seconds stay integers, since a float cannot hold a large counter exactly.
		inWholeSeconds := uint64(elapsed/time.Second) * rate
		inFraction := uint64(float64(rate) * (elapsed % time.Second).Seconds())

		return value + inWholeSeconds + inFraction
	}
}

// shape gives the share of the peak rate at an hour of a day.
type shape func(hour float64, weekend bool) float64

// bell is a bell curve that is 1 at the hour centre, and about a third at width
// hours from it.
func bell(hour, centre, width float64) float64 {
	distance := math.Remainder(hour-centre, 24) / width
	return math.Exp(-distance * distance)
}

func office(hour float64, weekend bool) float64 {
	if weekend {
		return 0.05 + 0.08*bell(hour, 14, 5)
	}
	return 0.05 + 0.8*bell(hour, 10.3, 2.2) + 0.85*bell(hour, 15, 2.5)
}

func homes(hour float64, weekend bool) float64 {
	if weekend {
		return 0.1 + 0.5*bell(hour, 13.5, 4.5) + 0.8*bell(hour, 21, 2.8)
	}
	return 0.1 + 0.28*bell(hour, 13, 5) + 0.8*bell(hour, 20.7, 2.7)
}

func mixed(hour float64, weekend bool) float64 {
	return 0.5*office(hour, weekend) + 0.7*homes(hour, weekend)
}

func backups(hour float64, weekend bool) float64 {
	length := 0.9
	if weekend {
		length = 2.2
	}

	return 0.02 + min(0.9, 2*bell(hour, 2.5, length))
}

// A slot is the time for which pattern draws one rate.
const (
	slotSeconds   = 300
	cycleSlots    = 9 * 7 * 24 * 3600 / slotSeconds // the traffic repeats after nine weeks
	slotsPerBurst = 200                             // on average
)

// pattern returns traffic that follows a shape in UTC, with noise that the seed
// fixes. It is a pure function of time, so history and live readings agree.
func pattern(peakBits float64, shape shape, seed uint64) Octets {
	random := rand.New(rand.NewPCG(seed, 0))
	passed := make([]uint64, cycleSlots+1) // octets, by the start of each slot

	// Two random walks that drift back to zero, within half an hour and a day or so.
	var shortNoise, longNoise float64

	for slot := range cycleSlots {
		at := time.Unix(int64(slot)*slotSeconds, 0).UTC()
		shortNoise = 0.8*shortNoise + 0.04*random.NormFloat64()
		longNoise = 0.997*longNoise + 0.007*random.NormFloat64()

		hour := float64(at.Hour()) + float64(at.Minute())/60
		weekend := at.Weekday() == time.Saturday || at.Weekday() == time.Sunday

		share := shape(hour, weekend) * math.Exp(shortNoise+longNoise)
		if random.IntN(slotsPerBurst) == 0 {
			share += 0.25 * random.Float64()
		}

		passed[slot+1] = passed[slot] + uint64(share*peakBits/8*slotSeconds)
	}

	return func(t time.Time) uint64 {
		slots := uint64(t.Unix() / slotSeconds)
		slot := slots % cycleSlots
		part := (float64(t.Unix()%slotSeconds) + float64(t.Nanosecond())/1e9) / slotSeconds
		within := ripple(part, slots+seed) * float64(passed[slot+1]-passed[slot])
		earlierCycles := slots / cycleSlots * passed[cycleSlots]

		return earlierCycles + passed[slot] + uint64(within)
	}
}

// ripple returns the share of a slot's traffic that has passed after part of its
// time. It adds three small waves to a straight line, so that fast polls see the
// rate vary within a slot, and always rises from 0 to 1.
func ripple(part float64, seed uint64) float64 {
	share := part
	for _, waves := range [...]uint64{2 + seed%3, 7 + seed%5, 17 + seed%7} {
		turn := 2 * math.Pi * float64(waves)
		share += 0.05 * math.Sin(turn*part) / turn
	}

	return share
}

// DemoPorts returns the ports of the demo's router. Calling a port's In and Out
// with past times gives the counters that a poll would have read then.
func DemoPorts() []Port {
	const (
		mega = 1e6
		giga = 1e9
	)

	// in and out are the peak rates, in bits a second.
	port := func(index int, name, descr, alias string, speed uint64, in, out float64, shape shape) Port {
		return Port{
			Index: index,
			Name:  name,
			Descr: descr,
			Alias: alias,
			Speed: speed,
			MAC:   "\x00\x00\x5e\x00\x53" + string(rune(index)), // from the range for examples
			In:    pattern(in, shape, uint64(2*index)),
			Out:   pattern(out, shape, uint64(2*index+1)),
		}
	}

	return []Port{
		port(1, "Te0/1", "TenGigabitEthernet0/1", "Transit uplink", 10*giga, 5.2*giga, 1.3*giga, mixed),
		port(2, "Te0/2", "TenGigabitEthernet0/2", "Internet exchange", 10*giga, 3.1*giga, 0.9*giga, homes),
		port(3, "Gi1/1", "GigabitEthernet1/1", "Head office", giga, 140*mega, 480*mega, office),
		port(4, "Gi1/2", "GigabitEthernet1/2", "Web servers", giga, 520*mega, 70*mega, mixed),
		port(5, "Gi1/3", "GigabitEthernet1/3", "Nightly backup", giga, 25*mega, 610*mega, backups),
		port(6, "Fa2/1", "FastEthernet2/1", "Branch office", 100*mega, 14*mega, 45*mega, office),
		{Index: 7, Name: "Gi1/4", Descr: "GigabitEthernet1/4", Alias: "Spare", Speed: giga, Down: true},
		{Index: 8, Name: "Lo0", Descr: "Loopback0", Type: typeLoopback},
	}
}
