package web

import (
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// params reads and checks the parameters of a request. It keeps the first error,
// so a handler reads all its parameters and then checks err once:
//
//	p := r.params()
//	width := p.integer("width", 800, 20, 4000)
//	format := p.choice("format", "png", "svg")
//	if p.err != nil { ... }
type params struct {
	values url.Values
	now    time.Time // for relative times, and in the zone for absolute ones
	err    error
}

func (r *request) params() *params { return &params{values: r.query, now: r.time} }

// param returns a parameter that may be any text.
func (r *request) param(name string) string { return r.params().text(name) }

// fail keeps err unless there is an earlier one.
func (p *params) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// refuse fails with a message that quotes the parameter and adds advice.
func (p *params) refuse(name, advice string) {
	p.fail(fmt.Errorf("%s is %.40q; %s", name, p.text(name), advice))
}

// allowOnly refuses other parameters. Ignoring a misspelt one would give other
// numbers than were asked for.
func (p *params) allowOnly(known ...string) {
	const cacheBuster = "_" // the customary way past a cache

	for name := range p.values {
		if name != cacheBuster && !slices.Contains(known, name) {
			p.fail(fmt.Errorf("unknown parameter %.40q%s", name, suggest.Hint(name, known)))
			return
		}
	}
}

func (p *params) text(name string) string { return strings.TrimSpace(p.values.Get(name)) }

func (p *params) number(name string, fallback, low, high float64) float64 {
	if p.text(name) == "" {
		return fallback
	}

	x, ok := parseInRange(p.text(name), low, high)
	if !ok {
		p.refuse(name, fmt.Sprintf("it must be a number from %v to %v", low, high))
		return fallback
	}

	return x
}

func (p *params) integer(name string, fallback, low, high int) int {
	if p.text(name) == "" {
		return fallback
	}

	x, ok := parseInRange(p.text(name), float64(low), float64(high))
	if !ok || x != math.Trunc(x) {
		p.refuse(name, fmt.Sprintf("it must be a whole number from %d to %d", low, high))
		return fallback
	}

	return int(x)
}

func parseInRange(text string, low, high float64) (x float64, ok bool) {
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil && x >= low && x <= high
}

// choice returns one of known, which are in lower case. The first is the default.
func (p *params) choice(name string, known ...string) string {
	text := strings.ToLower(p.text(name))
	if slices.Contains(known, text) {
		return text
	}

	if text != "" {
		p.refuse(name, "choose from "+strings.Join(known, ", "))
	}

	return known[0]
}

func (p *params) flag(name string) bool {
	text := p.choice(name, "false", "true", "0", "1")
	return text == "true" || text == "1"
}

func (p *params) duration(name string, fallback time.Duration) time.Duration {
	if p.text(name) == "" {
		return fallback
	}

	length, err := duration.Parse(p.text(name))
	if err != nil || length < time.Second {
		p.refuse(name, "it must be a second or more, written as 300, 5m or 1h")
		return fallback
	}

	return length
}

// pageNumber reads "page", which counts from 1.
func (p *params) pageNumber() int { return p.integer("page", 1, 1, math.MaxInt32) }

// state reads "state". The result is empty if that is not given.
func (p *params) state() catalog.State {
	if p.text("state") == "" {
		return ""
	}

	return catalog.State(p.choice("state", "ok", "down", "stale", "waiting", "alerting", "unreadable", "retired"))
}

// search reads "q" and "where". A query that starts with a brace is a selector
// too, so that the search box takes one; any other is words.
func (p *params) search() (words string, where catalog.Selector) {
	words = p.text("q")
	selectors := []string{p.text("where")}

	if strings.HasPrefix(strings.TrimSpace(words), "{") {
		selectors = append(selectors, words)
		words = ""
	}

	for _, text := range selectors {
		if text != "" {
			selector, err := catalog.ParseSelector(text)
			p.fail(err)
			where = where.And(selector)
		}
	}

	return words, where
}

// window reads "from" and "to".
func (p *params) window() window {
	w, err := parseWindow(p.text("from"), p.text("to"), p.now)
	p.fail(err)

	return w
}

// period reads "range": day, week, month or year.
func (p *params) period() preset {
	var keys []string
	for _, period := range standardPeriods {
		keys = append(keys, period.key())
	}

	chosen := p.choice("range", keys...)

	return standardPeriods[slices.Index(keys, chosen)]
}
