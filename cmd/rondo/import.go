package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/generate/mrtg"
	"github.com/rondo-rrd/rondo/internal/text/progress"
)

func init() { commands = append(commands, importCommand) }

func importCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "import mrtg FILE",
		Short: "Print a script that does what an MRTG configuration does",
		Long: `Print a script that does what an MRTG configuration does.

Importing contacts nothing, runs nothing and writes no file. What is not carried
over is listed on standard error with its line. The script updates MRTG's .rrd
files in place, and converts its .log files when it first runs.`,
		Example:   "  rondo import mrtg /etc/mrtg/mrtg.cfg > mrtg.lua\n  rondo serve --data /var/www/mrtg mrtg.lua",
		ValidArgs: []string{"mrtg"},
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) != 2 || args[0] != "mrtg" {
				return errors.New("name the format and one file, as in: rondo import mrtg mrtg.cfg")
			}

			meter := progress.New("imported")
			result, err := mrtg.Import(args[1], meter.Step)
			meter.Clear()

			if err != nil {
				return err
			}

			for _, note := range result.Notes {
				fmt.Fprintln(command.ErrOrStderr(), note)
			}

			if result.Targets == 0 {
				return fmt.Errorf("%s defines no target; is it an MRTG configuration?", args[1])
			}

			fmt.Fprintf(command.ErrOrStderr(), "imported %d of %s\n", result.Imported, counted(result.Targets, "target"))
			_, err = fmt.Fprint(command.OutOrStdout(), result.Script)

			return err
		},
	}
}
