package rrd

import (
	"iter"
	"strconv"
)

// Fields yields all of a database's definitions and state under the keys that
// "rrdtool info" prints, such as "rra[0].rows". A value is a string, an int64
// or a float64.
func (i *Info) Fields() iter.Seq2[string, any] {
	return func(yield func(string, any) bool) {
		if i.header == nil {
			return
		}

		more := true
		i.header.describe(func(key string, value any) {
			if more {
				more = yield(key, value)
			}
		})
	}
}

// fieldSink receives the fields of a header, one by one.
type fieldSink func(key string, value any)

// under returns a sink that puts a prefix before each key.
func (put fieldSink) under(prefix string) fieldSink {
	return func(key string, value any) { put(prefix+key, value) }
}

func (h *header) describe(put fieldSink) {
	put("rrd_version", versionText(h.version))
	put("step", h.step)
	put("last_update", h.lastSecond())
	put("header_size", h.size())

	for i := range h.sources {
		h.describeSource(put.under("ds["+h.sources[i].name+"]."), i)
	}

	for i := range h.archives {
		h.describeArchive(put.under("rra["+strconv.Itoa(i)+"]."), &h.archives[i])
	}
}

func (h *header) describeSource(put fieldSink, index int) {
	s := &h.sources[index]
	put("index", int64(index))
	put("type", string(s.kind))

	if s.kind == Compute {
		put("cdef", h.formulaText(s.formula))
	} else {
		put("minimal_heartbeat", s.heartbeat)
		put("min", s.min)
		put("max", s.max)
	}

	put("last_ds", s.lastValue.String())
	put("value", s.sum)
	put("unknown_sec", s.unknownTime/microsPerSecond)
}

func (h *header) describeArchive(put fieldSink, a *archive) {
	put("cf", string(a.cf))
	put("rows", a.rows)
	put("cur_row", a.newest)
	put("pdp_per_row", a.steps)

	switch {
	case a.cf.plain():
		put("xff", a.xff)
	case a.cf.forecasts():
		put("alpha", a.alpha)
		put("beta", a.beta)
	case a.cf.seasonal():
		put("gamma", a.gamma)
		if h.version >= smoothingVersion {
			put("smoothing_window", a.smoothing)
		}
	case a.cf == Failures:
		put("delta_pos", a.deltaPos)
		put("delta_neg", a.deltaNeg)
		put("failure_threshold", a.threshold)
		put("window_length", a.window)
	}

	for i := range a.cells {
		a.describeCell(put.under("cdp_prep["+strconv.Itoa(i)+"]."), &a.cells[i])
	}
}

func (a *archive) describeCell(put fieldSink, c *cell) {
	switch a.cf {
	case HWPredict, MHWPredict:
		put("intercept", c.intercept)
		put("slope", c.slope)
		put("NaN_count", c.gap)
	case Seasonal:
		put("seasonal", c.seasonal)
	case DevSeasonal:
		put("deviation", c.seasonal)
	case DevPredict:
	case Failures:
		put("history", a.history(c))
	default:
		put("value", c.running)
		put("unknown_datapoints", c.unknownSteps)
	}
}

// history spells the violations in the window as 0 and 1, newest first.
func (a *archive) history(c *cell) string {
	digits := make([]byte, a.window)
	for i := range digits {
		digits[i] = '0' + byte(c.violations>>i&1)
	}

	return string(digits)
}
