package command

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/getopt"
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
	// RelayTune takes the options first, each as "--name" and a value, and then
	// the other changes. It reports false if the daemon is too old for it.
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
	return relay.RelayTune(ctx, in.operands[0], tuneWords(in.settings, in.operands[1:]))
}

// tuneWords spells each option as two words, "--name" and its value, and puts
// the other changes after them.
func tuneWords(settings []getopt.Setting, changes []string) []string {
	var words []string
	for _, setting := range settings {
		if setting.Name != "daemon" {
			words = append(words, "--"+setting.Name, setting.Value)
		}
	}

	return append(words, changes...)
}

// TuneChanges returns what a whole command line of tune changes: its words
// without the command's name, the file and the daemon.
func TuneChanges(commandLine []string) ([]string, error) {
	settings, operands, err := getopt.Parse(commandLine, Find("tune").options)
	if err != nil {
		return nil, err
	}

	for range 2 { // "tune" and the file
		if len(operands) > 0 && !isChange(operands[0]) {
			operands = operands[1:]
		}
	}

	return tuneWords(settings, operands), nil
}

func isChange(word string) bool {
	return slices.ContainsFunc([]string{"DS:", "DEL:", "RRA:", "RRA#", "DELRRA:"}, func(prefix string) bool {
		return strings.HasPrefix(word, prefix)
	})
}
