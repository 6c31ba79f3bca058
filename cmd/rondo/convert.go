package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/rrd"
)

func init() { commands = append(commands, convertCommand) }

func convertCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "convert FILE|FOLDER...",
		Short: "Rewrite databases from other machines in this one's layout",
		Long: "Rondo reads and updates files of any byte order and word size as they are. Convert them for\n" +
			"the sake of RRDtool and the programs built on it. Each file is replaced atomically.",
		Example: "  rondo convert /var/lib/cacti/rra",
		Args:    cobra.MinimumNArgs(1),
		RunE:    convert,
	}
}

func convert(cmd *cobra.Command, args []string) error {
	converted := 0
	total, failed, err := eachDatabase(cmd.Context(), "converted", args, func(path string, options rrd.Options) ([]string, error) {
		changed, err := rrd.Convert(path, options)
		if !changed {
			return nil, err
		}

		converted++

		return []string{path + ": converted"}, nil
	})
	if err != nil {
		return err
	}

	fmt.Printf("%s converted, %d already native\n", counted(converted, "file"), total-converted-failed)

	if failed > 0 {
		return fmt.Errorf("%s could not be converted", counted(failed, "file"))
	}

	return nil
}
