package cluster

import (
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// lastSample is all that decides what becomes of a database's next sample.
type lastSample struct {
	micros int64   // its time; zero if that is not known
	layout *layout // nil if that is not known
}

// layout is the step and the sources of a database. It never changes, and all
// databases that are alike share one.
type layout struct {
	checker *rrd.Checker
	step    time.Duration
	types   []rrd.SourceType // of the sources that take readings: all but COMPUTE
	// hasCounters is set if some source is no gauge, so that its rate depends on
	// the sample before.
	hasCounters bool
}

// layoutCache keeps the thousands of ports of a network from having a layout
// each. It is for one goroutine at a time.
type layoutCache struct {
	options rrd.Options
	layouts map[layoutKey]*layout
}

type layoutKey struct {
	checker string
	step    time.Duration
}

func newLayoutCache(options rrd.Options) layoutCache {
	return layoutCache{options: options, layouts: map[layoutKey]*layout{}}
}

func (c layoutCache) lastSampleOf(info *rrd.Info) (lastSample, error) {
	checker, err := info.Checker(c.options)
	if err != nil {
		return lastSample{}, err
	}

	key := layoutKey{checker: checker.String(), step: info.Step}
	if c.layouts[key] == nil {
		c.layouts[key] = newLayout(info, checker)
	}

	return lastSample{micros: info.LastUpdate.UnixMicro(), layout: c.layouts[key]}, nil
}

func newLayout(info *rrd.Info, checker *rrd.Checker) *layout {
	l := &layout{checker: checker, step: info.Step}

	for _, source := range info.Sources {
		if source.Type == rrd.Compute {
			continue
		}

		l.types = append(l.types, source.Type)

		if source.Type != rrd.Gauge {
			l.hasCounters = true
		}
	}

	return l
}
