package rrd

// amount returns rate × seconds for the time between two readings: for a
// counter of octets, the octets. It is unknown if a reading that it needs is
// unknown, if the time is longer than the heartbeat, or if the rate is outside
// the source's limits.
func (s *source) amount(previous, current *reading, seconds float64, compat bool) float64 {
	if !current.known || seconds > float64(s.heartbeat) {
		return unknown
	}

	var amount, rate float64

	switch s.kind {
	case Gauge:
		amount = current.real * seconds
		rate = current.real
	case Absolute:
		amount = current.real
		rate = current.real / seconds
	default:
		if !previous.known {
			return unknown
		}

		amount = s.change(previous, current, compat)
		rate = amount / seconds
	}

	// A limit that is not set is NaN, with which both comparisons are false.
	if rate < s.min || rate > s.max {
		return unknown
	}

	return amount
}

// change returns by how much a Counter, Derive, DCounter or DDerive has moved.
func (s *source) change(previous, current *reading, compat bool) float64 {
	switch s.kind {
	case Counter:
		return counterIncrease(current.whole.minus(previous.whole), compat)
	case Derive:
		if compat && current.whole.negative() != previous.whole.negative() {
			return unknown // RRDtool cannot subtract across zero
		}

		return current.whole.minus(previous.whole).float()
	case DCounter:
		if wasReset(previous.real, current.real, compat) {
			return unknown
		}
	}

	return current.real - previous.real
}

// wasReset reports whether a DCounter started again. It counts away from zero,
// up or down, so any move back towards zero is a reset.
func wasReset(previous, current float64, compat bool) bool {
	switch {
	case current > 0:
		return current < previous
	case current < 0:
		return current > previous
	}

	return previous != 0 && !compat // RRDtool misses a reset to exactly zero
}

// counterIncrease returns how far a Counter has counted, given the new reading
// minus the old one.
//
// A fall is taken for a wrap: at 2^32 if that explains it, and otherwise at
// 2^64. From 4294967290 to 4, for example, the counter has counted 10.
//
// Two readings cannot tell a wrap from a reset, such as the restart of a
// device. A reset usually gives a huge rate, which the source's maximum turns
// into unknown. A caller that knows of a reset stores an unknown reading.
func counterIncrease(difference int128, compat bool) float64 {
	if !difference.negative() {
		return difference.float()
	}

	if compat {
		return compatWrap(difference)
	}

	if wrapped32 := difference.plus(int128{low: 1 << 32}); !wrapped32.negative() {
		return wrapped32.float()
	}

	if wrapped64 := difference.plus(int128{high: 1}); !wrapped64.negative() {
		return wrapped64.float()
	}

	return unknown
}

// compatWrap gives RRDtool's result for a wrap, which is one too small and, at
// 2^64, rounded.
func compatWrap(difference int128) float64 {
	increase := -difference.negated().floatByDigits() + (1<<32 - 1)
	if increase < 0 {
		increase += 1<<64 - 1<<32
	}

	return increase
}
