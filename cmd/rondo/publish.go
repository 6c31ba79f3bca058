package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/catalog"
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
	var where whereFlag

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

			return publishSite(command, configFile, data, args[0], where.Selector)
		},
	}

	command.Flags().StringVar(&configFile, "config", "", "the configuration `file` (default: rondo.toml, if there is one)")
	command.Flags().StringVar(&data, "data", "", "the data `folder`, in place of the configured one")
	command.Flags().Var(&where, "where", "publish only the databases that this `selector` chooses")

	return command
}

// publishSite reads the data folder directly, so it works with or without a daemon.
func publishSite(command *cobra.Command, configFile, data, dir string, where catalog.Selector) error {
	settings, err := config.Load(configFile)
	if err != nil {
		return err
	}

	data = cmp.Or(data, settings.Data)
	if status, err := os.Stat(data); err != nil || !status.IsDir() {
		return fmt.Errorf("there is no data folder %s", data)
	}

	access, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return err
	}

	saved, err := state.Snapshot(data)
	if err != nil {
		return err
	}

	files := local.New(data, access)
	defer files.Close()

	ctx, stop := untilStopped(command.Context())
	defer stop()

	log, _ := newLogger(command.ErrOrStderr(), "warn", "text") // both are valid
	options := web.Options{Store: files, State: saved, Zone: settings.Zone, Log: log, Version: version()}
	meter := progress.New("publishing")

	count, err := web.Publish(ctx, options, dir, where, meter.Step)
	meter.Clear()

	if err != nil {
		return err
	}

	fmt.Fprintf(command.OutOrStdout(), "published %s: %s\n", counted(count, "database"), filepath.Join(dir, "index.html"))

	return nil
}
