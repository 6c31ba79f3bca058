package main

import (
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/daemon"
)

func init() { commands = append(commands, runCommand) }

func runCommand() *cobra.Command {
	var project projectFlags
	var pass daemon.Pass
	command := &cobra.Command{
		Use:   "run [flags] SCRIPT [ARG...]",
		Short: "Run a script, then each job that it declared, once",
		Long: `Run a script, then each job that it declared, once.

The exit status is 1 if the script or a job fails. The script gets its
arguments in arg and "..."; those after "--" are never taken for rondo's flags.`,
		Example: "  rondo run poll.lua\n  rondo run --dry-run --job ups poll.lua",
		RunE: func(command *cobra.Command, args []string) (err error) {
			if len(args) == 0 {
				return errors.New("name the script to run, as in: rondo run poll.lua")
			}

			pass.Script = args[0]

			pass.Args, err = takeLateFlags(command, args[1:])
			if err != nil {
				return err
			}

			options, err := project.options(command, nil)
			if err != nil {
				return err
			}

			options.Stdin = command.InOrStdin()
			ctx, stop := untilStopped(command.Context())
			defer stop()

			status, err := daemon.RunOnce(ctx, options, pass)
			if err == nil && status != 0 {
				os.Exit(status)
			}

			return err
		},
	}

	project.add(command)
	command.Flags().StringArrayVar(&pass.Jobs, "job", nil, "run only the job of this `name`; may be repeated")
	command.Flags().BoolVar(&pass.DryRun, "dry-run", false, "print what would be stored or mailed, and change nothing")
	command.Flags().SetInterspersed(false)

	return command
}

// takeLateFlags applies rondo's own flags where they follow the script, and
// returns the other words. A --dry-run in the wrong place must not write.
func takeLateFlags(command *cobra.Command, words []string) (others []string, err error) {
	var own []string
	for i := 0; i < len(words); i++ {
		if words[i] == "--" {
			others = append(others, words[i+1:]...)
			break
		}

		name, _, hasValue := strings.Cut(words[i], "=")
		name, isLong := strings.CutPrefix(name, "--")
		flag := command.Flags().Lookup(name)
		if !isLong || flag == nil || name == "help" {
			others = append(others, words[i])
			continue
		}

		own = append(own, words[i])
		if !hasValue && flag.NoOptDefVal == "" && i+1 < len(words) {
			i++
			own = append(own, words[i])
		}
	}

	return others, command.Flags().Parse(own)
}
