package monitor

import (
	"context"
	"time"
)

// Selector says, for each of a device's ports, whether to poll it.
type Selector func(ctx context.Context, ports []Port) ([]bool, error)

// Decision says whether a row of the interface tables is polled, or why not.
type Decision int

// The decisions.
const (
	Polled             Decision = iota
	PolledOnceUp                // or once it counts, as some do whatever their status
	PolledOnceItCounts          // a pseudo-port that is idle, such as Null0
	NoCounters
	NotSelected
	SkippedLoopback
	SkippedLayer // another row of the same name counts its traffic
	SkippedTwin  // another row of the same name is the one in use
)

// listedPort is a port in the course of a discovery.
type listedPort struct {
	Port
	allowed bool  // the monitor's Selector, if it has one, selects it
	file    *File // nil until it is matched

	twins     []*listedPort // the port's other rows
	twinRows  *twinRows     // to be saved with its file
	undecided bool          // several of the rows are up, and none has yet been seen to count
	// mayHaveDied says that a new row is up beside the port's. If the port has moved
	// there, its own row has counted only part of the last interval.
	mayHaveDied bool

	layerOf *listedPort // the main port, if this is one of its other layers
}

// listRows returns the rows that have counters, each with the selector's answer.
func listRows(ctx context.Context, ports []Port, selector Selector) ([]*listedPort, error) {
	ports = filter(ports, func(p Port) bool { return p.CounterBits() > 0 })

	rows := make([]*listedPort, len(ports))
	for i, port := range ports {
		rows[i] = &listedPort{Port: port, allowed: true}
	}

	if selector == nil {
		return rows, nil
	}

	selected, err := selector(ctx, ports)
	if err != nil {
		return nil, err
	}

	for i, row := range rows {
		row.allowed = selected[i]
	}

	return rows, nil
}

// Preview returns, by index, what the first poll of a new monitor would decide.
func Preview(ctx context.Context, ports []Port, selector Selector) (map[string]Decision, error) {
	rows, err := listRows(ctx, ports, selector)
	if err != nil {
		return nil, err
	}

	decisions := make(map[string]Decision, len(ports))
	for _, port := range ports {
		decisions[port.Index] = NoCounters
	}

	merged := mergeTwins(rows, nil, time.Time{}, 0)
	markLayers(merged)

	for _, port := range merged {
		port.file = &File{}
		decisions[port.Index] = port.decide(selector == nil)

		for _, twin := range port.twins {
			decisions[twin.Index] = SkippedTwin
		}
	}

	return decisions, nil
}

// decide says whether to poll a port. By default that is what carries traffic.
func (p *listedPort) decide(byDefault bool) Decision {
	hasDatabase := p.file.Path != ""
	carriesTraffic := p.file.Octets != nil && p.countedSince(*p.file.Octets)

	switch {
	case !p.allowed:
		return NotSelected
	case byDefault && p.Loopback():
		return SkippedLoopback
	case p.undecided && !hasDatabase:
		return PolledOnceItCounts
	case !byDefault:
		return Polled
	case hasDatabase && p.active():
		return Polled
	case p.layerOf != nil && p.layerOf.active() && p.layerOf.Counted():
		return SkippedLayer
	case carriesTraffic:
		return Polled
	case !p.active():
		return PolledOnceUp
	case p.layerOf != nil:
		return PolledOnceItCounts // what it has counted so far may be the main port's
	case p.Counted() || (p.Up && p.Physical()):
		return Polled
	default:
		return PolledOnceItCounts
	}
}
