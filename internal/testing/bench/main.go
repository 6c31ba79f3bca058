// Bench gives rondo and the programs that it replaces the same work, in turns,
// checks that they stored the same data, and prints the ratios. It runs on
// Linux, installs nothing, and sends traffic to loopback only.
// docs/performance.md has the method.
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
	packages []string // of Debian
	run      func(*bench)
	long     bool // it only runs when it is named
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

// bench is one run.
type bench struct {
	ctx   context.Context // ends the programs that were started
	rondo string
	dir   string // of the row in hand

	rounds         int
	byCPU          bool
	ports, minutes int
}

func main() {
	b := &bench{}
	chosen := flag.String("rows", "", "the `names` of the rows, with commas: "+strings.Join(rowNames(), ", ")+" (default: all but the last two)")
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

func rowNames() (names []string) {
	for _, r := range rows {
		names = append(names, r.name)
	}
	return names
}

func choose(names string) (chosen []row, err error) {
	if names == "" {
		return slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.long }), nil
	}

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
	chosen, err := choose(names)
	if err != nil {
		return err
	}

	if missing := missingPackages(chosen); missing != nil {
		return fmt.Errorf("peers are missing; choose other rows, or run: apt-get install %s", strings.Join(missing, " "))
	}

	if b.rounds < 1 || b.minutes < 1 || b.ports < 10*scalePorts {
		return fmt.Errorf("-rounds and -minutes must be at least 1, and -ports at least %d", 10*scalePorts)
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

func missingPackages(chosen []row) (missing []string) {
	for _, r := range chosen {
		for _, name := range r.packages {
			if !installed(name) && !slices.Contains(missing, name) {
				missing = append(missing, name)
			}
		}
	}

	return missing
}

// installed goes by the program or the module that a package brings.
func installed(name string) bool {
	if name == "librrds-perl" {
		return exec.Command("perl", "-MRRDs", "-e", "1").Run() == nil
	}
	return peer(strings.TrimSuffix(name, "-core")) != ""
}

// peer returns the path of a program, or "". Daemons are not on every user's PATH.
func peer(name string) string {
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}

	return ""
}

// runRow leaves no file and no process behind.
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

// failure ends a row, as Fatal ends a test: no figure is worth having after an error.
type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func failf(format string, args ...any) { check(fmt.Errorf(format, args...)) }

func must[T any](value T, err error) T {
	check(err)
	return value
}
