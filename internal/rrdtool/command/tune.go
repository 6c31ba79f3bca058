package command

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/rrd"
)

func init() {
	options := []getopt.Option{
		{Long: "heartbeat", Short: 'h'},
		{Long: "minimum", Short: 'i'},
		{Long: "maximum", Short: 'a'},
		{Long: "data-source-type", Short: 'd'},
		{Long: "data-source-rename", Short: 'r'},
		{Long: "deltapos", Short: 'p'},
		{Long: "deltaneg", Short: 'n'},
		{Long: "failure-threshold", Short: 'f'},
		{Long: "window-length", Short: 'w'},
		{Long: "alpha", Short: 'x'},
		{Long: "beta", Short: 'y'},
		{Long: "gamma", Short: 'z'},
		{Long: "gamma-deviation", Short: 'v'},
		{Long: "smoothing-window", Short: 's'},
		{Long: "smoothing-window-deviation", Short: 'S'},
		{Long: "aberrant-reset", Short: 'b'},
		{Long: "step", Short: 't'},
		{Long: "daemon", Short: 'D'},
	}

	for i := range options {
		options[i].HasValue = true
	}

	register(&Command{
		Name:    "tune",
		Summary: "Change a database's definitions, keeping its history",
		Usage: `FILE [OPTION]... [DEL:NAME] [DS:...] [DELRRA:N] [RRA:...] [RRA#N:{+|-|=}ROWS]

  -h, --heartbeat NAME:DURATION    -d, --data-source-type NAME:TYPE
  -i, --minimum NAME:MIN           -r, --data-source-rename OLD:NEW
  -a, --maximum NAME:MAX           -t, --step DURATION
  -x, --alpha X                    -y, --beta X
  -z, --gamma X                    -v, --gamma-deviation X
  -p, --deltapos X                 -n, --deltaneg X
  -w, --window-length N            -f, --failure-threshold N
  -s, --smoothing-window X         -S, --smoothing-window-deviation X
  -b, --aberrant-reset NAME

  Archives are numbered from 0, as they were before the command.`,
		Example: "  rondo tune port.rrd --maximum rx:U --heartbeat rx:15m\n  rondo tune port.rrd DS:errors:DERIVE:10m:0:U RRA#0:+8928",
		options: options,
		run:     tune,
	}, &Command{
		Name:    "resize",
		Summary: "Write a copy with a longer or shorter archive to resize.rrd",
		Usage:   "FILE N GROW|SHRINK ROWS\n\n  Archives are numbered from 0. To change the file itself, use tune.",
		Example: "  rondo resize port.rrd 0 GROW 8928 && mv resize.rrd port.rrd",
		run:     resize,
	})
}

func tune(ctx context.Context, in *invocation) (Result, error) {
	if err := in.expect(1, anyNumber); err != nil {
		return nil, err
	}

	if relay, ok := in.store.(TuneRelay); ok {
		if done, err := relayTune(ctx, in, relay); done {
			return nil, err
		}
	}

	return nil, in.store.Tune(ctx, in.operands[0], func(editor *rrd.Editor) error {
		for _, setting := range in.settings {
			if err := tuneSetting(editor, setting); err != nil {
				return fmt.Errorf("%w (in --%s %s)", err, setting.Name, setting.Value)
			}
		}

		return reshape(editor, in.operands[1:])
	})
}

func tuneSetting(editor *rrd.Editor, setting getopt.Setting) error {
	switch setting.Name {
	case "daemon":
		return nil
	case "heartbeat", "minimum", "maximum", "data-source-type", "data-source-rename":
		name, value, ok := strings.Cut(setting.Value, ":")
		if !ok {
			return errors.New("write NAME:VALUE")
		}

		// RRDtool stops at a further colon, as in "-d a:DERIVE:600".
		value, _, _ = strings.Cut(value, ":")

		return tuneSource(editor, setting.Name, name, strings.TrimSpace(value))
	case "aberrant-reset":
		return editor.ResetForecast(setting.Value)
	case "step":
		step, err := parseSeconds(setting.Value)
		if err != nil {
			return err
		}

		return editor.SetStep(step)
	}

	value, err := parseNumber(setting.Value)
	if err != nil {
		return err
	}

	return editor.SetParameter(rrd.Parameter(setting.Name), value)
}

