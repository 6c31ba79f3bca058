// Package alert decides when a database calls for attention, and when it no
// longer does. It judges stored rows and not the moment of the check, so an
// alert sees what the graphs show, however often it looks.
package alert

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
)

// Rule is one condition: limits, Stale or Failures.
type Rule struct {
	Name, File string
	// Source may be empty if the file has only one. For Stale, empty means any.
	Source string

	Above, Below rrd.Limit
	// Hysteresis is how far a value must come back to recover: an amount, or
	// with Relative a share of the limit.
	Hysteresis float64
	Relative   bool
	Duration   time.Duration // how long a limit must be crossed, or Failures last

	Stale    time.Duration // fire after this long without a known value
	Failures bool          // fire while the FAILURES archive says so
}

// State is what an alert remembers. It is stored, so fields may only be added.
type State struct {
	Firing  bool   `json:"firing,omitempty"`
	Message string `json:"message,omitempty"` // of the event that fired
	File    string `json:"file,omitempty"`
	Since   int64  `json:"since,omitempty"` // the start of the trouble, whether or not it has fired yet
	Low     bool   `json:"low,omitempty"`   // the limit crossed is Below
	// Seen is the end of the last row that was judged; for Stale, the last time with a value.
	Seen int64 `json:"seen,omitempty"`
	// Held is the seconds beyond the limit since Since; the last of them was at HeldAt.
	Held   int64 `json:"held,omitempty"`
	HeldAt int64 `json:"held_at,omitempty"`
	// Missing is when the file was first found not to exist.
	Missing int64 `json:"missing,omitempty"`
}

// Event says that an alert fired or recovered.
type Event struct {
	Firing       bool
	Source       string
	Value, Limit float64 // NaN unless the rule has limits
	Time, Since  time.Time
	Message      string
	// State is what to remember once the event has been delivered.
	State State
}

// Validate finds rules that could never fire, or never recover.
func (r Rule) Validate() error {
	above := r.Above.Float()
	below := r.Below.Float()
	limits := !math.IsNaN(above) || !math.IsNaN(below)
	kinds := slices.DeleteFunc([]bool{limits, r.Stale > 0, r.Failures}, func(given bool) bool { return !given })

	switch {
	case len(kinds) != 1:
		return errors.New("give one condition: above and/or below, or stale, or failures")
	case !(r.Hysteresis >= 0) || math.IsInf(r.Hysteresis, 0):
		return errors.New("hysteresis must be zero or more")
	case r.Hysteresis > 0 && !limits:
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

func (r Rule) margin(limit float64) float64 {
	if r.Relative {
		return math.Abs(limit) * r.Hysteresis
	}
	return r.Hysteresis
}

// Check returns the events since state, in order, and the state after them all.
func (r Rule) Check(ctx context.Context, reader store.Reader, state State, now time.Time) ([]Event, State, error) {
	if state.File != r.File {
		state.File = r.File
		state.Seen = 0
		state.Held = 0
		state.Missing = 0
	}

	info, err := reader.Info(ctx, r.File)
	if errors.Is(err, fs.ErrNotExist) {
		return r.awaitFile(state, now, err)
	} else if err != nil {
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

	r.Source = info.Sources[column].Name

	return r.checkRows(ctx, reader, info, column, state)
}

// filePatience is how long a file may take to appear: a monitor creates it at its first poll.
const filePatience = 15 * time.Minute

func (r Rule) awaitFile(state State, now time.Time, missing error) ([]Event, State, error) {
	if r.Stale > 0 { // its device may never have answered
		return r.judgeAge(state, 0, now)
	}
	if state.Missing == 0 {
		state.Missing = now.Unix()
	}
	if now.Unix()-state.Missing > seconds(filePatience) {
		return nil, state, missing
	}

	return nil, state, nil
}

// anySource is the column of a Stale rule that names no source.
const anySource = -1

func (r Rule) column(info *rrd.Info) (int, error) {
	names := info.SourceNames()
	switch at := slices.Index(names, r.Source); {
	case at >= 0:
		return at, nil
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

// number writes a value to six digits, with no exponent for everyday sizes.
func number(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 6, 64), 64)
	if size := math.Abs(x); size >= 1e15 || size < 1e-6 {
		return strconv.FormatFloat(rounded, 'g', -1, 64)
	}

	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
