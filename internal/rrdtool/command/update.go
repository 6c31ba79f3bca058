package command

import (
	"context"
	"fmt"
	"strings"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/rrd"
)

const updateUsage = `FILE [--template|-t NAME[:NAME]...] [--skip-past-updates|-s]
      [--locking|-L try|block|none] [--] TIME:VALUE[:VALUE]...

  TIME is N for now, seconds since 1970, or negative seconds before now.
  An AT-style time ends in @ instead of a colon. The VALUE U is unknown.`

func init() {
	options := []getopt.Option{
		{Long: "template", Short: 't', HasValue: true},
		{Long: "skip-past-updates", Short: 's'},
		{Long: "locking", Short: 'L', HasValue: true},
		daemonOption,
	}

	register(&Command{
		Name:    "update",
		Summary: "Store samples",
		Usage:   updateUsage,
		Example: "  rondo update port.rrd N:1234567:U\n  rondo update port.rrd -t tx 'noon yesterday@42'",
		options: options,
		run:     func(ctx context.Context, in *invocation) (Result, error) { return nil, update(ctx, in, nil) },
	}, &Command{
		Name:    "updatev",
		Summary: "Store samples, and print the rows that they complete",
		Usage:   updateUsage,
		Example: "  rondo updatev port.rrd N:1234567:U",
		options: options,
		run:     updateVerbose,
	})
}

func updateVerbose(ctx context.Context, in *invocation) (Result, error) {
	fields := Fields{{"return_value", int64(0)}}
	err := update(ctx, in, func(w rrd.Written) {
		key := fmt.Sprintf("[%d]RRA[%s][%d]DS[%s]", w.Time.Unix(), w.CF, w.Steps, w.Source)
		fields = append(fields, Field{Key: key, Value: w.Value})
	})
	if err != nil {
		fields[0].Value = int64(-1)
	}

	return fields, err
}

// updateFunc is the Update method of a store.
type updateFunc func(ctx context.Context, name string, batch rrd.Batch) error

// updater returns the store's Update, with the locking that --locking asks for.
func (in *invocation) updater() (updateFunc, error) {
	if !in.has("locking") {
		return in.store.Update, nil
	}

	locking, err := store.ParseLocking(in.value("locking"))
	if err != nil {
		return nil, err
	}

	files, ok := in.store.(store.LockingUpdater)
	if !ok {
		return in.store.Update, nil // a daemon does its own locking
	}

	return func(ctx context.Context, name string, batch rrd.Batch) error {
		return files.UpdateWithLocking(ctx, name, batch, locking)
	}, nil
}

func update(ctx context.Context, in *invocation, onWrite func(rrd.Written)) error {
	if err := in.expect(2, anyNumber); err != nil {
		return err
	}

	save, err := in.updater()
	if err != nil {
		return err
	}

	batch := rrd.Batch{SkipPast: in.has("skip-past-updates"), OnWrite: onWrite}
	if in.has("template") {
		batch.Sources = strings.Split(in.value("template"), ":")
	}

	// As in RRDtool, the samples before a malformed one are stored.
	name := in.operands[0]
	samples, malformed := in.parseSamples(in.operands[1:])
	batch.Samples = samples

	if err := save(ctx, name, batch); err != nil {
		return err
	}

	if malformed != nil {
		return rrd.SampleError{Err: fmt.Errorf("%s: %w", name, malformed), Index: len(batch.Samples)}
	}

	return nil
}
