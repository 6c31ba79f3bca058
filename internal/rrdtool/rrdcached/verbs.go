package rrdcached

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/internal/store/wire"
)

// verb is a command of the protocol.
type verb struct {
	name, usage string
	minArgs     int
	onFile      bool // the first argument names a database, and is confined before run
	run         func(ctx context.Context, c *client, args []string) (reply, error)
}

var verbs func() []verb

// The table refers to help, which refers to the table.
func init() {
	verbs = sync.OnceValue(func() []verb {
		return []verb{
			{name: "UPDATE", usage: "<filename> <values> [<values> ...]", minArgs: 2, onFile: true, run: update},
			{name: "FLUSH", usage: "<filename>", minArgs: 1, onFile: true, run: flush},
			{name: "FLUSHALL", run: flushAll},
			{name: "PENDING", usage: "<filename>", minArgs: 1, onFile: true, run: pending},
			{name: "FORGET", usage: "<filename>", minArgs: 1, onFile: true, run: forget},
			{name: "QUEUE", run: queue},
			{
				name:    "FETCH",
				usage:   "<filename> <CF> [<start> [<end> [<column> ...]]]",
				minArgs: 2,
				onFile:  true,
				run:     fetchText,
			},
			{
				name:    "FETCHBIN",
				usage:   "<filename> <CF> [<start> [<end> [<column> ...]]]",
				minArgs: 2,
				onFile:  true,
				run:     fetchBinary,
			},
			{name: "INFO", usage: "<filename>", minArgs: 1, onFile: true, run: info},
			{name: "FIRST", usage: "<filename> [<rra index>]", minArgs: 1, onFile: true, run: first},
			{name: "LAST", usage: "<filename>", minArgs: 1, onFile: true, run: last},
			{name: "DUMP", usage: "<filename> [[-h] none|xsd|dtd]", minArgs: 1, onFile: true, run: dump},
			{name: "LIST", usage: "[RECURSIVE] /<path>", minArgs: 1, run: list},
			{
				name:    "CREATE",
				usage:   "<filename> [-b start] [-s step] [-O] [-r source] [-t template] <DS...> <RRA...>",
				minArgs: 1,
				onFile:  true,
				run:     create,
			},
			{name: "TUNE", usage: "<filename> [options]", minArgs: 1, onFile: true, run: tune},
			{name: "SUSPEND", usage: "<filename>", minArgs: 1, onFile: true, run: suspend(true, "suspended")},
			{name: "RESUME", usage: "<filename>", minArgs: 1, onFile: true, run: suspend(false, "resumed")},
			{name: "SUSPENDALL", run: suspendAll},
			{name: "RESUMEALL", run: resumeAll},
			{name: "STATS", run: stats},
			{name: "HELP", usage: "[<command>]", run: help},
			{name: "PING", run: say("PONG", nil)},
			{
				name: "BATCH",
				run:  say("Go ahead.  End with dot '.' on its own line.", nil),
			},
			{name: "QUIT", run: say("", errQuit)},
		}
	})
}

func findVerb(name string) *verb {
	all := verbs()
	if i := slices.IndexFunc(all, func(v verb) bool { return v.name == name }); i >= 0 {
		return &all[i]
	}

	return nil
}

// say returns a command that always gives the same answer.
func say(message string, err error) func(context.Context, *client, []string) (reply, error) {
	return func(context.Context, *client, []string) (reply, error) { return reply{message: message}, err }
}

func help(_ context.Context, _ *client, args []string) (reply, error) {
	var lines []string
	wantsAll := len(args) == 0 || findVerb(strings.ToUpper(args[0])) == nil

	for _, v := range verbs() {
		if wantsAll || strings.EqualFold(args[0], v.name) {
			lines = append(lines, strings.TrimSpace(v.name+" "+v.usage))
		}
	}

	return listing("Command overview", lines), nil
}

// missing words the absence of a file as the original does, for clients that
// then create it. LibreNMS sends LAST, and looks for the name that it sent,
// followed by "': No such file or directory".
func (c *client) missing(verb, name string) error {
	if verb == "UPDATE" || verb == "FLUSH" {
		return fmt.Errorf("%s: %s", "No such file", name)
	}

	if !filepath.IsAbs(name) {
		name = c.folder.inside + name
	}

	return rawfile.Explain("opening", name, syscall.ENOENT)
}

func update(ctx context.Context, c *client, args []string) (reply, error) {
	c.updates.Add(1)
	_, err := command.Run(ctx, c.env, append([]string{"update", "--"}, args...))

	// After the status 0, this reads "0 errors, enqueued 1 value(s).", as clients expect.
	return reply{message: "errors, enqueued " + strconv.Itoa(len(args)-1) + " value(s)."}, err
}

func flush(ctx context.Context, c *client, args []string) (reply, error) {
	return reply{message: "Successfully flushed " + args[0] + "."}, c.Store.Flush(ctx, args[0])
}

// flushAll answers when it is done, where the original only starts.
func flushAll(ctx context.Context, c *client, _ []string) (reply, error) {
	if err := c.Journal.FlushAll(ctx); err != nil {
		// RRDtool sends this before each list, which one bad file must not stop.
		return reply{message: wire.FlushedMost + err.Error()}, ctx.Err()
	}

	return reply{message: "Flushed."}, nil
}

