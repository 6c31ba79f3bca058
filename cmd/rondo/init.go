package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/generate/scaffold"
)

func init() { commands = append(commands, initCommand) }

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [FOLDER]",
		Short: "Write rondo.toml, a starter script and definitions for editors",
		Long: `Write rondo.toml, a starter script with its test, and definitions for editors.

No file of yours is replaced. Where rondo.toml exists, as after an upgrade, only
the definitions are brought up to date.`,
		Example: "  rondo init\n  rondo init /etc/rondo",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			dir := "."
			where := ""
			if len(args) > 0 {
				dir = args[0]
				where = ", in " + args[0]
			}

			w := command.OutOrStdout()
			if err := scaffold.Write(dir, w); err != nil {
				return err
			}

			fmt.Fprintf(w, "\nNext%s: rondo check, rondo test, rondo serve\n", where)

			return nil
		},
	}
}
