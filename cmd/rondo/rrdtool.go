package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/internal/rrdtool/rrdcached"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/local"
)

// rrdtoolWords returns the words of an invocation that is RRDtool's. These go
// around cobra, which would read their flags by its own rules.
func rrdtoolWords(program string, args []string) ([]string, bool) {
	switch program {
	case "rrdtool":
		return args, true
	case "rrdcreate", "rrdupdate", "rrdinfo":
		return append([]string{strings.TrimPrefix(program, "rrd")}, args...), true
	}

	if len(args) == 0 {
		return nil, false
	}

	isPipe := args[0] == "-"

	return args, isPipe || command.Find(args[0]) != nil
}

// rrdtoolCommands are for cobra's help and completion.
func rrdtoolCommands() (list []*cobra.Command) {
	for _, c := range command.All() {
		entry := &cobra.Command{
			Use:     c.Name,
			Short:   c.Summary,
			GroupID: rrdtoolGroup,
			Run:     func(*cobra.Command, []string) {},
		}

		entry.SetHelpFunc(func(cmd *cobra.Command, _ []string) { command.Help(cmd.OutOrStdout(), "rondo", c.Name) })
		list = append(list, entry)
	}

	return append(list, &cobra.Command{
		Use:     "- [FOLDER]",
		Short:   "Read these commands from standard input, one a line",
		GroupID: rrdtoolGroup,
		Example: "  echo 'last port.rrd' | rondo -",
		Run:     func(*cobra.Command, []string) {},
	})
}

func runRRDtool(ctx context.Context, program string, words []string) error {
	pipe := len(words) > 0 && words[0] == "-"
	wantsHelp := len(words) < 2 || words[0] == "help" || words[1] == "--help"

	if wantsHelp && !pipe {
		printUsage(program, words)
		return nil
	}

	env, err := commandEnv(pipe)
	if err != nil {
		return err
	}

	if pipe {
		if err := enterFolder(words[1:]); err != nil {
			return err
		}
		return command.Pipe(ctx, *env, program)
	}

	if strings.HasPrefix(words[0], "graph") && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(400) // a usual graph is then done before the first collection
	}

	out := bufio.NewWriterSize(os.Stdout, 64<<10)

	result, err := command.Run(ctx, env, words)
	if result != nil {
		result.Print(out)
	}

	return cmp.Or(err, out.Flush())
}

func commandEnv(pipe bool) (*command.Env, error) {
	options, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return nil, err
	}

	plain := local.New(".", options)
	var files store.Store = plain
	if pipe {
		files = newUninterruptedStore(plain)
	}

	daemons := &rrdcached.Daemons{
		Files:     files,
		Default:   os.Getenv("RRDCACHED_ADDRESS"),
		StripPath: os.Getenv("RRDCACHED_STRIPPATH"),
	}

	return &command.Env{
		Store:   files,
		Connect: daemons.Connect,
		Now:     time.Now,
		Stdin:   os.Stdin,
		Stdout:  os.Stdout,
		Compat:  options.Compat,
	}, nil
}

// printUsage begins as RRDtool does, because Cacti, LibreNMS and others take
// the version from there to decide which options they may use.
func printUsage(program string, words []string) {
	topic := ""
	for _, word := range words {
		if command.Find(word) != nil {
			topic = word
		}
	}

	if program != "rondo" {
		fmt.Printf("RRDtool 1.9.0 compatible: rondo %s\n\n", version())
	}

	command.Help(os.Stdout, program, topic)
}

// enterFolder moves pipe mode into its folder. Root is confined to it, as with
// RRDtool, since that mode is run from inetd.
func enterFolder(args []string) error {
	switch {
	case len(args) > 1:
		return errors.New("pipe mode takes at most one folder")
	case len(args) == 0:
		return nil
	}

	if err := os.Chdir(args[0]); err != nil {
		return err
	}

	if os.Getuid() != 0 {
		return nil
	}

	_ = time.Local.String() // reads the zone's file while it is in reach

	if err := syscall.Chroot("."); err != nil {
		return fmt.Errorf("chroot %s: %w", args[0], err)
	}

	return os.Chdir("/")
}
