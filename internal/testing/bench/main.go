// Bench gives rondo and the programs that it replaces the same work, in turns,
// checks that they stored the same data, and prints the ratios. It runs on
// Linux, installs nothing, and sends traffic to loopback only.
// docs/performance.md has the method.
//
// # Terms
//
//   - A peer is a program that rondo is compared with, such as rrdtool.
//   - A side is rondo (ours) or the peer (theirs). Each works in its own folder.
//   - A row is one kind of work, which the flag -rows can name.
//   - A round is one turn for each side. The figures are medians over the rounds.
//   - A sweep is one sample for each of many files.
//   - A fleet is a set of simulated SNMP devices.
//
// Start reading at the list of rows in main.go, and then at update in
// commands.go, the simplest of them. measure.go times the sides, compare.go
// checks that they agree, and table.go prints the result.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// row is one kind of work, which may print several lines.
type row struct {
	name     string
	packages []string // the Debian packages that it needs
	run      func(*bench)
	long     bool // it takes long and has no peer, so it runs only when -rows names it
}

var rows = []row{
	{name: "poll", packages: []string{"collectd-core", "mrtg", "rrdtool", "librrds-perl"}, run: (*bench).poll},
	{name: "update", packages: []string{"rrdtool"}, run: (*bench).update},
	{name: "backfill", packages: []string{"rrdtool"}, run: (*bench).backfill},
	{name: "graph", packages: []string{"rrdtool"}, run: (*bench).graph},
	{name: "dump", packages: []string{"rrdtool"}, run: (*bench).dump},
	{name: "socket", packages: []string{"rrdcached"}, run: (*bench).socket},
	{name: "disk", packages: []string{"rrdtool"}, run: (*bench).disk},
	{name: "report", run: (*bench).report, long: true},
	{name: "scale", run: (*bench).scale, long: true},
}

// bench has the settings of one run, and the context and folder of the row that
// is running.
type bench struct {
	rondo   string // the path of the program
	rounds  int
	byCPU   bool // compare processor time instead of elapsed time
	ports   int  // of the scale run
	minutes int  // for which the scale run asks for pages

	ctx context.Context // its end kills the programs that the row started
	dir string          // temporary; it holds a folder for each side
}

func main() {
	b := &bench{}

	chosen := flag.String("rows", "",
		"the `names` of the rows, with commas: "+strings.Join(rowNames(), ", ")+" (default: all but the last two)")
	parent := flag.String("dir", os.TempDir(), "the `folder` to work in, on the disk that is to be measured")
	flag.StringVar(&b.rondo, "rondo", "bin/rondo", "the `program` to measure")
	flag.IntVar(&b.rounds, "rounds", 7, "the `number` of turns that each side gets; polling gets a third of them")
	flag.BoolVar(&b.byCPU, "cpu", false, "compare processor time instead of elapsed time, for a busy machine")
	flag.IntVar(&b.ports, "ports", 100_000, "the `number` of ports in the scale run")
	flag.IntVar(&b.minutes, "minutes", 10, "the `number` of minutes for which the scale run asks for pages")
	flag.Parse()

	if err := b.runRows(*chosen, *parent); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func rowNames() []string {
	var names []string
	for _, r := range rows {
		names = append(names, r.name)
	}

	return names
}

// chooseRows returns the rows in a list such as "update,graph". An empty list
// means all but the long ones.
func chooseRows(names string) ([]row, error) {
	if names == "" {
		isLong := func(r row) bool { return r.long }
		return slices.DeleteFunc(slices.Clone(rows), isLong), nil
	}

	var chosen []row
	for name := range strings.SplitSeq(names, ",") {
		i := slices.Index(rowNames(), name)
		if i < 0 {
			return nil, fmt.Errorf("there is no row %q; choose from %s", name, strings.Join(rowNames(), ", "))
		}

		chosen = append(chosen, rows[i])
	}

	return chosen, nil
}

func (b *bench) runRows(names, parent string) error {
	chosen, err := chooseRows(names)
	if err != nil {
		return err
	}

	if missing := missingPackages(chosen); missing != nil {
		return fmt.Errorf("peers are missing; choose other rows, or run: apt-get install %s",
			strings.Join(missing, " "))
	}

	// The scale run silences every tenth device, so it needs ten.
	const minPorts = 10 * scalePortsPerDevice

	if b.rounds < 1 || b.minutes < 1 || b.ports < minPorts {
		return fmt.Errorf("-rounds and -minutes must be at least 1, and -ports at least %d", minPorts)
	}

	b.rondo, err = filepath.Abs(b.rondo)
	if err != nil {
		return err
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()

	if !chosen[0].long {
		printHeading()
	}

	for _, r := range chosen {
		if err := b.runRow(ctx, r, parent); err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
	}

	return nil
}

func missingPackages(chosen []row) []string {
	var missing []string
	for _, r := range chosen {
		for _, name := range r.packages {
			if !installed(name) && !slices.Contains(missing, name) {
				missing = append(missing, name)
			}
		}
	}

	return missing
}

// installed reports whether the program or Perl module of a Debian package is there.
func installed(debianPackage string) bool {
	switch debianPackage {
	case "librrds-perl":
		return exec.Command("perl", "-MRRDs", "-e", "1").Run() == nil
	case "collectd-core":
		return findProgram("collectd") != ""
	default:
		return findProgram(debianPackage) != ""
	}
}

// findProgram returns the path of a program, or "". It also looks in /usr/sbin,
// where daemons are, since that is not on every user's PATH.
func findProgram(name string) string {
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}

	return ""
}

// runRow runs a row in a temporary folder, and leaves no file and no process
// behind. If the row panics with a failure, runRow returns that as its error.
func (b *bench) runRow(ctx context.Context, r row, parent string) (err error) {
	b.dir, err = os.MkdirTemp(parent, "rondo-bench-")
	if err != nil {
		return err
	}

	defer func() {
		switch fault := recover().(type) {
		case nil:
		case failure:
			err = fault.error
		default:
			panic(fault)
		}
	}()

	defer os.RemoveAll(b.dir)

	var cancel context.CancelFunc
	b.ctx, cancel = context.WithCancel(ctx)
	defer cancel()

	b.dir = must(filepath.Abs(b.dir))
	r.run(b)

	return nil
}
