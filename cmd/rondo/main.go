// Rondo polls devices on a schedule, stores the readings in round-robin
// databases, and draws and reports on them. It also answers to RRDtool's
// commands, under its own name or through a link named rrdtool.
package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// commands holds a constructor for each subcommand; every command's file adds its own.
var commands []func() *cobra.Command

func main() { os.Exit(run(os.Args)) }

func run(args []string) (status int) {
	defer func() {
		if fault := recover(); fault != nil {
			fmt.Fprintf(os.Stderr, "ERROR: internal error, please report it (RONDO_DEBUG=1 shows where): %s\n", secret.Redact(fmt.Sprint(fault)))
			status = 1

			if os.Getenv("RONDO_DEBUG") != "" {
				debug.PrintStack()
			}
		}
	}()

	useZoneOfEnvironment()

	if err := dispatch(context.Background(), filepath.Base(args[0]), args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "ERROR:", secret.Redact(err.Error()))
		return 1
	}

	return 0
}

func dispatch(ctx context.Context, program string, args []string) error {
	if words, ok := rrdtoolWords(program, args); ok {
		return runRRDtool(ctx, program, words)
	}

	root := &cobra.Command{
		Use:   "rondo",
		Short: "Poll, store, graph and report on time series",
		Long: "Rondo polls devices on a schedule, stores the readings in RRDtool's file format,\n" +
			"and draws and reports on them. To see it at work, run: rondo demo",
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}

	root.SetVersionTemplate("rondo {{.Version}}\n")
	root.AddGroup(&cobra.Group{ID: ownGroup, Title: "Commands:"}, &cobra.Group{ID: rrdtoolGroup, Title: "RRDtool's commands:"})

	for _, construct := range commands {
		command := construct()
		command.GroupID = ownGroup
		root.AddCommand(command)
	}

	root.AddCommand(rrdtoolCommands()...)
	root.SetArgs(args)

	return root.ExecuteContext(ctx)
}

const (
	ownGroup     = "rondo"
	rrdtoolGroup = "rrdtool"
)
