package timezone

import (
	"slices"
	"time"
)

// Instants returns the times at which the clocks of a zone show a date and a time
// of day, which are given as if in UTC. Usually that is one. It is none for a time
// that the clocks skip in spring, and two for one that they repeat in autumn.
func Instants(shown time.Time, zone *time.Location) []time.Time {
	return slices.DeleteFunc(candidates(shown, zone), func(t time.Time) bool { return clockAt(t) != shown.Unix() })
}

// StartOfDay returns the first instant in a zone of a day, which is given as
// midnight UTC. time.Date will not do: some zones change their clocks at
// midnight, which then comes twice or not at all.
func StartOfDay(day time.Time, zone *time.Location) time.Time {
	for _, t := range candidates(day, zone) {
		if clockAt(t) >= day.Unix() {
			return t
		}
	}

	return time.Time{}
}

// candidates reads a clock by each of the offsets that the zone has before, on
// and after that day. They come in order of time.
func candidates(shown time.Time, zone *time.Location) []time.Time {
	var times []time.Time

	for days := -1; days <= 1; days++ {
		_, offset := shown.AddDate(0, 0, days).In(zone).Zone()
		times = append(times, time.Unix(shown.Unix()-int64(offset), 0).In(zone))
	}

	slices.SortFunc(times, time.Time.Compare)

	return slices.CompactFunc(times, time.Time.Equal)
}

// clockAt returns what the clocks show at t, in seconds since they showed 1970.
func clockAt(t time.Time) int64 {
	_, offset := t.Zone()
	return t.Unix() + int64(offset)
}
