package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

func init() { commands = append(commands, seriesCommand) }

type seriesFlags struct {
	config, data string
	where        whereFlag
	format       string
	rebuild      bool
}

func seriesCommand() *cobra.Command {
	var f seriesFlags
	command := &cobra.Command{
		Use:   "series [flags]",
		Short: "List the databases with their tags, state and latest values",
		Long: `List the databases in the data folder, whoever wrote them, with their tags,
state and latest values. It works with or without a running daemon.`,
		Example: `  rondo series
  rondo series --where '{kind="port", site="zrh"}'
  rondo series --where '{alias=~"Cust: .*"}' --format csv`,
		RunE: f.run,
	}

	flags := command.Flags()
	flags.SortFlags = false

	flags.Var(&f.where, "where", "list only the databases that this `selector` chooses, such as '{kind=\"port\"}'")
	flags.StringVar(&f.format, "format", "text", "the `format`: text, json or csv")
	flags.BoolVar(&f.rebuild, "rebuild", false, "first read all databases again, and write the catalog's file anew")
	flags.StringVar(&f.config, "config", "", "the configuration `file` (default: rondo.toml, if there is one)")
	flags.StringVar(&f.data, "data", "", "the data `folder`, in place of the configured one")

	return command
}

func (f *seriesFlags) run(command *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf(`unexpected argument %q; a selector follows --where, as in: rondo series --where '{kind="port"}'`, args[0])
	}

	formats := []string{"text", "json", "csv"}
	if !slices.Contains(formats, f.format) {
		return fmt.Errorf("--format is %q%s", f.format, suggest.Hint(f.format, formats))
	}

	settings, err := config.Load(f.config)
	if err != nil {
		return err
	}

	if f.data == "" && settings.Cluster.Enabled && !settings.Cluster.Stores {
		return errors.New("this node only polls, and has no databases; run the command on a store node")
	}

	ctx, stop := untilStopped(command.Context())
	defer stop()

	list, err := f.find(ctx, cmp.Or(f.data, settings.Data))
	if err != nil {
		return err
	}

	if list.Warning != "" {
		fmt.Fprintln(command.ErrOrStderr(), list.Warning)
	}

	return writeSeries(command.OutOrStdout(), list, f.format)
}

func (f *seriesFlags) find(ctx context.Context, data string) (catalog.SeriesList, error) {
	live, files, err := openCatalog(data)
	if err != nil {
		return catalog.SeriesList{}, err
	}
	defer files.Close()

	if f.rebuild {
		if err := rebuildCatalog(ctx, live, data); err != nil {
			return catalog.SeriesList{}, fmt.Errorf("rebuilding the catalog: %w", err)
		}
	}

	list, err := live.List(ctx, f.where.Selector)

	// This only spares the next command some reading, and the folder may be read-only.
	_ = live.Save(ctx)

	return list, err
}

func rebuildCatalog(ctx context.Context, live *catalog.Live, data string) error {
	if err := os.MkdirAll(filepath.Dir(store.CatalogFile(data)), 0o755); err != nil {
		return err
	}

	if err := live.Rebuild(ctx); err != nil {
		return err
	}

	return live.Save(ctx)
}

// openCatalog reads a data folder directly, so it works with or without a daemon.
// The caller closes the store.
func openCatalog(data string) (*catalog.Live, *local.Store, error) {
	if status, err := os.Stat(data); err != nil || !status.IsDir() {
		return nil, nil, fmt.Errorf("there is no data folder %s", data)
	}

	access, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return nil, nil, err
	}

	saved, err := state.Snapshot(data)
	if err != nil {
		return nil, nil, err
	}

	files := local.New(data, access)
	live := catalog.New(catalog.Options{
		Store:    files,
		State:    saved,
		File:     store.CatalogFile(data),
		Monitors: monitor.Summarize,
		Alerts:   alert.Firing,
	})

	return live, files, nil
}

// whereFlag is a selector on the command line. An empty one is an error, as it
// comes from a variable that is not set more often than it means all databases.
type whereFlag struct {
	catalog.Selector
	given bool
}

func (w *whereFlag) Type() string { return "selector" }

func (w *whereFlag) String() string {
	if !w.given {
		return ""
	}

	return w.Selector.String()
}

func (w *whereFlag) Set(text string) (err error) {
	if w.given {
		return errors.New("give it once, with commas between the matchers")
	}

	w.Selector, err = catalog.ParseSelector(text)
	w.given = true

	return err
}
