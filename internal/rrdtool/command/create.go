package command

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/attime"
)

const (
	defaultStep = 5 * time.Minute
	// HeadStart is how long before now a new database begins, so that a sample
	// taken right away is later than that.
	HeadStart = 10 * time.Second
)

func init() {
	register(&Command{
		Name:    "create",
		Summary: "Make a database",
		Usage: `FILE [--start|-b TIME] [--step|-s DURATION] [--no-overwrite|-O]
      [--template|-t FILE] [--source|-r FILE]... DS:... RRA:...

  DS:NAME[=OLD[[N]]]:{GAUGE|COUNTER|DERIVE|ABSOLUTE|DCOUNTER|DDERIVE}:HEARTBEAT:MIN:MAX
  DS:NAME:COMPUTE:RPN
  RRA:{AVERAGE|MIN|MAX|LAST}:XFF:STEPS:ROWS
  RRA:{HWPREDICT|MHWPREDICT}:ROWS:ALPHA:BETA:PERIOD[:RRA-NUM]
  RRA:{SEASONAL|DEVSEASONAL}:PERIOD:GAMMA:RRA-NUM[:smoothing-window=FRACTION]
  RRA:DEVPREDICT:ROWS:RRA-NUM
  RRA:FAILURES:ROWS:THRESHOLD:WINDOW:RRA-NUM

  --template takes the definitions of a file, and --source its history.`,
		Example: "  rondo create port.rrd --step 5m DS:rx:COUNTER:10m:0:U RRA:AVERAGE:0.5:5m:93d RRA:MAX:0.5:1h:2y",
		options: []getopt.Option{
			{Long: "start", Short: 'b', HasValue: true},
			{Long: "step", Short: 's', HasValue: true},
			{Long: "template", Short: 't', HasValue: true},
			{Long: "source", Short: 'r', HasValue: true},
			{Long: "no-overwrite", Short: 'O'},
			daemonOption,
		},
		run: create,
	})
}

func create(ctx context.Context, in *invocation) (Result, error) {
	if err := in.expect(1, anyNumber); err != nil {
		return nil, err
	}

	options, err := createOptions(in)
	if err != nil {
		return nil, err
	}

	if relay, ok := in.store.(Relay); ok {
		return nil, relayCreate(ctx, in, relay, options)
	}

	schema, err := baseSchema(ctx, in, &options)
	if err != nil {
		return nil, err
	}

	for _, word := range in.operands[1:] {
		if err := define(&schema, &options, strings.TrimSpace(word)); err != nil {
			return nil, err
		}
	}

	return nil, in.store.Create(ctx, in.operands[0], schema, options)
}

func createOptions(in *invocation) (options rrd.CreateOptions, err error) {
	options = rrd.CreateOptions{NoOverwrite: in.has("no-overwrite"), Origins: map[string]rrd.Origin{}}
	for _, setting := range in.settings {
		if setting.Name == "source" {
			options.Prefill = append(options.Prefill, setting.Value)
		}
	}

	if in.has("start") {
		options.Start, err = attime.Parse(in.value("start"), in.Now())
		if err != nil {
			return options, fmt.Errorf("--start: %w", err)
		}
	} else if options.Prefill == nil && !in.has("template") {
		options.Start = in.Now().Add(-HeadStart).Truncate(time.Second)
	}

	return options, nil
}

// baseSchema has the step, and the definitions of a template. Where nothing else
// gives a start, that is the template's last update.
func baseSchema(ctx context.Context, in *invocation, options *rrd.CreateOptions) (schema rrd.Schema, err error) {
	schema.Step = defaultStep

	if in.has("template") {
		info, err := in.store.Info(ctx, in.value("template"))
		if err != nil {
			return schema, fmt.Errorf("--template: %w", err)
		}

		schema = info.Schema

		if !in.has("start") && options.Prefill == nil {
			options.Start = info.LastUpdate.Truncate(time.Second)
		}
	}

	if in.has("step") {
		schema.Step, err = parseSeconds(in.value("step"))
		if err != nil {
			return schema, fmt.Errorf("--step: %w", err)
		}
	}

	return schema, nil
}

// define adds a DS: or RRA: word to the schema.
func define(schema *rrd.Schema, options *rrd.CreateOptions, word string) error {
	switch {
	case strings.HasPrefix(word, "DS:"):
		source, origin, err := parseSource(word)
		schema.Sources = append(schema.Sources, source)

		if origin.Source != "" {
			options.Origins[source.Name] = origin
		}

		return err
	case strings.HasPrefix(word, "RRA:"):
		archive, err := parseArchive(word, schema.Step)
		schema.Archives = append(schema.Archives, archive)
		return err
	}

	return fmt.Errorf("'%s' is no definition; one starts with DS: or RRA:, and the file's name comes first", word)
}
