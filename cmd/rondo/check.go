package main

import (
	"errors"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/daemon"
	"github.com/rondo-rrd/rondo/scheduler"
)

func init() { commands = append(commands, checkCommand) }

func checkCommand() *cobra.Command {
	var project projectFlags
	command := &cobra.Command{
		Use:   "check [flags] [SCRIPT...]",
		Short: "Check the configuration and the scripts, and list each job's next runs",
		Long: `Check the configuration and the scripts, and list each job's next runs.

The top of each script runs as under "rondo run --dry-run". Inventories are
read, to list their devices. No other job runs.`,
		Example: "  rondo check\n  rondo check poll.lua",
		RunE: func(command *cobra.Command, scripts []string) error {
			options, err := project.options(command, scripts)
			if err != nil {
				return err
			}

			count := len(options.Config.ScriptFiles())
			if count == 0 && options.Config.Path == "" {
				return errors.New("nothing to check: there is no rondo.toml here; name a script, or start with rondo init")
			}

			ctx, stop := untilStopped(command.Context())
			defer stop()

			jobs, err := daemon.Check(ctx, options)
			listJobs(options.Stdout, jobs, time.Now().In(options.Config.Zone))

			if err == nil {
				fmt.Fprintf(options.Stdout, "ok: %s, %s\n", counted(count, "script"), counted(len(jobs), "job"))
			}

			return err
		},
	}

	project.add(command)

	return command
}

func listJobs(w io.Writer, jobs []scheduler.Job, now time.Time) {
	if len(jobs) == 0 {
		return
	}

	const layout = "2006-01-02 15:04:05 MST"

	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "JOB\tSCHEDULE\tNEXT RUN\tTHEN\tDECLARED AT")

	for _, job := range jobs {
		next := job.Schedule.Next(now)
		then := job.Schedule.Next(next)

		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n",
			job.Name, job.Schedule, next.Format(layout), then.Format(layout), job.Source)
	}

	table.Flush()
}

// counted returns "1 file" or "2 files".
func counted(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprint(n, " ", thing)
}