func pending(_ context.Context, c *client, args []string) (reply, error) {
	var lines []string
	for _, sample := range c.Journal.Pending(args[0]) {
		lines = append(lines, sampleText(sample))
	}

	return listing("updates pending", lines), nil
}

func forget(_ context.Context, c *client, args []string) (reply, error) {
	known, err := c.Journal.Forget(args[0])
	if !known {
		err = fmt.Errorf("%s: nothing is held for %s", "No such file or directory", args[0])
	}

	return reply{message: "Gone!"}, err
}

func queue(_ context.Context, c *client, _ []string) (reply, error) {
	var lines []string
	counts := c.Journal.Queue()
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		if !filepath.IsAbs(name) {
			lines = append(lines, fmt.Sprint(counts[name], " ", name))
		}
	}

	return listing("in queue.", lines), nil
}

func suspend(on bool, done string) func(context.Context, *client, []string) (reply, error) {
	return func(_ context.Context, c *client, args []string) (reply, error) {
		return reply{message: args[0] + " " + done}, c.Journal.Suspend(args[0], on)
	}
}

func suspendAll(_ context.Context, c *client, _ []string) (reply, error) {
	c.Journal.SuspendAll()
	return reply{message: "all rrds suspended"}, nil
}

func resumeAll(_ context.Context, c *client, _ []string) (reply, error) {
	c.Journal.ResumeAll()
	return reply{message: "all rrds resumed"}, nil
}

func stats(_ context.Context, c *client, _ []string) (reply, error) {
	h := c.Journal.Health()

	return listing("Statistics follow", []string{
		fmt.Sprint("QueueLength: ", h.Queued),
		fmt.Sprint("UpdatesReceived: ", c.updates.Load()),
		fmt.Sprint("FlushesReceived: ", h.Flushes),
		fmt.Sprint("UpdatesWritten: ", h.Writes),
		fmt.Sprint("DataSetsWritten: ", h.Written),
		fmt.Sprint("TreeNodesNumber: ", h.Files),
		fmt.Sprint("TreeDepth: ", min(1, h.Files)),
		fmt.Sprint("JournalBytes: ", h.JournalBytes),
		fmt.Sprint("JournalRotate: ", h.Checkpoints),
	}), nil
}

// list takes paths from a root that is the data folder.
func list(ctx context.Context, c *client, args []string) (reply, error) {
	recursive := len(args) > 1 && strings.EqualFold(args[0], "RECURSIVE")

	path := args[len(args)-1]
	if !strings.HasPrefix(path+"/", c.folder.inside) {
		path = "./" + path
	}

	name, err := c.folder.confine(path)
	if err != nil {
		return reply{}, err
	}

	// A pattern could match .rondo, or a link, where the name does not.
	if strings.ContainsAny(filepath.Dir(name), `*?[\`) {
		return reply{}, errors.New("only the last part of a path may have * or ?")
	}

	names, err := c.Store.List(ctx, name, recursive)
	if strings.ContainsAny(name, "*?") {
		names = slices.DeleteFunc(names, func(name string) bool { return !strings.HasSuffix(name, ".rrd") })
	}

	if errors.Is(err, fs.ErrNotExist) {
		return reply{}, c.missing("LIST", name)
	}

	return listing("RRDs", names), err
}

// create only takes names that end in .rrd, as scripts may share the folder.
func create(ctx context.Context, c *client, args []string) (reply, error) {
	if !strings.HasSuffix(args[0], ".rrd") {
		return reply{}, fmt.Errorf("%s: Permission denied: the name of a new database must end in .rrd", args[0])
	}

	words, err := c.createWords(args)
	if err != nil {
		return reply{}, err
	}

	if err := os.MkdirAll(filepath.Dir(c.folder.inside+args[0]), 0o755); err != nil {
		return reply{}, err
	}

	_, err = command.Run(ctx, c.env, words)
	return reply{message: "RRD created OK"}, err
}

// createWords passes on just the options of the protocol, so that no other
// spelling of one can name a file that has not been confined.
func (c *client) createWords(args []string) (words []string, err error) {
	words = []string{"create"}
	operands := []string{"--", args[0]}
	for rest := args[1:]; len(rest) > 0; rest = rest[1:] {
		switch option := rest[0]; {
		case option == "-O":
			words = append(words, option)
		case len(rest) > 1 && slices.Contains([]string{"-b", "-s", "-r", "-t"}, option):
			rest = rest[1:]
			value := rest[0]
			if option == "-r" || option == "-t" {
				value, err = c.folder.confine(value)
				if err != nil {
					return nil, err
				}
			} else if value == "0" || value == "-1" {
				continue // RRDtool's client says "not given" so
			}

			words = append(words, option, value)
		default:
			operands = append(operands, option)
		}
	}

	return append(words, operands...), nil
}

// tune takes the changes alone, as in "TUNE a.rrd -h x:60". It also takes what
// RRDtool sends, which is a count and a whole command line of that many words:
// "TUNE a.rrd 4 tune -h x:60 a.rrd".
func tune(ctx context.Context, c *client, args []string) (_ reply, err error) {
	changes := args[1:]

	counted := len(changes) > 1 && changes[0] == strconv.Itoa(len(changes)-1)
	if counted {
		changes, err = command.TuneChanges(changes[1:])
		if err != nil {
			return reply{}, err
		}
	}

	_, err = command.Run(ctx, c.env, append([]string{"tune", "./" + args[0]}, changes...))

	return reply{message: "Success"}, err
}
