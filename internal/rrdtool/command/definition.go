package command

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
)

// parts hands out the colon-separated parts of a definition, and keeps the first error.
type parts struct {
	rest []string
	form string // what the definition should look like
	err  error
}

func (p *parts) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
}

func (p *parts) next(what string) string {
	if len(p.rest) == 0 {
		p.fail("the %s is missing; write %s", what, p.form)
		return ""
	}

	part := strings.TrimSpace(p.rest[0])
	p.rest = p.rest[1:]

	return part
}

func (p *parts) end() error {
	if len(p.rest) > 0 && strings.TrimSpace(strings.Join(p.rest, "")) != "" {
		p.fail("'%s' is one part too many; write %s", p.rest[0], p.form)
	}
	return p.err
}

func (p *parts) number(what string) float64 {
	x, err := parseNumber(p.next(what))
	if err != nil {
		p.fail("%s: %w", what, err)
	}

	return x
}

func (p *parts) limit(what string) rrd.Limit {
	limit, err := parseLimit(p.next(what))
	if err != nil {
		p.fail("%s: %w", what, err)
	}

	return limit
}

// count reads a number of units, or a duration that is a whole number of them.
func (p *parts) count(what string, unit time.Duration) int {
	text := p.next(what)
	n, err := parseCount(text, unit)
	if err != nil {
		p.fail("%s %s: %w", what, text, err)
		return 1
	}

	return n
}

// position reads a whole number that is no duration.
func (p *parts) position(what string) int {
	text := p.next(what)
	n, err := strconv.Atoi(text)
	if err != nil {
		p.fail("the %s must be a whole number, not '%s'", what, text)
	}

	return n
}

func parseNumber(text string) (float64, error) {
	x, err := cfloat.Read(strings.TrimSpace(text))
	if err != nil {
		return 0, fmt.Errorf("'%s' is not a number", text)
	}

	return x, nil
}

// parseLimit reads a minimum or a maximum, which is "U" if there is none.
func parseLimit(text string) (rrd.Limit, error) {
	if strings.HasPrefix(text, "U") {
		return rrd.Limit{}, nil
	}

	x, err := parseNumber(text)
	return rrd.LimitAt(x), err
}

var errNotPositive = errors.New("it must be above zero")

// parseCount reads a number of units, such as "288", or a duration that is a whole
// number of them, such as "1d".
func parseCount(text string, unit time.Duration) (int, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		// As a duration, "600.0" would be seconds, and so far fewer rows than were meant.
		if !strings.ContainsFunc(text, unicode.IsLetter) {
			return 0, errors.New("give a whole number, or a duration with its unit")
		}

		length, err := duration.Parse(text)
		if err != nil {
			return 0, err
		}
		if length%unit != 0 {
			return 0, fmt.Errorf("it must be a multiple of %s", duration.Format(unit))
		}

		n = int64(length / unit)
	}

	switch {
	case n < 1:
		return 0, errNotPositive
	case n > math.MaxInt32:
		return 0, fmt.Errorf("the limit is %d", math.MaxInt32)
	}

	return int(n), nil
}

// parseSeconds reads a step or a heartbeat.
func parseSeconds(text string) (time.Duration, error) {
	length, err := duration.Parse(strings.TrimPrefix(text, "+"))
	if err == nil && length == 0 {
		err = errNotPositive
	}

	return length, err
}

// parseSource reads "DS:name[=origin[[file]]]:TYPE:...". The origin is zero unless it is given.
func parseSource(word string) (source rrd.Source, origin rrd.Origin, err error) {
	p := &parts{rest: strings.Split(word, ":")[1:], form: "DS:name:TYPE:heartbeat:min:max or DS:name:COMPUTE:rpn"}
	name, mapping, mapped := strings.Cut(p.next("name"), "=")
	if mapped {
		origin = p.origin(mapping)
	}

	source = rrd.Source{Name: name, Type: rrd.SourceType(p.next("type"))}
	if source.Type == rrd.Compute {
		source.Formula = p.next("formula")
	} else {
		source.Heartbeat, err = parseSeconds(p.next("heartbeat"))
		if err != nil {
			p.fail("heartbeat: %w", err)
		}

		source.Min = p.limit("min")
		source.Max = p.limit("max")
	}

	if err := p.end(); err != nil {
		return source, origin, fmt.Errorf("%w (in %s)", err, word)
	}

	return source, origin, nil
}

// origin reads "old", or "old[2]" for that source of the second --source file.
func (p *parts) origin(text string) rrd.Origin {
	name, index, indexed := strings.Cut(text, "[")
	origin := rrd.Origin{Source: name}
	valid := name != ""

	if indexed {
		digits, closed := strings.CutSuffix(index, "]")
		origin.File, _ = strconv.Atoi(digits) // zero if they are none
		valid = valid && closed && origin.File >= 1
	}

	if !valid {
		p.fail("map a name as new=old, or as new=old[2] for the second --source")
	}

	return origin
}

// parseArchive reads "RRA:CF:...".
func parseArchive(word string, step time.Duration) (rrd.Archive, error) {
	// RRDtool passes over empty parts here.
	fields := strings.FieldsFunc(word, func(r rune) bool { return r == ':' })
	p := &parts{rest: fields[1:], form: "RRA:AVERAGE:xff:steps:rows"}
	a := rrd.Archive{CF: rrd.CF(p.next("function"))}
	switch a.CF {
	case rrd.Average, rrd.Min, rrd.Max, rrd.Last:
		a.XFF = p.number("xff")
		a.Steps = p.count("step", step)
		if time.Duration(a.Steps) > math.MaxInt64/step {
			p.fail("a row of %d steps is longer than the limit of 290 years", a.Steps)
			break
		}

		a.Rows = p.count("row count", step*time.Duration(a.Steps))
	default:
		p.holtWinters(&a, step)
	}

	if err := p.end(); err != nil {
		return a, fmt.Errorf("%w (in %s)", err, word)
	}

	return a, nil
}

func (p *parts) holtWinters(a *rrd.Archive, step time.Duration) {
	p.form = "RRA:" + string(a.CF)
	switch a.CF {
	case rrd.HWPredict, rrd.MHWPredict:
		p.form += ":rows:alpha:beta:period[:rra-num]"
		a.Rows = p.count("row count", step)
		a.Alpha = p.number("alpha")
		a.Beta = p.number("beta")
		a.Period = p.count("period", step)

		if len(p.rest) > 0 {
			a.Link = p.position("rra-num")
		}
	case rrd.Seasonal, rrd.DevSeasonal:
		p.form += ":period:gamma:rra-num[:smoothing-window=fraction]"
		a.Rows = p.count("period", step)
		a.Gamma = p.number("gamma")
		a.Link = p.position("rra-num")

		if len(p.rest) > 0 && strings.HasPrefix(p.rest[0], "smoothing-window=") {
			p.rest[0] = strings.TrimPrefix(p.rest[0], "smoothing-window=")
			a.Smoothing = new(p.number("smoothing-window"))
		}
	case rrd.DevPredict:
		p.form += ":rows:rra-num"
		a.Rows = p.count("row count", step)
		a.Link = p.position("rra-num")
	case rrd.Failures:
		p.form += ":rows:threshold:window:rra-num"
		a.Rows = p.count("row count", step)
		a.Threshold = p.position("threshold")
		a.Window = p.position("window")
		a.Link = p.position("rra-num")
	default:
		p.fail("there is no consolidation function %s; choose from AVERAGE, MIN, MAX, LAST, "+
			"HWPREDICT, MHWPREDICT, SEASONAL, DEVSEASONAL, DEVPREDICT, FAILURES", a.CF)
	}
}
