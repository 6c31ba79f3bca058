package graph

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// This file reads the simple values that options, elements and charts share.

// choose looks a name up, and suggests a near one if it is unknown.
func choose[Name ~string, T any](what string, name Name, choices map[Name]T) (T, error) {
	value, ok := choices[name]
	if ok {
		return value, nil
	}

	var known []string
	for choice := range choices {
		known = append(known, string(choice))
	}

	slices.Sort(known)

	return value, unknownWordError(what, string(name), known)
}

func unknownWordError(what, word string, known []string) error {
	return fmt.Errorf("unknown %s '%.40s'%s", what, word, suggest.Hint(word, known))
}

var cfNames = []string{
	"AVERAGE", "MIN", "MAX", "LAST", "HWPREDICT", "MHWPREDICT", "SEASONAL", "DEVSEASONAL", "DEVPREDICT", "FAILURES",
}

func parseCF(name string) (rrd.CF, error) {
	if !slices.Contains(cfNames, name) {
		return "", fmt.Errorf("'%.40s' is not a consolidation function%s", name, suggest.Hint(name, cfNames))
	}

	return rrd.CF(name), nil
}

// parseNumber reads a finite number.
func parseNumber(text string) (float64, error) {
	x, err := cfloat.Read(strings.TrimSpace(text))
	if err != nil || !plot.Finite(x) {
		return 0, fmt.Errorf("'%.40s' is not a number", text)
	}

	return x, nil
}

func numberIn(text string, low, high float64) (float64, error) {
	x, err := parseNumber(text)
	if err != nil {
		return 0, err
	}
	if x < low || x > high {
		return 0, fmt.Errorf("%v is not between %v and %v", x, low, high)
	}

	return x, nil
}

// parseLimit also takes the ways in which front ends write "no limit".
func parseLimit(text string) (float64, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "", "u", "nan", "-nan", "inf", "-inf":
		return math.NaN(), nil
	}

	return parseNumber(text)
}

// parseSize reads a number of pixels or rows.
func parseSize(text, unit string, limit int) (int, error) {
	size, ok := leadingNumber(text)

	switch {
	case !ok:
		return 0, fmt.Errorf("'%.40s' is not a number", text)
	case size < plot.MinSide:
		return 0, fmt.Errorf("at least %d %s are needed", plot.MinSide, unit)
	case size > float64(limit):
		return 0, fmt.Errorf("that is above the limit of %d %s", limit, unit)
	}

	return int(size), nil
}

// parseStep returns seconds.
func parseStep(text string) (int64, error) {
	step, err := duration.Parse(strings.TrimPrefix(text, "+"))
	return int64(step / time.Second), err
}

// parsePair reads two numbers with a colon between them. The form names them
// for an error. As in RRDtool, what follows the second is ignored.
func parsePair(text, form string) (first, second float64, err error) {
	firstText, secondText, _ := strings.Cut(text, ":")
	first, err = parseNumber(firstText)
	secondText, _, _ = strings.Cut(secondText, ":")
	second, hasSecond := leadingNumber(secondText)

	if err != nil || !hasSecond {
		return 0, 0, fmt.Errorf("expected two numbers, %s", form)
	}

	return first, second, nil
}
