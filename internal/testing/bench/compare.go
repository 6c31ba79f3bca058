package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// contents is the part of a database on which both sides must agree.
type contents struct {
	lastUpdate int64     // seconds since 1970
	values     []float64 // all rows, one archive after another
}

// readContents reads no more than the first maxArchives archives of a database.
func readContents(path string, maxArchives int) contents {
	file := must(rrd.Open(path, rrd.Options{}))
	defer file.Close()

	info := file.Info()
	archives := info.Archives[:min(maxArchives, len(info.Archives))]

	var values []float64
	for i, archive := range archives {
		span := time.Duration(archive.Rows*archive.Steps) * info.Step
		query := rrd.Query{From: info.LastUpdate.Add(-span), To: info.LastUpdate}
		series := must(file.Fetch(query.WithArchive(i)))
		values = append(values, series.Values...)
	}

	return contents{lastUpdate: info.LastUpdate.Unix(), values: values}
}

// checkSameData fails unless both sides' files have the same rows, and some are known.
func (b *bench) checkSameData(names ...string) {
	for _, name := range names {
		b.checkSameArchives(name, math.MaxInt)
	}
}

// checkSameArchives is checkSameData for the first count archives of one file.
func (b *bench) checkSameArchives(name string, count int) {
	our := readContents(b.path(ours, name), count)
	their := readContents(b.path(theirs, name), count)

	if err := compareContents(our, their); err != nil {
		failf("%s: %w", name, err)
	}
}

// compareContents returns the first difference. Two files with nothing but
// unknown rows are an error too, since they prove nothing.
func compareContents(our, their contents) error {
	if len(our.values) != len(their.values) || our.lastUpdate != their.lastUpdate {
		return fmt.Errorf("rondo has %d values up to %d, and the peer %d up to %d",
			len(our.values), our.lastUpdate, len(their.values), their.lastUpdate)
	}

	known := 0
	for i, ourValue := range our.values {
		theirValue := their.values[i]
		if math.IsNaN(ourValue) && math.IsNaN(theirValue) {
			continue
		}

		if !near(ourValue, theirValue) {
			return fmt.Errorf("value %d is %v in rondo's file, and %v in the peer's", i+1, ourValue, theirValue)
		}

		known++
	}

	if known == 0 {
		return fmt.Errorf("none of the %d values is known", len(our.values))
	}

	return nil
}

// near reports whether two numbers agree to nine digits. That allows for sums
// that were taken in another order, and for the last of the eleven digits that
// are printed.
func near(x, y float64) bool {
	return math.Abs(x-y) <= 1e-9*math.Abs(y)
}

// checkSameText fails unless both sides printed the same, apart from spaces and
// the last digits of fractions.
func checkSameText(command string, ourText, theirText []byte) {
	ourLines := strings.Split(string(ourText), "\n")
	theirLines := strings.Split(string(theirText), "\n")

	for i := range min(len(ourLines), len(theirLines)) {
		if !sameLine(ourLines[i], theirLines[i]) {
			failf("%s: line %d is %q from rondo, and %q from the peer", command, i+1, ourLines[i], theirLines[i])
		}
	}

	if len(ourLines) != len(theirLines) || len(ourText) == 0 {
		failf("%s: rondo printed %d lines, and the peer %d", command, len(ourLines)-1, len(theirLines)-1)
	}
}

func sameLine(a, b string) bool {
	return a == b || slices.EqualFunc(splitWords(a), splitWords(b), sameWord)
}

// splitWords also splits at XML's brackets, to get at the number in <v>1.5e+00</v>.
func splitWords(line string) []string {
	return strings.FieldsFunc(line, func(r rune) bool {
		return r == ' ' || r == '<' || r == '>'
	})
}

// sameWord lets fractions be near each other. All else, such as a time, must be equal.
func sameWord(a, b string) bool {
	if a == b {
		return true
	}

	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	areFractions := errX == nil && errY == nil && strings.Contains(a, ".")

	return areFractions && near(x, y)
}
