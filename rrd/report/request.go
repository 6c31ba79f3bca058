package report

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// complete fills in the defaults and checks what can be checked without a file.
func (r *Request) complete() error {
	r.Unknown = cmp.Or(r.Unknown, Skip)
	r.Rank = cmp.Or(r.Rank, Total)
	r.Percentile = cmp.Or(r.Percentile, 95)
	r.Sample = cmp.Or(r.Sample, 5*time.Minute)
	r.Scale = cmp.Or(r.Scale, 1)

	if r.Method == "" && r.Commit != "" {
		r.Method = Larger
	}

	r.Method = cmp.Or(r.Method, Each)

	if r.Now.IsZero() {
		r.Now = time.Now()
	}

	return r.check()
}

func (r *Request) check() error {
	// The comparisons are negated so that NaN fails them too.
	switch {
	case len(r.Files) == 0:
		return errors.New("no file is given")
	case !(r.Percentile > 0 && r.Percentile <= 100):
		return fmt.Errorf("the percentile must be above 0 and at most 100, not %v", r.Percentile)
	case r.Sample < time.Second || r.Sample%time.Second != 0:
		return errors.New("the length of a sample must be whole seconds")
	case !(r.Scale > 0) || math.IsInf(r.Scale, 0):
		return errors.New("the scale must be a number above 0")
	case r.Top < 0:
		return errors.New("top must not be negative")
	}

	return cmp.Or(
		r.Period.check(),
		oneOf("policy for unknown time", r.Unknown, Skip, Zero, Average),
		oneOf("method", r.Method, Each, Larger, Sum, SampleMax),
		oneOf("split", cmp.Or(r.By, ByDay), ByHour, ByDay, ByWeek, ByMonth),
		oneOf("measure to rank by", r.Rank, Total, Percentile, Peak),
		noRepeats("file", r.Files),
		noRepeats("source", r.Sources),
	)
}

func oneOf[T ~string](what string, given T, known ...T) error {
	if slices.Contains(known, given) {
		return nil
	}

	names := make([]string, len(known))
	for i, name := range known {
		names[i] = string(name)
	}

	return fmt.Errorf("%q is no %s%s", given, what, suggest.Hint(string(given), names))
}

func noRepeats(what string, names []string) error {
	seen := map[string]bool{}
	for _, name := range names {
		cleaned := filepath.Clean(name)
		if seen[cleaned] {
			return fmt.Errorf("the %s %s is given twice, and would count twice", what, name)
		}

		seen[cleaned] = true
	}

	return nil
}
