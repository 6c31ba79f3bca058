// Package alert decides when a database needs attention, and when it no longer
// does. It judges stored rows and not the moment of the check, so an alert sees
// what the graphs show, however often it looks.
//
// A Rule is a condition on one database. It fires when the condition is met, and
// recovers when it no longer is; each such change is an Event. State is what the
// caller must keep from one check to the next.
//
// An Alert is what a script declares: a Condition, the series that it applies to,
// and the Channels to tell. A look is one run of its job. For each series in
// trouble it keeps a record of what has fired and who has been told. An event is
// withheld while a Silence or a dead device covers it.
//
// Start with Rule.Check. It leads to rows.go for limits and forecasts, and to
// stale.go for missing data. Then read Alert.Look, which leads to single.go for one
// file and to selection.go for many. The pages call Active, Silences and History.
package alert

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
)

const (
	// missingFileGrace is how long a file may take to appear before that is an
	// error. A monitor creates its files at its first poll.
	missingFileGrace = 15 * time.Minute
	// maxRows bounds the rows that one check reads.
	maxRows = 100_000
	// anySource is the column of a Stale rule that names no source.
	anySource = -1
)

// Rule has exactly one condition: limits (Above, Below or both), Stale or Failures.
type Rule struct {
	Name string
	File string
	// Source may be empty if the file has only one. For Stale, empty means that
	// a value of any source counts.
	Source string

	Above rrd.Limit
	Below rrd.Limit
	// Hysteresis is how far a value must come back to recover. With Above at 100
	// and Hysteresis 5, the rule fires at 101 and recovers at 95.
	Hysteresis float64
	Relative   bool          // Hysteresis is a share of the limit: 0.05 for 5%
	Duration   time.Duration // how long a limit must be crossed, or Failures last

	Stale    time.Duration // fire after this long without a known value
	Failures bool          // fire while the Holt-Winters FAILURES archive says so

	// holdsPolls, if set, reports whether a monitor has read values that it has not yet stored.
	holdsPolls func() bool
}

// Validate refuses a rule that could never fire, or never recover.
func (r Rule) Validate() error {
	// A limit that is not set is NaN, and every comparison with it is false.
	above := r.Above.Float()
	below := r.Below.Float()
	hasLimits := !math.IsNaN(above) || !math.IsNaN(below)

	conditions := 0
	for _, given := range []bool{hasLimits, r.Stale > 0, r.Failures} {
		if given {
			conditions++
		}
	}

	switch {
	case conditions != 1:
		return errors.New("give one condition: above and/or below, or stale, or failures, or down")
	case r.Hysteresis < 0 || math.IsNaN(r.Hysteresis) || math.IsInf(r.Hysteresis, 0):
		return errors.New("hysteresis must be zero or more")
	case r.Hysteresis > 0 && !hasLimits:
		return errors.New("hysteresis goes with above or below")
	case r.Duration > 0 && r.Stale > 0:
		return errors.New("stale is itself the duration")
	case below > above:
		return errors.New("below is greater than above, so every value would fire")
	case above-r.margin(above) < below || below+r.margin(below) > above:
		return errors.New("hysteresis is wider than the range from below to above, so nothing could recover")
	}

	return nil
}

// margin returns the hysteresis at a limit, in the unit of the values.
func (r Rule) margin(limit float64) float64 {
	if r.Relative {
		return math.Abs(limit) * r.Hysteresis
	}

	return r.Hysteresis
}

// Check returns the events since the check that left state, in order, and the
// state after them all. The first check takes the zero State.
func (r Rule) Check(ctx context.Context, reader store.Reader, state State, now time.Time) ([]Event, State, error) {
	if state.File != r.File {
		state.switchFile(r.File)
	}

	info, err := reader.Info(ctx, r.File)
	if errors.Is(err, fs.ErrNotExist) {
		return r.checkMissingFile(state, now, err)
	}
	if err != nil {
		return nil, state, err
	}

	state.Missing = 0

	column, err := r.column(info)
	if err != nil {
		return nil, state, err
	}

	if r.Stale > 0 {
		return r.checkStale(ctx, reader, info, column, state, now)
	}

	r.Source = info.Sources[column].Name // for the messages, if the rule left it out

	return r.checkRows(ctx, reader, info, column, state)
}

// checkMissingFile returns notFound only once missingFileGrace has passed.
func (r Rule) checkMissingFile(state State, now time.Time, notFound error) ([]Event, State, error) {
	// For a Stale rule this is no error: the device may never have answered.
	if r.Stale > 0 {
		events := r.judgeAge(&state, 0, now)
		return events, state, nil
	}

	if state.Missing == 0 {
		state.Missing = now.Unix()
	}

	if now.Unix()-state.Missing > seconds(missingFileGrace) {
		return nil, state, notFound
	}

	return nil, state, nil
}

// column returns the position of the rule's source in the database, or anySource.
func (r Rule) column(info *rrd.Info) (int, error) {
	names := info.SourceNames()
	column := slices.Index(names, r.Source)

	switch {
	case column >= 0:
		return column, nil
	case r.Source != "":
		return 0, fmt.Errorf("%s has no source %q%s", r.File, r.Source, suggest.Hint(r.Source, names))
	case r.Stale > 0:
		return anySource, nil
	case len(names) == 1:
		return 0, nil
	}

	return 0, fmt.Errorf("%s has several sources, so the alert must name one%s", r.File, suggest.Hint("", names))
}

// archive returns the index of the archive that the rule judges.
func (r Rule) archive(info *rrd.Info) (int, error) {
	if r.Failures {
		archives := info.ArchivesOf(rrd.Failures)
		if len(archives) == 0 {
			return 0, fmt.Errorf("%s has no %s archive", r.File, rrd.Failures)
		}

		return archives[0], nil
	}

	archive, ok := info.Finest()
	if !ok {
		return 0, fmt.Errorf("%s has no %s archive", r.File, rrd.Average)
	}

	return archive, nil
}

// fetch reads the rows of an archive between two times in seconds since 1970.
func (r Rule) fetch(ctx context.Context, reader store.Reader, archive int, from, to int64) (*rrd.Series, error) {
	query := rrd.Query{From: time.Unix(from, 0), To: time.Unix(to, 0)}
	return reader.Fetch(ctx, r.File, query.WithArchive(archive))
}

// seconds rounds a duration up to whole seconds.
func seconds(d time.Duration) int64 { return int64((d + time.Second - 1) / time.Second) }
