package command

import (
	"context"
	"fmt"
	"os"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/rrd"
)

func init() {
	register(&Command{
		Name:    "dump",
		Summary: "Write a database as XML",
		Usage:   "FILE [XML-FILE] [--header|-h none|xsd|dtd] [--no-header|-n]",
		Example: "  rondo dump port.rrd | gzip > port.xml.gz",
		options: []getopt.Option{{Long: "header", Short: 'h', HasValue: true}, {Long: "no-header", Short: 'n'}, daemonOption},
		run:     dump,
	}, &Command{
		Name:    "restore",
		Summary: "Make a database from XML",
		Usage:   "XML-FILE|- FILE [--range-check|-r] [--force-overwrite|-f]",
		Example: "  zcat port.xml.gz | rondo restore - port.rrd",
		options: []getopt.Option{{Long: "range-check", Short: 'r'}, {Long: "force-overwrite", Short: 'f'}},
		run:     restore,
	})
}

func dump(ctx context.Context, in *invocation) (Result, error) {
	if err := in.expect(1, 2); err != nil {
		return nil, err
	}

	// Of --header and --no-header, the last one counts.
	header := ""
	for _, setting := range in.settings {
		switch setting.Name {
		case "header":
			header = setting.Value
		case "no-header":
			header = "none"
		}
	}

	options := rrd.DumpOptions{Zone: in.Now().Location()}
	switch header {
	case "", "dtd":
		options.Prologue = rrd.PrologueDTD
	case "xsd":
		options.Prologue = rrd.PrologueXSD
	case "none":
		options.Prologue = rrd.PrologueNone
	default:
		return nil, fmt.Errorf("unknown header '%s'; choose from none, xsd, dtd", header)
	}

	name := in.operands[0]
	if len(in.operands) == 1 || in.operands[1] == "-" || in.operands[1] == "" {
		return nil, in.store.Dump(ctx, name, in.Stdout, options)
	}

	output := in.Store.Path(in.operands[1])
	if isDatabase(output) {
		return nil, fmt.Errorf("'%s' is a database; dump writes XML to its second file, so name another", output)
	}

	return nil, atomicfile.Write(output, atomicfile.Options{}, func(file *os.File) error {
		return in.store.Dump(ctx, name, file, options)
	})
}

// isDatabase keeps "dump *.rrd" from destroying the second file.
func isDatabase(path string) bool {
	if status, err := os.Stat(path); err != nil || !status.Mode().IsRegular() {
		return false
	}

	file, err := rrd.Open(path, rrd.Options{Locking: rrd.LockNone})
	if err == nil {
		file.Close()
	}

	return err == nil
}

func restore(ctx context.Context, in *invocation) (Result, error) {
	if err := in.expect(2, 2); err != nil {
		return nil, err
	}

	options := rrd.RestoreOptions{
		Overwrite:  in.has("force-overwrite"),
		RangeCheck: in.has("range-check"),
		Name:       "standard input",
	}

	input := in.Stdin
	if in.operands[0] != "-" {
		file, err := os.Open(in.Store.Path(in.operands[0]))
		if err != nil {
			return nil, err
		}
		defer file.Close()

		input = file
		options.Name = in.operands[0]
	}

	if input == nil {
		return nil, fmt.Errorf("there is no standard input here; name the XML file")
	}

	return nil, in.store.Restore(ctx, in.operands[1], input, options)
}
