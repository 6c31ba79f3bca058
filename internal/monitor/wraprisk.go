package monitor

import (
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
)

// WrapsUnseen reports whether the port has 32-bit counters that are in use, and
// that at its full speed would go all the way round between two polls.
func (p Port) WrapsUnseen(every time.Duration) bool {
	return p.CounterBits() == 32 && p.mayFillItsSpeed() && p.Speed/bitsPerOctet*every.Seconds() >= range32
}

// mayFillItsSpeed is false for a port such as Null0, which says that it has
// 10 Gbit/s and never counts anything, and for one that is down.
func (p Port) mayFillItsSpeed() bool {
	return p.active() && (p.Counted() || p.Physical())
}

// SafeInterval returns the longest time between polls in which a 32-bit counter
// does not go all the way round, at a speed in bits a second.
func SafeInterval(speed float64) time.Duration {
	secondsToWrap := range32 * bitsPerOctet / speed

	return max(time.Second, time.Duration(secondsToWrap)*time.Second)
}

// versioned is a Device that tells its version of SNMP, as *snmp.Device does.
type versioned interface {
	Version() string
}

// warnOfUnseenWraps warns once of each port whose 32-bit counters could go all
// the way round between two polls.
func (m *Interfaces) warnOfUnseenWraps() {
	const maxExamples = 3

	var labels []string
	var highestSpeed float64

	for i := range m.ports {
		p := &m.ports[i]
		if !p.Polled || m.warnedOfWraps[p.Path] {
			continue
		}

		speed := p.speedOf32BitCounters()
		if speed/bitsPerOctet*m.Every.Seconds() >= range32 {
			m.warnedOfWraps[p.Path] = true
			labels = append(labels, p.Label())
			highestSpeed = max(highestSpeed, speed)
		}
	}

	if len(labels) == 0 {
		return
	}

	advice := "the device has no working 64-bit counters for these ports, so poll more often"
	if device, ok := m.Device.(versioned); ok && device.Version() == "1" {
		advice = "use version 2c or 3, or poll more often"
	}

	m.Log.Warn("32-bit counters could wrap twice in an interval, which reads too low; "+advice,
		"ports", len(labels),
		"such_as", strings.Join(labels[:min(maxExamples, len(labels))], ", "),
		"safe_interval", duration.Format(SafeInterval(highestSpeed)))
}

// speedOf32BitCounters returns the highest rate, in bits a second, to expect of
// the octet counters that have 32 bits. Where the traffic shows that the stated
// speed is missing or too low, that is twice the recent peak.
func (p *polledPort) speedOf32BitCounters() float64 {
	var highest float64

	for _, direction := range [...]int{rxOctets, txOctets} {
		if !p.choices[direction].wrapsAt32 {
			continue
		}

		if p.mayFillItsSpeed {
			highest = max(highest, p.Speed)
		}

		if p.series != nil && p.series.sources != nil {
			peak := p.series.sources[direction].Peak * bitsPerOctet
			if peak > capacityMargin*p.Speed {
				highest = max(highest, peakMargin*peak)
			}
		}
	}

	return highest
}
