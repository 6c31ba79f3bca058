package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/daemon"
	"github.com/rondo-rrd/rondo/internal/web"
)

func init() { commands = append(commands, serveCommand) }

func serveCommand() *cobra.Command {
	var project projectFlags
	var listen string
	command := &cobra.Command{
		Use:   "serve [flags] [SCRIPT...]",
		Short: "Run the jobs of scripts on their schedules, and serve the pages",
		Long: `Run the jobs of scripts on their schedules, and serve the pages.

A script is reloaded when its file changes, and all are on SIGHUP. One that no
longer loads keeps running as it was. SIGINT or SIGTERM stops the daemon.`,
		Example: "  rondo serve\n  rondo serve --data /var/lib/rondo --listen 127.0.0.1:9000 poll.lua",
		RunE: func(command *cobra.Command, scripts []string) error {
			options, err := project.options(command, scripts)
			if err != nil {
				return err
			}

			if listen != "" {
				if err := config.CheckListen(listen); err != nil {
					return fmt.Errorf("--listen: %w", err)
				}
				options.Config.Web.Listen = listen
			}

			return serve(command.Context(), options, nil)
		},
	}

	project.add(command)
	command.Flags().StringVar(&listen, "listen", "", "the `address` of the pages, in place of the configured one (127.0.0.1:8080)")

	return command
}

// serve runs the daemon until a signal stops it. Unless nil, ready is told the
// address of the pages.
func serve(ctx context.Context, options daemon.Options, ready func(url string)) error {
	ctx, stop := untilStopped(ctx)
	defer stop()

	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)

	// Caught, and not ignored, which commands would inherit: losing the reader
	// of the log must not end the polling.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	d, err := daemon.Open(ctx, options)
	if errors.Is(err, context.Canceled) {
		return nil
	}
	if err != nil {
		return err
	}

	listener, url, err := web.Listen(options.Config.Web)
	if err != nil {
		return errors.Join(err, d.Close())
	}

	go reloadOn(ctx, hangups, d)
	go tuneGarbageCollector(ctx)
	options.Log.Info("serving", "url", url, "data", options.Config.Data, "jobs", len(d.Jobs()))

	if ready != nil {
		ready(url)
	}

	err = errors.Join(d.Serve(ctx, listener, pages(d, options.Log)), d.Close())
	options.Log.Info("stopped")

	return err
}

func reloadOn(ctx context.Context, signals <-chan os.Signal, d *daemon.Daemon) {
	for {
		select {
		case <-signals:
			d.Reload()
		case <-ctx.Done():
			return
		}
	}
}
