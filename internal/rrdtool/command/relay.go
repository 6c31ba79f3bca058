package command

import (
	"context"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// Relay is a store behind a daemon, whose protocol has some commands as words
// and not as the typed calls of a store.
type Relay interface {
	// RelayCreate takes an empty template and a zero step where none is given.
	RelayCreate(ctx context.Context, name, template string, step time.Duration, options rrd.CreateOptions, definitions []string) error
	RelayInfo(ctx context.Context, name string) (Fields, error)
	TuneRelay
}

// TuneRelay is a store that takes a tune as words.
type TuneRelay interface {
	// RelayTune reports false if the daemon is too old for it.
	RelayTune(ctx context.Context, name string, words []string) (done bool, err error)
}

func relayCreate(ctx context.Context, in *invocation, relay Relay, options rrd.CreateOptions) (err error) {
	var step time.Duration
	if in.has("step") {
		step, err = parseSeconds(in.value("step"))
		if err != nil {
			return err
		}
	}

	return relay.RelayCreate(ctx, in.operands[0], in.value("template"), step, options, in.operands[1:])
}

func relayTune(ctx context.Context, in *invocation, relay TuneRelay) (done bool, err error) {
	var words []string
	for _, setting := range in.settings {
		if setting.Name != "daemon" {
			words = append(words, "--"+setting.Name, setting.Value)
		}
	}

	return relay.RelayTune(ctx, in.operands[0], append(words, in.operands[1:]...))
}
