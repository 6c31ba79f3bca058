package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/script"
)

func init() { commands = append(commands, testCommand) }

func testCommand() *cobra.Command {
	var configPath, only, timeout string
	var verbose bool
	command := &cobra.Command{
		Use:   "test [flags] [FILE|FOLDER...]",
		Short: "Run the tests of scripts, on fakes and a simulated clock",
		Long: `Run the tests of scripts, on fakes and a simulated clock.

With no argument, it runs each *_test.lua in the folders of the configured
scripts and in the working folder. A folder that is named is searched to any depth.`,
		Example: "  rondo test\n  rondo test --run monthly scripts/bill_test.lua",
		RunE: func(command *cobra.Command, args []string) error {
			settings, err := config.LoadWithoutSecrets(configPath)
			if err != nil {
				return err
			}

			options, err := testOptions(settings, only, timeout)
			if err != nil {
				return err
			}

			files, err := settings.TestFiles(args)
			if err != nil {
				return err
			}

			ctx, stop := untilStopped(command.Context())
			defer stop()

			return runTests(ctx, command.OutOrStdout(), files, options, verbose)
		},
	}

	flags := command.Flags()
	flags.StringVar(&configPath, "config", "", "the configuration `file` (default: rondo.toml, if there is one)")
	flags.StringVar(&only, "run", "", "run only the cases whose names match this regular `expression`")
	flags.StringVar(&timeout, "timeout", "1m", "the real `time` that one case may take")
	flags.BoolVarP(&verbose, "verbose", "v", false, "also show what passing cases print and log")

	return command
}

func testOptions(settings *config.Config, only, timeout string) (script.TestOptions, error) {
	options := script.TestOptions{Config: settings}
	if settings.Timezone != "" {
		options.Zone = settings.Zone
	}

	pattern, err := regexp.Compile(only)
	if err != nil {
		return options, fmt.Errorf("--run: %w", err)
	}

	options.Match = pattern.MatchString

	options.Timeout, err = duration.Parse(timeout)
	if err != nil {
		return options, fmt.Errorf("--timeout: %w", err)
	}

	return options, nil
}

func runTests(ctx context.Context, w io.Writer, files []string, options script.TestOptions, verbose bool) error {
	passed := 0
	failed := 0
	for _, path := range files {
		results, err := script.Test(ctx, path, options)

		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			results = append(results, script.TestResult{Name: "does not load", Err: err})
		}

		for _, result := range results {
			if result.Err != nil {
				failed++
				fmt.Fprintf(w, "FAIL  %s: %s\n%s", path, result.Name, indented(result.Output+result.Err.Error()))
				continue
			}

			passed++
			fmt.Fprintf(w, "ok    %s: %s\n", path, result.Name)

			if verbose {
				fmt.Fprint(w, indented(result.Output))
			}
		}
	}

	switch {
	case failed > 0:
		return fmt.Errorf("%d of %s failed", failed, counted(passed+failed, "test"))
	case passed == 0:
		return errors.New("no case matches --run")
	}

	fmt.Fprintf(w, "%s passed\n", counted(passed, "test"))

	return nil
}

func indented(text string) string {
	var result strings.Builder
	for line := range strings.Lines(text) {
		result.WriteString("      " + strings.TrimSuffix(line, "\n") + "\n")
	}

	return result.String()
}
