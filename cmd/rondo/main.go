// Rondo polls devices on a schedule, stores the readings in round-robin
// databases, and draws and reports on them. It also answers to RRDtool's
// commands.
package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

// commands holds a constructor for each subcommand; every command's file adds its own.
var commands []func() *cobra.Command

func main() { os.Exit(run(os.Args)) }

func run(args []string) int {
	root := &cobra.Command{
		Use:           "rondo",
		Short:         "Poll, store, graph and report on time series",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	root.SetArgs(args[1:])
	if err := root.ExecuteContext(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "ERROR:", err)
		return 1
	}
	return 0
}
