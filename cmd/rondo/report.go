package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/generate/mrtg"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/glob"
	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/timezone"
	"github.com/rondo-rrd/rondo/rrd/report"
)

func init() { commands = append(commands, reportCommand) }

// reportFlags are a request, and the flags that must be read into it.
type reportFlags struct {
	report.Request
	where                  whereFlag
	config, data           string
	period, from, to, zone string
	billingDay             int
	sample, format, output string
}

func reportCommand() *cobra.Command {
	var f reportFlags
	command := &cobra.Command{
		Use:   "report [flags] {FILE... | --where SELECTOR}",
		Short: "Compute totals and percentiles to bill from",
		Long: `Compute totals and percentiles over a calendar period, from any .rrd files.

Several files are added sample by sample. Names and patterns are looked for in
the data folder, then in the working folder. --where chooses the files by the
tags that they had in the period.`,
		Example: `  rondo report core1/eth1.rrd
  rondo report port.rrd --period 2026-10 --tz Europe/Zurich --by day --format json
  rondo report a.rrd b.rrd --commit 500Mbit/s --title "Example Ltd" -o bill.pdf
  rondo report 'core1/*.rrd' --period "this month" --top 10
  rondo report --where '{alias="Cust: acme"}' --period 2026-10`,
		RunE: f.run,
	}

	flags := command.Flags()
	flags.SortFlags = false

	flags.Var(&f.where, "where", "the `selector` that chooses the files, such as '{customer=\"acme\"}'")

	flags.StringVar(&f.period, "period", "", "the `period`: 2026-10, 2026-10-05, 2026-W41, 2026-Q4, 2026, today, yesterday,\n"+
		`or "this" or "last" with week, month, quarter or year (default "last month")`)

	flags.StringVar(&f.from, "from", "", "the `time` to start at, instead of a period")
	flags.StringVar(&f.to, "to", "", "the `time` to end at; a date means the start of that day (default now)")
	flags.StringVar(&f.zone, "tz", "", "the time `zone` (default: the configured one, or else the local one)")
	flags.Var(decimal(&f.billingDay, 1), "billing-day", "the `day` on which months start")
	flags.StringVar((*string)(&f.By), "by", "", "add a row for each `part`: hour, day, week or month")
	flags.StringSliceVar(&f.Sources, "sources", nil, "the `names` of the sources (default: all)")
	flags.StringVar((*string)(&f.Unknown), "unknown", "skip", "the `policy` for unknown time: skip, zero or average")
	flags.Float64Var(&f.Percentile, "percentile", 95, "the `percent`")
	flags.StringVar(&f.sample, "sample", "5m", "the `length` of the samples that are ranked")

	flags.StringVar((*string)(&f.Method), "method", "", "the `method` for a port's directions: each, larger (of their percentiles),\n"+
		"sum or max (of each sample) (default each, or larger with --commit)")

	flags.StringVar(&f.Quota, "quota", "", "the `amount` that is included, such as 10TB")
	flags.StringVar(&f.Commit, "commit", "", "the committed `rate`, such as 100Mbit/s")
	flags.Var(decimal(&f.Top, 0), "top", "list only the `N` highest files")
	flags.StringVar((*string)(&f.Rank), "rank", "total", "the `measure` to list files by: total, percentile or max")
	flags.StringVar(&f.Unit, "unit", "", "the `unit`: traffic (bytes and bit/s), bytes, bits, kWh, none, or a word such as messages")
	flags.Float64Var(&f.Scale, "scale", 1, "a `factor` for what is shown, such as 0.125 for a file in bit/s")
	flags.BoolVar(&f.Binary, "binary", false, "show amounts in KiB, MiB, GiB")
	flags.StringVar(&f.Title, "title", "", "the `title`")

	flags.StringVar(&f.format, "format", "", "the `format`: text, csv, json, html, pdf, or samples for a CSV of every sample\n"+
		"(default: the output's extension, or else text)")

	flags.StringVarP(&f.output, "output", "o", "-", "the `file` to write")
	flags.StringVar(&f.config, "config", "", "the configuration `file` (default: rondo.toml, if there is one)")
	flags.StringVar(&f.data, "data", "", "the data `folder`, in place of the configured one")

	return command
}

