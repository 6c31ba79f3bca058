package rrdcached

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/wire"
	"github.com/rondo-rrd/rondo/rrd"
)

// Daemons hands out the stores behind --daemon addresses, one connection each.
type Daemons struct {
	Files     store.Store // used without an address, and for what is done on this machine
	Default   string      // the address when none is given: RRDCACHED_ADDRESS
	StripPath string      // what names lose on their way over TCP: RRDCACHED_STRIPPATH

	mu      sync.Mutex
	remotes map[wire.Address]*remote
}

// Connect is a command.Env.Connect.
func (d *Daemons) Connect(_ context.Context, text string) (store.Store, error) {
	text = cmp.Or(text, d.Default)
	if text == "" {
		return d.Files, nil
	}

	address, err := wire.ParseAddress(text)
	if err != nil {
		return nil, fmt.Errorf("the daemon: %w", err)
	}

	d.mu.Lock()
	defer d.mu.Unlock()

	if d.remotes == nil {
		d.remotes = map[wire.Address]*remote{}
	}
	if d.remotes[address] == nil {
		d.remotes[address] = &remote{Store: d.Files, client: wire.Client{Address: address}, strip: d.StripPath}
	}

	return d.remotes[address], nil
}

// Close ends the connections.
func (d *Daemons) Close() error {
	d.mu.Lock()
	defer d.mu.Unlock()

	for _, r := range d.remotes {
		r.client.Close()
	}

	return nil
}

// remote is the store behind a daemon. Samples go to the daemon. A file that is
// also within reach here is flushed and then read directly, which offers more
// than the protocol does, such as a choice of resolution.
type remote struct {
	store.Store // the files here
	client      wire.Client
	strip       string
}

// name returns what the daemon calls a file: its full path on this machine, and
// otherwise a name in its own folder.
func (r *remote) name(name string) string {
	if r.client.Address.Network != "unix" {
		if rest, ok := strings.CutPrefix(name, r.strip); ok && r.strip != "" {
			return strings.TrimLeft(rest, "/")
		}
		return name
	}

	path, err := filepath.Abs(r.Path(name))
	if err != nil {
		return name
	}

	if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		return filepath.Join(dir, filepath.Base(path))
	}

	return path
}

// isLocal reports whether the daemon's file can also be read here.
func (r *remote) isLocal(name string) bool {
	if r.client.Address.Network != "unix" {
		return false
	}

	file, err := os.Open(r.Path(name))
	if err == nil {
		file.Close()
	}

	return err == nil
}

// Dial lets a command find out whether the daemon is down.
func (r *remote) Dial(ctx context.Context) error { return r.client.Dial(ctx) }

func (r *remote) Flush(ctx context.Context, name string) error {
	_, err := r.client.Ask(ctx, nil, "FLUSH", r.name(name))
	return err
}

func (r *remote) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	if !r.isLocal(name) {
		return r.fetch(ctx, name, query)
	}

	if err := r.Flush(ctx, name); err != nil {
		return nil, err
	}

	return r.Store.Fetch(ctx, name, query)
}

func (r *remote) Info(ctx context.Context, name string) (*rrd.Info, error) {
	if !r.isLocal(name) {
		fields, err := r.fields(ctx, name)
		if err != nil {
			return nil, err
		}

		return infoFrom(fields)
	}

	if err := r.Flush(ctx, name); err != nil {
		return nil, err
	}

	return r.Store.Info(ctx, name)
}

func (r *remote) Dump(ctx context.Context, name string, w io.Writer, options rrd.DumpOptions) error {
	local := r.isLocal(name)

	// For a missing file, DUMP has the message that other reads give.
	flushErr := r.Flush(ctx, name)
	if flushErr != nil && (local || !errors.Is(flushErr, fs.ErrNotExist)) {
		return flushErr
	}

	if local {
		return r.Store.Dump(ctx, name, w, options)
	}

	headers := map[rrd.Prologue]string{rrd.PrologueDTD: "dtd", rrd.PrologueXSD: "xsd", rrd.PrologueNone: "none"}
	header := headers[options.Prologue]

	write := func(line string) error {
		_, err := io.WriteString(w, line+"\n")
		return err
	}

	err := r.client.AskXML(ctx, write, "DUMP", r.name(name), header)
	if refusedWith(err, "Usage: DUMP") {
		// The first release of rondo knows only this form.
		err = r.client.AskXML(ctx, write, "DUMP", r.name(name), "-h", header)
	}

	switch {
	case lacksCommand(err) && flushErr != nil:
		return flushErr // a file of that name here is not the daemon's
	case lacksCommand(err):
		return r.Store.Dump(ctx, name, w, options)
	}

	return err
}

