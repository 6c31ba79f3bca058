// Package command is the one place that understands RRDtool's command words,
// for the command line, pipe mode, Lua and sockets alike. Run returns a typed
// Result, which prints itself character for character as RRDtool would.
package command

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/wire"
	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// Env is what a command works with.
type Env struct {
	Store store.Store
	// Now tells the time, in the zone that dates are read and written in.
	Now func() time.Time
	// Stdin and Stdout are the file "-". Stdout also takes a dump, which is too
	// large to be a Result.
	Stdin  io.Reader
	Stdout io.Writer
	// Compat is rrd.Options.Compat, for the little that words have to do with it.
	Compat bool
	// Connect, if set, returns the store behind a --daemon address, or behind
	// the default one if that is empty.
	Connect func(ctx context.Context, address string) (store.Store, error)

	// buffer is set where commands run one after another, and then serves them all.
	buffer *sampleBuffer
}

// Result is what a command found out.
type Result interface {
	// Print writes it as RRDtool does.
	Print(w *bufio.Writer)
}

// Command is one of RRDtool's commands.
type Command struct {
	Name    string
	Summary string // one line
	Usage   string // the words after the name, then an explanation
	Example string

	// options are parsed before run, which also gets the store of --daemon.
	// A command without any gets all its words as operands.
	options []getopt.Option
	run     func(ctx context.Context, in *invocation) (Result, error)
}

// invocation is one use of a command.
type invocation struct {
	*Env
	command  *Command
	store    store.Store
	settings []getopt.Setting
	operands []string
}

var commands []*Command

func register(list ...*Command) { commands = append(commands, list...) }

// All returns every command.
func All() []*Command { return commands }

// Find returns the command of that name, or nil.
func Find(name string) *Command {
	if i := slices.IndexFunc(commands, func(c *Command) bool { return c.Name == name }); i >= 0 {
		return commands[i]
	}
	return nil
}

// Run runs the command that the first word names. The result is nil if there
// is nothing to tell, and may come with an error.
func Run(ctx context.Context, env *Env, words []string) (Result, error) {
	in, err := env.parse(ctx, words)
	if err != nil {
		return nil, err
	}

	result, err := in.command.run(ctx, in)
	if errors.Is(err, wire.ErrUnreachable) {
		return in.withoutDaemon(ctx, result, err)
	}

	return result, capitalizeCause(err)
}

func (env *Env) parse(ctx context.Context, words []string) (*invocation, error) {
	c := Find(words[0])
	if c == nil {
		return nil, fmt.Errorf("unknown command '%s'%s", words[0], suggest.Hint(words[0], names()))
	}

	in := &invocation{Env: env, command: c, store: env.Store, operands: words[1:]}
	if c.options != nil {
		var err error
		in.settings, in.operands, err = getopt.Parse(words[1:], c.options)
		if err != nil {
			return nil, err
		}

		in.store, err = env.storeAt(ctx, in.value("daemon"))
		if err != nil {
			return nil, err
		}
	}

	return in, nil
}

func names() (list []string) {
	for _, c := range commands {
		list = append(list, c.Name)
	}

	slices.Sort(list)

	return list
}

var daemonOption = getopt.Option{Long: "daemon", Short: 'd', HasValue: true}

// storeAt returns the store for the value of a --daemon option, which may be empty.
func (env *Env) storeAt(ctx context.Context, address string) (store.Store, error) {
	switch {
	case env.Connect != nil:
		return env.Connect(ctx, address)
	case address != "":
		return nil, errors.New("--daemon cannot be used here; leave it out to work on the files")
	}

	return env.Store, nil
}

// value returns the last value given for an option.
func (in *invocation) value(name string) (value string) {
	for _, setting := range in.settings {
		if setting.Name == name {
			value = setting.Value
		}
	}

	return value
}

func (in *invocation) has(name string) bool {
	return slices.ContainsFunc(in.settings, func(s getopt.Setting) bool { return s.Name == name })
}

// anyNumber is the most operands of a command that takes a list.
const anyNumber = 1<<31 - 1

// expect checks the number of operands.
func (in *invocation) expect(least, most int) error {
	problem := "An argument is missing"
	switch {
	case len(in.operands) > most:
		problem = fmt.Sprintf("Unexpected argument '%s'", in.operands[most])
	case len(in.operands) >= least:
		return nil
	}

	return fmt.Errorf("%s. Usage: rondo %s %s", problem, in.command.Name, in.command.Synopsis())
}