func (f *reportFlags) run(command *cobra.Command, patterns []string) error {
	if len(patterns) == 0 && !f.where.given {
		return errors.New("name the files, as in: rondo report core1/eth1.rrd, or choose them with --where")
	}

	if len(patterns) > 0 && f.where.given {
		return errors.New("give files or --where, but not both")
	}

	format, err := f.chooseFormat(command.OutOrStdout())
	if err != nil {
		return err
	}

	settings, err := config.Load(f.config)
	if err != nil {
		return err
	}

	if err := cmp.Or(f.readNumbers(), f.readPeriod(settings.Zone)); err != nil {
		return err
	}

	if f.data != "" {
		settings.Data = config.Path("", f.data)
	}

	reader, choice, err := f.chooseFiles(command.Context(), settings.Data, patterns)
	if err != nil {
		return err
	}

	// A scale that is given applies to the values as they are stored.
	perSecond := mrtg.NewPerSecondOnDisk(reader, settings.Data)
	if !command.Flags().Changed("scale") {
		reader = perSecond
	}

	result, err := report.Compute(command.Context(), reader, f.Request)
	if err != nil {
		return err
	}

	choice.AddTo(result)
	result.Notes = append(result.Notes, perSecond.Notes()...)

	// Whoever runs the command may not open what it writes.
	if format != report.Text || f.output != "-" {
		for _, warning := range result.Warnings {
			fmt.Fprintln(command.ErrOrStderr(), "warning:", warning)
		}
	}

	if f.output == "-" {
		return result.Write(command.OutOrStdout(), format)
	}

	return atomicfile.Write(f.output, atomicfile.Options{}, func(file *os.File) error { return result.Write(file, format) })
}

func (f *reportFlags) chooseFormat(stdout io.Writer) (report.Format, error) {
	if filepath.Ext(f.output) == ".rrd" { // as when "-o" comes before the files and has no name of its own
		return "", fmt.Errorf("--output would replace the database %s", f.output)
	}

	format, err := report.ParseFormat(cmp.Or(f.format, filepath.Ext(f.output), string(report.Text)))
	if file, ok := stdout.(*os.File); ok && format == report.PDF && f.output == "-" {
		if info, err := file.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
			return "", errors.New("a PDF needs a file: add -o report.pdf")
		}
	}

	return format, err
}

// readNumbers refuses the zeros that a Request takes for "the default".
func (f *reportFlags) readNumbers() (err error) {
	f.Sample, err = duration.Parse(f.sample)
	if err != nil {
		return fmt.Errorf("--sample: %w", err)
	}
	if f.Percentile == 0 || f.Scale == 0 || f.Sample == 0 || f.billingDay == 0 {
		return errors.New("--percentile, --scale, --sample and --billing-day must be above 0")
	}

	return nil
}

func (f *reportFlags) readPeriod(zone *time.Location) (err error) {
	if f.zone != "" {
		zone, err = timezone.Load(f.zone)
		if err != nil {
			return fmt.Errorf("--tz: %w", err)
		}
	}

	f.Now = time.Now().In(zone)
	switch {
	case f.from == "" && f.to == "":
		f.Period, err = report.ParsePeriod(cmp.Or(f.period, "last month"), f.Now, f.billingDay)
	case f.period == "":
		f.Period, err = report.ParseRange(f.from, f.to, f.Now, f.billingDay)
	default:
		err = errors.New("give --period, or --from and --to, but not both")
	}

	return err
}

// chooseFiles sets the request's files. It returns where to read them, and what
// the report must say of them.
func (f *reportFlags) chooseFiles(ctx context.Context, data string, patterns []string) (mrtg.Files, catalog.Choice, error) {
	var choice catalog.Choice

	if f.where.given {
		live, files, err := openCatalog(data)
		if err != nil {
			return nil, choice, err
		}

		choice, err = live.Choose(ctx, f.where.Selector, f.Request)
		f.Files = choice.Files

		return files, choice, err
	}

	reader, err := f.findFiles(data, patterns)
	if err != nil {
		return nil, choice, err
	}

	f.Files, choice.Notes = glob.Having(ctx, reader.Info, f.Files, patterns, f.Sources)

	return reader, choice, nil
}

// findFiles also takes names as a shell completes them, from the working folder.
func (f *reportFlags) findFiles(data string, patterns []string) (mrtg.Files, error) {
	if f.data == "" && !glob.Exists(data, patterns[0]) && glob.Exists(".", patterns[0]) {
		data = "."
	}

	options, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return nil, err
	}

	f.Files, err = glob.Expand(data, patterns)
	return local.New(data, options), err
}
