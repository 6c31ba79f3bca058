package mrtg

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
)

const maxLogSize = 16 << 20 // a real one has 100 KB

// directions is how many values a target has: in and out.
const directions = 2

// Log is the history in an MRTG .log file.
type Log struct {
	path   string
	last   int64              // when MRTG last ran
	counts [directions]string // the readings then
	spans  []span             // oldest first
}

// span is the rates over the time (from, to], in and out.
type span struct {
	from, to      int64
	average, peak [directions]float64
}

func (s span) isZero() bool {
	var zeros [directions]float64
	return s.average == zeros && s.peak == zeros
}

// ReadLog reads the format of mrtg-logfile(1).
func ReadLog(path string) (*Log, error) {
	text, err := textfile.Read(path, maxLogSize)
	if err != nil {
		return nil, err
	}

	return parseLog(path, text)
}

func parseLog(path, text string) (*Log, error) {
	log := &Log{path: path}
	for i, line := range strings.Split(text, "\n") {
		if fields := strings.Fields(line); len(fields) > 0 {
			if err := log.add(fields); err != nil {
				return nil, fmt.Errorf("%s:%d: %w", path, i+1, err)
			}
		}
	}

	if len(log.spans) == 0 {
		return nil, fmt.Errorf("%s: the log has no rows", path)
	}

	// The oldest row has no start. MRTG fills a new log with zeros, so those
	// before the first traffic are no measurements either.
	log.spans = log.spans[:len(log.spans)-1]
	slices.Reverse(log.spans)

	for len(log.spans) > 0 && log.spans[0].isZero() {
		log.spans = log.spans[1:]
	}

	return log, nil
}

// add takes the next line. Each starts with a time, and they run from the
// newest to the oldest.
func (l *Log) add(fields []string) error {
	const latest = 1 << 33 // in the year 2242

	at, err := strconv.ParseInt(fields[0], 10, 64)
	if err != nil || at <= 0 || at > latest {
		return fmt.Errorf("%.20q is not a time in seconds since 1970", fields[0])
	}

	if l.last == 0 {
		return l.addCounters(at, fields)
	}

	return l.addRates(at, fields)
}

// addCounters takes the first line, which has the readings of MRTG's last run.
func (l *Log) addCounters(at int64, fields []string) error {
	const maxDigits = 20 // of a 64-bit counter

	if len(fields) != 3 {
		return fmt.Errorf("the first line has %d numbers and not 3: a time and two counters", len(fields))
	}

	l.last = at

	for direction, count := range fields[1:] {
		l.counts[direction] = "U"
		if isNumber(count) && len(count) <= maxDigits {
			l.counts[direction] = count
		}
	}

	return nil
}

// addRates takes any later line. Its time ends its own span, and starts that of
// the line before.
func (l *Log) addRates(at int64, fields []string) error {
	if len(fields) != 5 {
		return fmt.Errorf("the line has %d numbers and not 5: a time, two averages and two maxima", len(fields))
	}

	row := span{to: at}
	for i, column := range []*float64{&row.average[0], &row.average[1], &row.peak[0], &row.peak[1]} {
		rate, err := strconv.ParseFloat(fields[i+1], 64)
		if err != nil || math.IsInf(rate, 0) {
			return fmt.Errorf("%.20q is not a number", fields[i+1])
		}

		if rate < 0 {
			rate = math.NaN()
		}

		*column = rate
	}

	if len(l.spans) > 0 {
		newer := &l.spans[len(l.spans)-1]
		if at > newer.to {
			return fmt.Errorf("the time %d is later than that of the line before", at)
		}

		newer.from = at
	}

	l.spans = append(l.spans, row)

	return nil
}

// summary is one direction's history over some time.
type summary struct {
	known        int64   // seconds
	amount       float64 // the sum of rate times seconds
	lowest, peak float64
}

// summarise sums up the time (from, to].
func (l *Log) summarise(direction int, from, to int64) summary {
	s := summary{lowest: math.Inf(1), peak: math.Inf(-1)}
	first := sort.Search(len(l.spans), func(i int) bool { return l.spans[i].to > from })
	for _, row := range l.spans[first:] {
		if row.from >= to {
			break
		}

		seconds := min(to, row.to) - max(from, row.from)
		rate := row.average[direction]
		if seconds > 0 && !math.IsNaN(rate) {
			s.known += seconds
			s.amount += rate * float64(seconds)
			s.lowest = min(s.lowest, rate)

			s.peak = max(s.peak, rate)
			if row.peak[direction] > s.peak { // not max, since the peak may be unknown
				s.peak = row.peak[direction]
			}
		}
	}

	return s
}