func tuneSource(editor *rrd.Editor, option, name, value string) error {
	switch option {
	case "data-source-type":
		return editor.SetType(name, rrd.SourceType(value))
	case "data-source-rename":
		return editor.Rename(name, value)
	case "heartbeat":
		heartbeat, err := parseSeconds(value)
		if err != nil {
			return err
		}

		return editor.SetHeartbeat(name, heartbeat)
	}

	limit, err := parseLimit(value)
	switch {
	case err != nil:
		return err
	case option == "minimum":
		return editor.SetMin(name, limit)
	}

	return editor.SetMax(name, limit)
}

// reshaping collects the changes to archives, because those renumber them.
type reshaping struct {
	*rrd.Editor
	deleted []int
	added   []rrd.Archive
}

// reshape adds and deletes sources and archives, and changes their lengths.
func reshape(editor *rrd.Editor, words []string) error {
	r := reshaping{Editor: editor}
	for _, word := range words {
		if err := r.apply(strings.TrimSpace(word)); err != nil {
			return err
		}
	}

	slices.Sort(r.deleted)

	for _, index := range slices.Backward(slices.Compact(r.deleted)) {
		if err := editor.DeleteArchive(index); err != nil {
			return err
		}
	}

	return editor.AddArchives(r.added...)
}

func (r *reshaping) apply(word string) error {
	kind, rest, _ := strings.Cut(word, ":")
	switch {
	case kind == "DEL":
		return r.DeleteSource(rest)
	case kind == "DS":
		source, _, err := parseSource(word)
		if err != nil {
			return err
		}

		return r.AddSource(source)
	case kind == "RRA":
		archive, err := parseArchive(word, r.Schema().Step)
		r.added = append(r.added, archive)
		return err
	case kind == "DELRRA":
		index, err := r.archiveIndex(rest)
		r.deleted = append(r.deleted, index)
		return err
	case strings.HasPrefix(kind, "RRA#"):
		return r.setRows(strings.TrimPrefix(kind, "RRA#"), rest)
	}

	return fmt.Errorf("'%s' is no change that tune knows; expected DEL:, DS:, DELRRA:, RRA: or RRA#", word)
}

func (r *reshaping) archiveIndex(text string) (int, error) {
	count := len(r.Schema().Archives)
	index, err := strconv.Atoi(text)
	if err != nil || index < 0 || index >= count {
		return 0, fmt.Errorf("there is no archive %s; they are numbered 0 to %d", text, count-1)
	}

	return index, nil
}

func (r *reshaping) setRows(archive, change string) error {
	index, err := r.archiveIndex(archive)
	if err != nil {
		return err
	}
	if change == "" || !strings.Contains("+-=", change[:1]) {
		return fmt.Errorf("write RRA#%d:+ROWS, RRA#%[1]d:-ROWS or RRA#%[1]d:=ROWS", index)
	}

	if change == "+0" || change == "-0" {
		return nil // from a script that works out the difference
	}

	schema := r.Schema()
	rows, err := parseCount(change[1:], schema.Resolution(index))
	switch {
	case err != nil:
		return fmt.Errorf("row count %s: %w", change[1:], err)
	case change[0] == '+':
		rows += schema.Archives[index].Rows
	case change[0] == '-':
		rows = schema.Archives[index].Rows - rows
	}

	return r.SetRows(index, rows)
}

func resize(ctx context.Context, in *invocation) (Result, error) {
	if err := in.expect(4, 4); err != nil {
		return nil, err
	}

	index, err := strconv.Atoi(in.operands[1])
	if err != nil {
		return nil, fmt.Errorf("there is no archive %s; give its number from rondo info", in.operands[1])
	}

	rows, err := strconv.ParseInt(strings.TrimSpace(in.operands[3]), 10, 32)
	if err != nil || rows < 1 {
		return nil, fmt.Errorf("the number of rows must be 1 or more, not '%s'", in.operands[3])
	}

	switch in.operands[2] {
	case "GROW":
	case "SHRINK":
		rows = -rows
	default:
		return nil, fmt.Errorf("the third word must be GROW or SHRINK, not '%s'", in.operands[2])
	}

	return nil, in.store.Resize(ctx, in.operands[0], "resize.rrd", index, int(rows))
}
