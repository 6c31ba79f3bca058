package rrd

import (
	"fmt"
	"os"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// CreateOptions say how a database begins.
type CreateOptions struct {
	Options
	// Start is the time of the last update: the first sample must be later.
	// The zero time means the start of the current second or, with Prefill,
	// the latest update among those files.
	Start time.Time
	// NoOverwrite fails with fs.ErrExist instead of replacing a file.
	NoOverwrite bool
	// Prefill names databases to take history from, the first having the say.
	// It may include the file that is being replaced.
	Prefill []string
	// Origins says, by the name of a new source, where its history comes from.
	// Other sources take that of their namesakes.
	Origins map[string]Origin
}

// Origin is a source in the files to prefill from.
type Origin struct {
	Source string
	File   int // position from 1 in CreateOptions.Prefill; zero means any
}

// Create makes a database at its final size. The file appears whole or not at
// all, and one that it replaces passes on its mode and owner.
func Create(path string, schema Schema, options CreateOptions) error {
	var c creation
	defer c.close()

	if err := c.openInputs(path, options); err != nil {
		return err
	}

	h, err := newHeader(schema, c.start(options), options.smoothingSeed(path))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}

	fill, err := c.prefill(h, options.Origins)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}

	// As with RRDtool, a poller's umask does not hide a new database from the web server.
	how := atomicfile.Options{Exclusive: options.NoOverwrite, Mode: 0o644}
	switch {
	case options.NoOverwrite:
		return h.writeFile(path, how, fill.rows)
	case c.replaced != nil:
		return h.replaceFile(path, c.replaced, fill.rows)
	}

	return overwrite(path, options.Locking, func() error { return h.writeFile(path, how, fill.rows) })
}

// creation holds the files that a new one takes its history from.
type creation struct {
	inputs   []*File
	replaced *File // the input that is also the output
}

func (c *creation) openInputs(path string, options CreateOptions) (err error) {
	for _, name := range options.Prefill {
		input := c.replaced
		if same := sameFile(path, name); !same {
			input, err = Open(name, options.Options)
		} else if input == nil {
			input, err = OpenForUpdate(name, options.Options)
			c.replaced = input
		}

		if err != nil {
			return err
		}

		c.inputs = append(c.inputs, input)
	}

	return nil
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return a == b || (errFirst == nil && errSecond == nil && os.SameFile(first, second))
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
		// Rounded down, so that a sample taken straight afterwards is later.
		return time.Now().Truncate(time.Second)
	}

	var latest time.Time
	for _, input := range c.inputs {
		if input.LastUpdate().After(latest) {
			latest = input.LastUpdate()
		}
	}

	return latest
}

func (c *creation) prefill(h *header, origins map[string]Origin) (*resampler, error) {
	r := &resampler{target: h, coarser: true}
	if len(c.inputs) == 0 {
		return r, nil
	}

	var finders []func(string) int
	for _, file := range c.inputs {
		r.inputs = append(r.inputs, input{
			file:    file,
			columns: make([]int, len(h.sources)),
			twins:   h.forecastTwins(file.header),
		})

		finders = append(finders, file.header.sourceFinder())
	}

	for i := range h.sources {
		origin, mapped := origins[h.sources[i].name]
		if !mapped {
			origin.Source = h.sources[i].name
		}

		if found := r.mapColumn(i, origin, finders); mapped && !found {
			return nil, fmt.Errorf("'%s' is to be filled from '%s', which its source files do not have%s",
				h.sources[i].name, origin.Source, suggest.Hint(origin.Source, c.sourceNames(origin)))
		}
	}

	return r, r.carryState()
}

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

// forecastTwins pairs each Holt-Winters archive with its like in old, where
// what was learnt there still applies; other archives get -1.
func (h *header) forecastTwins(old *header) []int {
	twins := make([]int, len(h.archives))
	taken := make([]bool, len(old.archives))
	for i := range h.archives {
		twins[i] = -1

		a := &h.archives[i]
		if a.cf.plain() || h.step != old.step || h.lastSecond()/h.step != old.lastSecond()/h.step {
			continue
		}

		for j := range old.archives {
			if !taken[j] && old.archives[j].cf == a.cf && old.seasonOf(&old.archives[j]) == h.seasonOf(a) {
				twins[i] = j
				taken[j] = true
				break
			}
		}
	}

	return twins
}

// season tells apart models whose state cannot be exchanged.
type season struct {
	model  CF
	period int64
}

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
