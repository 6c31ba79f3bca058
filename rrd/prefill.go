package rrd

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// creation holds the files that a new one takes its history from.
type creation struct {
	inputs   []*File
	replaced *File // the input that is also the output
}

func (c *creation) openInputs(path string, options CreateOptions) error {
	for _, name := range options.Prefill {
		file, err := c.openInput(name, path, options.Options)
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
			return fmt.Errorf("%s %s: %w", missingSource, name, err)
		}
		if err != nil {
			return err
		}

		c.inputs = append(c.inputs, file)
	}

	return nil
}

// openInput opens one file to take history from. If that is also the output,
// it is locked against updates, and only once however often it is named.
func (c *creation) openInput(name, output string, options Options) (*File, error) {
	if !sameFile(output, name) {
		return Open(name, options)
	}

	if c.replaced == nil {
		file, err := OpenForUpdate(name, options)
		if err != nil {
			return nil, err
		}

		c.replaced = file
	}

	return c.replaced, nil
}

func sameFile(a, b string) bool {
	if a == b {
		return true
	}

	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)

	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

func (c *creation) close() {
	for _, input := range c.inputs {
		input.Close()
	}
}

// start returns the time of the new database's last update.
func (c *creation) start(options CreateOptions) time.Time {
	if !options.Start.IsZero() {
		return options.Start
	}

	if len(c.inputs) == 0 {
		return nowIfZero(options.Start)
	}

	var latest time.Time
	for _, input := range c.inputs {
		if input.LastUpdate().After(latest) {
			latest = input.LastUpdate()
		}
	}

	return latest
}

// prefill returns the resampler that makes the rows of h, and gives h its open steps and rows.
func (c *creation) prefill(h *header, origins map[string]Origin) (*resampler, error) {
	r := &resampler{target: h, useCoarser: true}
	if len(c.inputs) == 0 {
		return r, nil
	}

	var finders []func(string) int
	for _, file := range c.inputs {
		r.inputs = append(r.inputs, input{
			file:     file,
			columns:  make([]int, len(h.sources)),
			archives: h.matchForecasts(file.header),
		})

		finders = append(finders, file.header.sourceFinder())
	}

	for i := range h.sources {
		origin, mapped := origins[h.sources[i].name]
		if !mapped {
			origin.Source = h.sources[i].name
		}

		found := r.mapColumn(i, origin, finders)
		if mapped && !found {
			return nil, fmt.Errorf("'%s' is to be filled from '%s', which its source files do not have%s",
				h.sources[i].name, origin.Source, suggest.Hint(origin.Source, c.sourceNames(origin)))
		}
	}

	return r, r.carryState()
}

// allows reports whether the history may come from the input at an index from 0.
func (o Origin) allows(input int) bool { return o.File == 0 || o.File == input+1 }

// mapColumn points a new source at its origin in each input, and reports whether any has it.
func (r *resampler) mapColumn(target int, origin Origin, finders []func(string) int) (found bool) {
	for n, in := range r.inputs {
		in.columns[target] = -1
		if origin.allows(n) {
			in.columns[target] = finders[n](origin.Source)
			found = found || in.columns[target] >= 0
		}
	}

	return found
}

// sourceNames returns those that an origin has to choose from.
func (c *creation) sourceNames(origin Origin) (names []string) {
	for n, file := range c.inputs {
		if origin.allows(n) {
			names = append(names, file.header.sourceNames()...)
		}
	}

	return names
}

// matchForecasts returns, for each Holt-Winters archive, the index of its like
// in old, if what was learnt there still applies. Other archives get -1.
func (h *header) matchForecasts(old *header) []int {
	matches := slices.Repeat([]int{-1}, len(h.archives))

	if !h.hasOpenStepOf(old) {
		return matches
	}

	taken := make([]bool, len(old.archives))
	for i := range h.archives {
		a := &h.archives[i]
		if a.cf.plain() {
			continue
		}

		for j := range old.archives {
			other := &old.archives[j]
			if !taken[j] && other.cf == a.cf && old.seasonOf(other) == h.seasonOf(a) {
				matches[i] = j
				taken[j] = true
				break
			}
		}
	}

	return matches
}

// season tells apart models whose state cannot be exchanged.
type season struct {
	model  CF
	period int64
}

// seasonOf follows the links from a Holt-Winters archive to its forecast.
func (h *header) seasonOf(a *archive) season {
	// The longest way is from FAILURES over DEVSEASONAL to the forecast.
	for range 3 {
		if h.checkLink(a) != nil {
			break
		}
		if a.cf.forecasts() {
			return season{model: a.cf, period: h.archives[a.link].rows}
		}

		a = &h.archives[a.link]
	}

	return season{}
}
