package main

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/attime"
)

type repairFlags struct {
	from, to, rewindTo string
	above, below       float64
	sources            []string
	rewind, apply      bool
}

func init() { commands = append(commands, repairCommand) }

func repairCommand() *cobra.Command {
	var flags repairFlags
	cmd := &cobra.Command{
		Use:   "repair FILE|FOLDER...",
		Short: "Blank bad values, or undo a wrong clock",
		Long: "Repair blanks the values that meet all the conditions given. Coarser rows are computed again\n" +
			"where finer ones still cover them, and blanked otherwise. It only shows what it would do\n" +
			"until you add --apply.",
		Example: "  rondo repair port.rrd --above 1.25e9\n" +
			"  rondo repair port.rrd --source rx --from '2026-10-03 14:00' --to start+20min --apply\n" +
			"  rondo repair data --rewind --apply",
		Args: cobra.MinimumNArgs(1),
		RunE: flags.run,
	}

	f := cmd.Flags()
	f.StringVar(&flags.from, "from", "", "blank rows after this `time`")
	f.StringVar(&flags.to, "to", "", "blank rows up to this `time`")
	f.Float64Var(&flags.above, "above", 0, "blank values above this `rate`, in the file's units")
	f.Float64Var(&flags.below, "below", 0, "blank values below this `rate`")
	f.StringSliceVar(&flags.sources, "source", nil, "only the data source of this `name`; may be repeated")
	f.BoolVar(&flags.rewind, "rewind", false, "move a last update that lies in the future back to now")
	f.StringVar(&flags.rewindTo, "rewind-to", "", "move the last update back to this `time`, dropping later rows")
	f.BoolVar(&flags.apply, "apply", false, "change the files")

	return cmd
}

func (flags *repairFlags) run(cmd *cobra.Command, args []string) error {
	// Zero is a limit like any other, so one that was not given is NaN.
	if !cmd.Flags().Changed("above") {
		flags.above = math.NaN()
	}
	if !cmd.Flags().Changed("below") {
		flags.below = math.NaN()
	}

	plan, err := flags.options(time.Now())
	if err != nil {
		return err
	}

	changed := 0
	total, failed, err := eachDatabase(cmd.Context(), "searched", args, func(path string, options rrd.Options) ([]string, error) {
		lines, err := flags.repairFile(path, plan, options)
		if len(lines) > 0 {
			changed++
		}

		return lines, err
	})

	switch {
	case err != nil:
		return err
	case flags.apply:
		fmt.Printf("%d of %s repaired\n", changed, counted(total, "file"))
	case changed > 0:
		fmt.Printf("Preview only: nothing was changed. Add --apply to repair %s.\n", counted(changed, "file"))
	case failed < total:
		fmt.Println("Nothing to repair.")
	}

	if failed > 0 {
		return fmt.Errorf("%s could not be repaired", counted(failed, "file"))
	}

	return nil
}

func (flags *repairFlags) options(now time.Time) (o rrd.RepairOptions, err error) {
	o = rrd.RepairOptions{
		Sources: flags.sources,
		Above:   rrd.LimitAt(flags.above),
		Below:   rrd.LimitAt(flags.below),
		Apply:   flags.apply,
	}

	switch {
	case flags.from != "" && flags.to != "":
		o.From, o.To, err = attime.RangeTyped(flags.from, flags.to, now)
	case flags.from != "":
		o.From, err = attime.ParseTyped(flags.from, now)
	case flags.to != "":
		o.To, err = attime.ParseTyped(flags.to, now)
	}

	if flags.rewindTo != "" && err == nil {
		o.Rewind, err = attime.ParseTyped(flags.rewindTo, now)
	}
	if err == nil && !flags.rewind && !asksForWork(o) {
		err = errors.New("say what to repair: --from and --to, --above, --below or --rewind")
	}

	return o, err
}

func asksForWork(o rrd.RepairOptions) bool {
	hasRange := !o.From.IsZero() || !o.To.IsZero()
	hasLimit := o.Above != rrd.Limit{} || o.Below != rrd.Limit{}

	return hasRange || hasLimit || !o.Rewind.IsZero()
}

func (flags *repairFlags) repairFile(path string, plan rrd.RepairOptions, options rrd.Options) ([]string, error) {
	plan.Options = options

	if flags.rewind && plan.Rewind.IsZero() {
		// Only a file that is ahead of the clock is rewound: one that a poller
		// has just updated keeps its sample.
		file, err := rrd.Open(path, options)
		if err != nil {
			return nil, err
		}

		if now := time.Now(); file.Info().LastUpdate.After(now) {
			plan.Rewind = now.Add(-command.HeadStart)
		}

		file.Close()

		if !asksForWork(plan) {
			return nil, nil
		}
	}

	repairs, err := rrd.Repair(path, plan)
	if err != nil {
		return nil, err
	}

	return describeRepairs(path, repairs, plan.Rewind), nil
}

func describeRepairs(path string, repairs *rrd.Repairs, rewind time.Time) (lines []string) {
	if !repairs.RewoundFrom.IsZero() {
		lines = append(lines, fmt.Sprintf("%s: last update moves from %s back to %s",
			path, repairs.RewoundFrom.Format(time.DateTime), rewind.Format(time.DateTime)))
	}

	for _, rows := range repairs.Rows {
		lines = append(lines, fmt.Sprintf("%s: %s, %s %s: %d blanked, %d rebuilt, from %s to %s, largest %.6g",
			path, rows.Source, rows.CF, duration.Format(rows.Resolution), rows.Blanked, rows.Rebuilt,
			rows.From.Format(time.DateTime), rows.To.Format(time.DateTime), rows.Largest))
	}

	if repairs.OpenRows {
		lines = append(lines, path+": rows that are not complete yet are mended too")
	}

	return lines
}