// lacksCommand recognises an older daemon, whose clients read shared files themselves.
func lacksCommand(err error) bool { return refusedWith(err, "Unknown command") }

// refusedWith reports whether err is a daemon's refusal that has the phrase.
func refusedWith(err error, phrase string) bool {
	refusal, ok := errors.AsType[*wire.Refusal](err)
	return ok && strings.Contains(refusal.Message, phrase)
}

func (r *remote) Tune(ctx context.Context, name string, edit func(*rrd.Editor) error) error {
	if err := r.Flush(ctx, name); err != nil {
		return err
	}
	return r.Store.Tune(ctx, name, edit)
}

func (r *remote) List(ctx context.Context, folder string, recursive bool) (names []string, err error) {
	words := []string{"LIST", "RECURSIVE", "/" + strings.TrimPrefix(folder, "/")}
	if !recursive {
		words = slices.Delete(words, 1, 2)
	}

	_, err = r.client.Ask(ctx, func(line string) error { names = append(names, line); return nil }, words...)
	slices.Sort(names)

	return names, err
}

// bytesPerUpdate keeps a line within the 4,096 bytes that the original reads.
const bytesPerUpdate = 3000

func (r *remote) Update(ctx context.Context, name string, batch rrd.Batch) (err error) {
	if batch.OnWrite != nil {
		return errors.New("updatev cannot work with rrdcached; use update, or leave out --daemon and RRDCACHED_ADDRESS")
	}

	if batch.Sources != nil || batch.SkipPast {
		batch.Samples, err = r.plainSamples(ctx, name, batch)
		if err != nil {
			return err
		}
	}

	words := []string{"UPDATE", r.name(name)}
	length := 0
	for i, sample := range batch.Samples {
		words = append(words, sampleText(sample))
		length += len(words[len(words)-1]) + 1
		if length > bytesPerUpdate || i == len(batch.Samples)-1 {
			if _, err := r.client.Ask(ctx, nil, words...); err != nil {
				return err
			}

			words = words[:2]
			length = 0
		}
	}

	return nil
}

// plainSamples does what the protocol has no words for: it puts values in the
// file's order, and leaves out past samples.
func (r *remote) plainSamples(ctx context.Context, name string, batch rrd.Batch) (samples []rrd.Sample, err error) {
	info, err := r.Info(ctx, name)
	if err != nil {
		return nil, err
	}

	last := info.LastUpdate
	all := info.SourceNames()

	for _, source := range batch.Sources {
		if !slices.Contains(all, source) {
			return nil, fmt.Errorf("%s: unknown DS name '%s'", name, source)
		}
	}

	for _, sample := range batch.Samples {
		if batch.SkipPast && !sample.Time.Truncate(time.Microsecond).After(last) {
			continue
		}

		last = sample.Time
		if batch.Sources != nil {
			if len(sample.Values) != len(batch.Sources) {
				return nil, fmt.Errorf("%s: expected %d data source readings (got %d) from %d", name, len(batch.Sources), len(sample.Values), last.Unix())
			}
			sample.Values = inOrder(info.Sources, batch.Sources, sample.Values)
		}

		samples = append(samples, sample)
	}

	return samples, nil
}

// inOrder returns a value for each source that takes one: the named value, or unknown.
func inOrder(sources []rrd.Source, names []string, values []rrd.Value) (ordered []rrd.Value) {
	for _, source := range sources {
		if source.Type == rrd.Compute {
			continue
		}

		var value rrd.Value
		if at := slices.Index(names, source.Name); at >= 0 {
			value = values[at]
		}

		ordered = append(ordered, value)
	}

	return ordered
}
