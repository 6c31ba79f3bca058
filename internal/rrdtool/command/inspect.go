package command

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/rrd"
)

func init() {
	// A read through rondo always sees pending samples, so --noflush changes nothing.
	noFlush := getopt.Option{Long: "noflush", Short: 'F'}
	register(&Command{
		Name:    "info",
		Summary: "Print a database's definitions and state",
		Usage:   "FILE",
		Example: "  rondo info port.rrd",
		options: []getopt.Option{daemonOption, noFlush},
		run:     info,
	}, &Command{
		Name:    "first",
		Summary: "Print the time of an archive's oldest row",
		Usage:   "FILE [--rraindex N]",
		Example: "  rondo first port.rrd --rraindex 2",
		options: []getopt.Option{{Long: "rraindex", HasValue: true}, daemonOption},
		run:     first,
	}, &Command{
		Name:    "last",
		Summary: "Print the time of the last update",
		Usage:   "FILE",
		Example: "  rondo last port.rrd",
		options: []getopt.Option{daemonOption},
		run:     last,
	}, &Command{
		Name:    "lastupdate",
		Summary: "Print the last sample",
		Usage:   "FILE",
		Example: "  rondo lastupdate port.rrd",
		options: []getopt.Option{daemonOption},
		run:     lastUpdate,
	}, &Command{
		Name:    "list",
		Summary: "List the databases and folders in a folder",
		Usage:   "[--recursive|-r] FOLDER",
		Example: "  rondo list --recursive data",
		options: []getopt.Option{{Long: "recursive", Short: 'r'}, daemonOption, noFlush},
		run:     list,
	}, &Command{
		Name:    "flushcached",
		Summary: "Have a daemon write the samples that it holds back",
		Usage:   "[--daemon|-d ADDRESS] FILE...",
		Example: "  rondo flushcached --daemon unix:rondo.sock port.rrd",
		options: []getopt.Option{daemonOption},
		run:     flush,
	})
}

// onlyFile returns the info of the one operand.
func (in *invocation) onlyFile(ctx context.Context) (*rrd.Info, error) {
	if err := in.expect(1, 1); err != nil {
		return nil, err
	}
	return in.store.Info(ctx, in.operands[0])
}

func info(ctx context.Context, in *invocation) (Result, error) {
	if relay, ok := in.store.(Relay); ok && len(in.operands) == 1 {
		return relay.RelayInfo(ctx, in.operands[0])
	}

	file, err := in.onlyFile(ctx)
	if err != nil {
		return nil, err
	}

	fields := Fields{{"filename", in.operands[0]}}
	for key, value := range file.Fields() {
		fields = append(fields, Field{Key: key, Value: value})
	}

	return fields, nil
}

func first(ctx context.Context, in *invocation) (Result, error) {
	file, err := in.onlyFile(ctx)
	if err != nil {
		return Timestamp(-1), err
	}

	index, err := strconv.Atoi(cmp.Or(strings.TrimSpace(in.value("rraindex")), "0"))
	if err != nil || index < 0 || index >= len(file.Archives) {
		return Timestamp(-1), fmt.Errorf("--rraindex: the archives of %s are numbered 0 to %d", in.operands[0], len(file.Archives)-1)
	}

	from, _ := file.Span(index)
	return Timestamp(from.Add(file.Resolution(index)).Unix()), nil
}

func last(ctx context.Context, in *invocation) (Result, error) {
	file, err := in.onlyFile(ctx)
	if err != nil {
		return Timestamp(-1), err
	}

	return Timestamp(file.LastUpdate.Unix()), nil
}

// LastSample is the result of lastupdate.
type LastSample struct{ *rrd.Info }

func lastUpdate(ctx context.Context, in *invocation) (Result, error) {
	file, err := in.onlyFile(ctx)
	if err != nil {
		return nil, err
	}

	return LastSample{file}, nil
}

// Print implements Result.
func (s LastSample) Print(w *bufio.Writer) {
	for _, source := range s.Sources {
		fmt.Fprint(w, " ", source.Name)
	}

	fmt.Fprintf(w, "\n\n%10d:", s.LastUpdate.Unix())

	for _, value := range s.LastValues {
		fmt.Fprint(w, " ", value.String())
	}

	fmt.Fprintln(w)
}

func list(ctx context.Context, in *invocation) (Result, error) {
	if err := in.expect(1, 1); err != nil {
		return nil, err
	}

	names, err := in.store.List(ctx, in.operands[0], in.has("recursive"))
	return Lines(names), err
}

func flush(ctx context.Context, in *invocation) (Result, error) {
	if err := in.expect(1, anyNumber); err != nil {
		return nil, err
	}

	for _, name := range in.operands {
		if err := in.store.Flush(ctx, name); err != nil {
			return nil, err
		}
	}

	return nil, nil
}
