package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/rrd"
)

func init() { commands = append(commands, verifyCommand) }

func verifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "verify FILE|FOLDER...",
		Short:   "Check databases, and say what is wrong",
		Long:    "Verify reads each database whole. It exits with 1 if one has a fault; a note alone is no failure.",
		Example: "  rondo verify /var/lib/rondo\n  rondo verify core1/eth0.rrd",
		Args:    cobra.MinimumNArgs(1),
		RunE:    verify,
	}
}

func verify(cmd *cobra.Command, args []string) error {
	faulty := 0
	total, unflushed, err := eachDatabase(cmd.Context(), "checked", args, func(path string, options rrd.Options) (lines []string, _ error) {
		findings, err := verifyFile(path, options)
		sound := err == nil
		for _, finding := range findings {
			kind := "note"
			if finding.Fault {
				kind = "fault"
				sound = false
			}

			lines = append(lines, fmt.Sprintf("%s: %s: %s", path, kind, finding.Text))
		}

		if err != nil {
			lines = append(lines, fmt.Sprintf("%s: fault: %v", path, err))
		}
		if !sound {
			faulty++
		}

		return lines, nil
	})

	switch {
	case err != nil:
		return err
	case faulty+unflushed > 0:
		return fmt.Errorf("faults in %d of %s", max(faulty, unflushed), counted(total, "file"))
	}

	fmt.Printf("%s checked, no faults\n", counted(total, "file"))

	return nil
}

func verifyFile(path string, options rrd.Options) ([]rrd.Finding, error) {
	file, err := rrd.Open(path, options)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	return file.Verify(time.Now())
}
