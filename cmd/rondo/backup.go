package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/backup"
	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/internal/text/progress"
)

func init() { commands = append(commands, backupCommand) }

func backupCommand() *cobra.Command {
	var project projectFlags
	command := &cobra.Command{
		Use:   "backup [flags] FOLDER",
		Short: "Copy the data folder, also while the daemon runs",
		Long: "Backup copies the data folder to a new FOLDER. Each database in the copy is whole, and has every\n" +
			"sample from before the backup began. To restore it, use it as the data folder.",
		Example: "  rondo backup /backup/rondo-$(date +%F)\n  rondo backup --data /var/lib/rondo /mnt/usb/rondo",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			options, err := project.options(command, nil)
			if err != nil {
				return err
			}

			ctx, stop := untilStopped(command.Context())
			defer stop()

			return backUp(ctx, options.Config.Data, args[0])
		},
	}

	project.add(command)

	return command
}

func backUp(ctx context.Context, data, to string) error {
	options, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return err
	}

	files := local.New(data, options)
	meter := progress.New("copied")
	defer files.Close()

	// One file in trouble must not leave all the others without a backup.
	var flushErr error

	job := backup.Job{
		From:     data,
		To:       to,
		Flush:    func(ctx context.Context) { flushErr = files.FlushAll(ctx, data) },
		Progress: meter.Step,
	}

	result, err := job.Run(ctx)
	meter.Clear()

	if err != nil {
		return err
	}

	for _, link := range result.Links {
		fmt.Fprintf(os.Stderr, "note: %s is a link; what it leads to is only copied if that is in the data folder\n", link)
	}

	fmt.Printf("%s, %.1f MB, copied to %s\n", counted(result.Files, "file"), float64(result.Bytes)/1e6, to)

	if flushErr != nil {
		return fmt.Errorf("the copy lacks samples that the daemon cannot write: %w", flushErr)
	}

	return nil
}
