package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/text/progress"
	"github.com/rondo-rrd/rondo/internal/web"
)

func init() { commands = append(commands, publishCommand) }

func publishCommand() *cobra.Command {
	var configFile, data string
	command := &cobra.Command{
		Use:   "publish [flags] DIR",
		Short: "Write the overview and the graphs as a static site",
		Long: `Write the overview, and a page and graphs for each database, as a static site.

Any web server can serve it, and a browser opens it from disk. Running it again
brings the site up to date, and leaves files of others in DIR alone.`,
		Example: "  rondo publish /var/www/html/traffic\n  rondo publish --data /var/lib/cacti/rra site",
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) != 1 || args[0] == "" {
				return errors.New("name the one folder to write, as in: rondo publish site")
			}

			options, files, err := publishOptions(configFile, data)
			if err != nil {
				return err
			}
			defer files.Close()

			ctx, stop := untilStopped(command.Context())
			defer stop()

			meter := progress.New("publishing")
			count, err := web.Publish(ctx, options, args[0], meter.Step)
			meter.Clear()

			if err == nil {
				fmt.Fprintf(command.OutOrStdout(), "published %s: %s\n", counted(count, "database"), filepath.Join(args[0], "index.html"))
			}

			return err
		},
	}

	command.Flags().StringVar(&configFile, "config", "", "the configuration `file` (default: rondo.toml, if there is one)")
	command.Flags().StringVar(&data, "data", "", "the data `folder`, in place of the configured one")

	return command
}

func publishOptions(configFile, data string) (options web.Options, files *local.Store, err error) {
	settings, err := config.Load(configFile)
	if err != nil {
		return options, nil, err
	}

	data = cmp.Or(data, settings.Data)
	if status, err := os.Stat(data); err != nil || !status.IsDir() {
		return options, nil, fmt.Errorf("there is no data folder %s", data)
	}

	access, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return options, nil, err
	}

	saved, err := state.Snapshot(data)
	files = local.New(data, access)

	return web.Options{Store: files, State: saved, Zone: settings.Zone, Version: version()}, files, err
}
