package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
)

func init() { commands = append(commands, silenceCommand) }

// silenceFlags describe a new silence.
type silenceFlags struct {
	where, alert, reason   string
	from, to, cron, length string
}

func silenceCommand() *cobra.Command {
	var (
		project projectFlags
		given   silenceFlags
		remove  string
	)

	command := &cobra.Command{
		Use:   "silence [flags]",
		Short: "Silence alerts for a time, or list the silences",
		Long: "Silence keeps alerts from telling of some series for a time. What still fires when the silence ends\n" +
			"is told then. Without flags it lists the silences. It works with or without a running daemon.",
		Example: "  rondo silence --where '{site=\"zrh\"}' --length 2h --reason 'Fibre work'\n" +
			"  rondo silence --alert 'Port is full' --cron '0 2 * * *' --length 1h --reason Backups\n" +
			"  rondo silence --remove 3fa91c07b2",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			options, err := project.options(command, nil)
			if err != nil {
				return err
			}

			// A silence in a mistyped folder would silence nothing.
			if _, err := os.Stat(options.Config.Data); err != nil {
				return fmt.Errorf("the data folder: %w", err)
			}

			saved, err := state.Open(options.Config.Data)
			if err != nil {
				return err
			}

			now := time.Now().In(options.Config.Zone)
			adding := given != silenceFlags{}

			switch {
			case adding && remove != "":
				err = errors.New("--remove takes only the ID of a silence")
			case adding:
				err = addSilence(command, options.Config, saved, given, now)
			case remove != "":
				err = removeSilence(options.Stdout, saved, remove, now)
			default:
				err = listSilences(options.Stdout, saved, now)
			}

			return errors.Join(err, saved.Close())
		},
	}

	project.add(command)

	flags := command.Flags()
	flags.StringVar(&given.where, "where", "", "the `selector` of the series to silence")
	flags.StringVar(&given.alert, "alert", "", "silence only the alert of this `name`")
	flags.StringVar(&given.from, "from", "", "the `time` to start, such as \"2026-11-03 22:00\" (default: now)")
	flags.StringVar(&given.to, "to", "", "the `time` to end")
	flags.StringVar(&given.length, "length", "", "the `duration` of the silence, such as 2h")
	flags.StringVar(&given.cron, "cron", "", "start again at each time of this cron `line`")
	flags.StringVar(&given.reason, "reason", "", "a `text` for the pages to show")
	flags.StringVar(&remove, "remove", "", "end the silence with this `ID`")

	return command
}

func (f silenceFlags) silence(now time.Time) (s *alert.Silence, err error) {
	s = &alert.Silence{Where: f.where, Alert: f.alert, Reason: f.reason, Cron: f.cron, Unshared: true}

	if f.from != "" {
		if s.From, err = alert.ParseTime(f.from, now.Location()); err != nil {
			return nil, fmt.Errorf("--from: %w", err)
		}
	}

	if f.to != "" {
		if s.To, err = alert.ParseTime(f.to, now.Location()); err != nil {
			return nil, fmt.Errorf("--to: %w", err)
		}
	}

	if f.length != "" {
		if s.Length, err = duration.Parse(f.length); err != nil {
			return nil, fmt.Errorf("--length: %w", err)
		}
	}

	if err := s.Prepare(now); err != nil {
		return nil, err
	}

	if _, _, remains := s.Window(now); !remains {
		return nil, errors.New("that silence is already over")
	}

	return s, nil
}

func addSilence(command *cobra.Command, settings *config.Config, saved *state.Store, given silenceFlags, now time.Time) error {
	silence, err := given.silence(now)
	if err != nil {
		return err
	}

	if err := alert.SaveSilence(saved, silence); err != nil {
		return err
	}

	fmt.Fprintf(command.OutOrStdout(), "added the silence %s, %s\n", silence.ID, silence.When(now.Location()))

	// It stays, since the series may yet come, but is more likely to be mistyped.
	if err := checkMatches(command.Context(), settings.Data, saved, silence.Where); err != nil {
		fmt.Fprintln(command.ErrOrStderr(), "note:", err)
	}

	return nil
}

// checkMatches says why a selector, which may be empty, chooses no database.
func checkMatches(ctx context.Context, data string, saved *state.Store, selector string) error {
	where, err := catalog.ParseSelector(cmp.Or(selector, "{}"))
	if err != nil || where.IsZero() {
		return err
	}

	live := catalog.New(catalog.Options{
		Store:    store.NewDir(data, rrd.Options{}),
		State:    saved,
		Monitors: monitor.Summarize,
	})
	_, err = live.Select(ctx, where)

	return err
}

func removeSilence(out io.Writer, saved *state.Store, id string, now time.Time) error {
	silences, err := alert.Silences(saved, now)
	if err != nil {
		return err
	}

	var ids []string
	for _, silence := range silences {
		ids = append(ids, silence.ID)
	}

	at := slices.Index(ids, id)
	if at < 0 {
		return fmt.Errorf("there is no silence %q%s", id, suggest.Hint(id, ids))
	}

	silence := silences[at]
	silence.Removed = true

	if err := alert.SaveSilence(saved, silence); err != nil {
		return err
	}

	fmt.Fprintf(out, "removed the silence %s\n", id)

	if silence.Script != "" {
		fmt.Fprintf(out, "%s declares it, so it returns when that script is next loaded\n", silence.Script)
	}

	return nil
}

func listSilences(out io.Writer, saved *state.Store, now time.Time) error {
	silences, err := alert.Silences(saved, now)
	if err != nil {
		return err
	}

	if len(silences) == 0 {
		fmt.Fprintln(out, "there are no silences")
		return nil
	}

	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "ID\tSTATE\tWHEN\tWHERE\tALERT\tSCRIPT\tREASON")

	for _, s := range silences {
		status := "planned"
		if s.Holds(now) {
			status = "active"
		}

		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\n", s.ID, status, s.When(now.Location()),
			cmp.Or(s.Where, "{}"), cmp.Or(s.Alert, "all"), cmp.Or(s.Script, "-"), s.Reason)
	}

	return table.Flush()
}
