package rrdcached

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/internal/store/wire"
	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/rrd"
)

var _ command.Relay = (*remote)(nil)

// RelayCreate implements command.Relay.
func (r *remote) RelayCreate(ctx context.Context, name, template string, step time.Duration, options rrd.CreateOptions, definitions []string) error {
	words := []string{"CREATE", r.name(name)}
	if !options.Start.IsZero() {
		words = append(words, "-b", strconv.FormatInt(options.Start.Unix(), 10))
	}
	if step != 0 {
		words = append(words, "-s", strconv.FormatFloat(step.Seconds(), 'f', -1, 64))
	}
	if options.NoOverwrite {
		words = append(words, "-O")
	}

	for _, source := range options.Prefill {
		words = append(words, "-r", r.name(source))
	}

	if template != "" {
		words = append(words, "-t", r.name(template))
	}

	_, err := r.client.Ask(ctx, nil, append(words, definitions...)...)
	return err
}

// RelayTune implements command.Relay. It sends what RRDtool does: a count, and
// a whole command line. Without the count rrdcached 1.9 does nothing, or crashes.
func (r *remote) RelayTune(ctx context.Context, name string, words []string) (done bool, err error) {
	// Held samples are for the sources as they are now. A daemon may allow TUNE but not FLUSH.
	if err := r.Flush(ctx, name); errors.Is(err, wire.ErrUnreachable) {
		return true, err
	}

	file := r.name(name)
	commandLine := tuneCommandLine(file, words)
	_, err = r.client.Ask(ctx, nil, append([]string{"TUNE", file, strconv.Itoa(len(commandLine))}, commandLine...)...)

	// The first release of rondo takes a file's name with : or = for a change,
	// and refuses it. It also understands the changes alone.
	if strings.ContainsAny(file, ":=") && refusedWith(err, "unparsable argument: ") && refusedWith(err, file+";") {
		_, err = r.client.Ask(ctx, nil, append([]string{"TUNE", file}, words...)...)
	}

	if lacksCommand(err) {
		return false, nil
	}

	return true, err
}

// tuneCommandLine puts the file between the options and the other changes.
func tuneCommandLine(file string, words []string) []string {
	options := 0
	for options+1 < len(words) && strings.HasPrefix(words[options], "--") {
		options += 2
	}

	if strings.HasPrefix(file, "-") {
		file = "./" + file
	}

	return slices.Concat([]string{"tune"}, words[:options], []string{file}, words[options:])
}

// RelayInfo implements command.Relay.
func (r *remote) RelayInfo(ctx context.Context, name string) (command.Fields, error) {
	return r.fields(ctx, name)
}

func (r *remote) fields(ctx context.Context, name string) (fields command.Fields, err error) {
	// The original answers from the file alone. A daemon may allow INFO but not FLUSH.
	if err := r.Flush(ctx, name); errors.Is(err, wire.ErrUnreachable) {
		return nil, err
	}

	_, err = r.client.Ask(ctx, func(line string) error {
		field, err := parseField(line)
		fields = append(fields, field)
		return err
	}, "INFO", r.name(name))

	return fields, err
}

func parseField(line string) (field command.Field, err error) {
	key, rest, _ := strings.Cut(line, " ")
	kind, text, _ := strings.Cut(rest, " ")
	field.Key = key

	switch kind {
	case stringValue:
		field.Value = text
	case realValue:
		field.Value, err = cfloat.Read(text)
	default:
		field.Value, err = strconv.ParseInt(text, 10, 64)
	}

	if err != nil {
		return field, fmt.Errorf("cannot read the line %.60q of INFO", line)
	}

	return field, nil
}

// infoFrom rebuilds as much of an Info as reading and updating go by.
func infoFrom(fields command.Fields) (*rrd.Info, error) {
	info := &rrd.Info{}
	for _, field := range fields {
		whole, _ := field.Value.(int64)
		text, _ := field.Value.(string)
		owner, key, _ := strings.Cut(field.Key, "].")
		sources := len(info.Sources)
		archives := len(info.Archives)

		switch {
		case field.Key == "step":
			info.Step = time.Duration(whole) * time.Second
		case field.Key == "last_update":
			info.LastUpdate = time.Unix(whole, 0)
		case key == "type":
			info.Sources = append(info.Sources, rrd.Source{Name: strings.TrimPrefix(owner, "ds["), Type: rrd.SourceType(text)})
			info.LastValues = append(info.LastValues, rrd.Value{})
		case key == "last_ds" && sources > 0:
			info.LastValues[sources-1] = rrd.Text(text)
		case key == "cf":
			info.Archives = append(info.Archives, rrd.Archive{CF: rrd.CF(text)})
		case key == "rows" && archives > 0:
			info.Archives[archives-1].Rows = int(min(whole, math.MaxInt32))
		case key == "pdp_per_row" && archives > 0:
			info.Archives[archives-1].Steps = int(min(whole, math.MaxInt32))
		}
	}

	for i := range info.Archives {
		if info.Resolution(i) < time.Second {
			return nil, errors.New("the daemon's answer to INFO has no step")
		}
	}

	return info, nil
}

// fetch asks over the protocol, which always takes the finest archive that reaches back far enough.
func (r *remote) fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	if _, named := query.ArchiveIndex(); named {
		return nil, errors.New("a daemon cannot be asked for one archive")
	}
	if !query.Overshoot {
		query.To = query.To.Add(-time.Second)
	}

	var answer fetched
	from := strconv.FormatInt(max(1, query.From.Unix()), 10)
	to := strconv.FormatInt(max(1, query.To.Unix()), 10)
	if _, err := r.client.Ask(ctx, answer.take, "FETCH", r.name(name), string(query.CF), from, to); err != nil {
		return nil, err
	}

	if answer.Step < time.Second || answer.Names == nil {
		return nil, errors.New("the daemon's answer to FETCH has no step or no names")
	}

	return &answer.Series, nil
}

// fetched collects the lines of an answer to FETCH.
type fetched struct{ rrd.Series }

func (f *fetched) take(line string) (err error) {
	key, rest, _ := strings.Cut(line, ":")
	words := strings.Fields(rest)
	number, _ := strconv.ParseInt(strings.TrimSpace(rest), 10, 64)

	switch {
	case key == "Start":
		f.Start = time.Unix(number, 0)
	case key == "Step":
		f.Step = time.Duration(number) * time.Second
	case key == "DSName":
		f.Names = words
	case f.Names == nil: // another line of the head
	case len(words) != len(f.Names):
		return fmt.Errorf("the row %.60q of FETCH does not have %d values", line, len(f.Names))
	default:
		for _, word := range words {
			value, err := cfloat.Read(word)
			f.Values = append(f.Values, value)

			if err != nil {
				return fmt.Errorf("cannot read the row %.60q of FETCH", line)
			}
		}
	}

	return nil
}
