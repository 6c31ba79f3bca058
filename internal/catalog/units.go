package catalog

import (
	"cmp"
	"slices"
	"strings"
)

// This file gives an entry its title, labels and units. Only newEntry calls it.

const (
	trafficUnit  = "bit/s"
	bitsPerOctet = 8
)

// trafficNames are the names that rondo, Cacti and LibreNMS give to counters of
// octets. MRTG's ds0 and ds1 could be anything, and are shown as they are stored.
var trafficNames = []struct{ in, out string }{
	{in: "rx", out: "tx"},
	{in: "traffic_in", out: "traffic_out"},
	{in: "inoctets", out: "outoctets"},
}

// detectTraffic makes the entry a port if two of its sources have the names of traffic.
func (e *Entry) detectTraffic() {
	findRate := func(name string) int {
		return slices.IndexFunc(e.Sources, func(s Source) bool { return s.Rate && strings.EqualFold(s.Name, name) })
	}

	for _, names := range trafficNames {
		in := findRate(names.in)
		out := findRate(names.out)
		if in < 0 || out < 0 {
			continue
		}

		e.Port = true
		e.Main = []int{in, out}
		e.Sources[in].Label = "In"
		e.Sources[out].Label = "Out"
		e.setUnit(trafficUnit, bitsPerOctet)

		return
	}
}

// labelHealth is for a monitor's health database, whose sources are "seconds"
// (how long a poll took) and "up" (0 or 1).
func (e *Entry) labelHealth() {
	e.Title = "Poll time"

	for i := range e.Sources {
		source := &e.Sources[i]
		if source.Name == "seconds" {
			source.Label = "Poll time"
			source.Unit = "s"
			e.Main = []int{i}
		} else {
			source.Label = "Reachable"
			source.Unit = "%"
			source.Factor = 100
		}
	}
}

func (e *Entry) applyMonitor(monitor *Monitor, file *MonitoredFile) {
	factor := cmp.Or(monitor.Factor, 1)

	e.Title = cmp.Or(file.Label, monitor.Title, e.Title)
	e.Note = file.Alias
	e.Capacity = file.Speed / factor

	if monitor.Ports {
		e.detectTraffic()
	} else {
		unit := monitor.Unit
		if factor == bitsPerOctet && meansBitsPerSecond(unit) {
			unit = trafficUnit
		}

		e.Port = unit == trafficUnit && len(e.Sources) == 2
		e.setUnit(unit, factor)
	}

	e.setLabels(monitor.Labels)
}

// meansBitsPerSecond knows the spellings that are usual in MRTG's legends.
func meansBitsPerSecond(unit string) bool {
	return slices.Contains([]string{"b/s", "bps", "bits/s"}, strings.ToLower(unit))
}

func (e *Entry) applyDescription(description Description) {
	e.Title = cmp.Or(description.Title, e.Title)
	e.Note = cmp.Or(description.Note, e.Note)
	e.Capacity = cmp.Or(description.Capacity, e.Capacity)
	e.Graph = description.Graph

	if description.Unit != "" || description.Factor != 0 {
		e.setUnit(description.Unit, cmp.Or(description.Factor, 1))
		e.Port = description.Unit == trafficUnit && len(e.Main) == 2
	}

	e.setLabels(description.Labels)
}

// markRates lets the final unit decide what is a rate: a gauge that is described
// as "B/s" is one, and a counter that is described as "W" is not. A counter
// without a unit gets "/s".
func (e *Entry) markRates() {
	for i := range e.Sources {
		source := &e.Sources[i]
		if source.Rate && source.Unit == "" {
			source.Unit = "/s"
		}

		source.Rate = strings.HasSuffix(source.Unit, "/s")
	}
}

// setUnit applies to all sources, except for a port's packets and errors.
func (e *Entry) setUnit(unit string, factor float64) {
	for i := range e.Sources {
		if !e.Port || slices.Contains(e.Main, i) {
			e.Sources[i].Unit = unit
			e.Sources[i].Factor = factor
		}
	}
}

func (e *Entry) setLabels(labels map[string]string) {
	for i := range e.Sources {
		source := &e.Sources[i]
		source.Label = cmp.Or(labels[source.Name], source.Label)
	}
}
