package script

import (
	"context"
	"math"
	"strconv"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/scheduler"
)

// alertTimeout leaves a notification time to reach a slow mail server, however short the interval.
const alertTimeout = 2 * time.Minute

func init() {
	register(func(b *binder) { b.function("alert", declareAlert) })
}

func declareAlert(c *call) int {
	o := c.arg(1).options(
		"name", "file", "source", "above", "below", "hysteresis",
		"duration", "stale", "failures", "every", "notify",
	)

	job := alertJob{script: c.script, rule: alertRule(o)}
	c.check(job.rule.Validate())

	if o.has("notify") {
		job.notify = o.get("notify").function()
	}

	name := alert.JobName(job.rule.Name)
	c.declare(scheduler.Job{
		Name:     name,
		Schedule: o.get("every").or("1m").schedule(name, c.zone()),
		Timeout:  alertTimeout,
		Run:      job.run,
	}, nil)

	return 0
}

func alertRule(o options) alert.Rule {
	rule := alert.Rule{
		Name:     o.get("name").text(),
		File:     o.get("file").text(),
		Source:   o.get("source").or("").text(),
		Above:    rrd.LimitAt(o.get("above").or(math.NaN()).number()),
		Below:    rrd.LimitAt(o.get("below").or(math.NaN()).number()),
		Duration: o.get("duration").or(0).duration(),
		Stale:    o.get("stale").or(0).duration(),
		Failures: o.get("failures").or(false).boolean(),
	}

	rule.Hysteresis, rule.Relative = o.get("hysteresis").or(0).hysteresis()

	return rule
}

// hysteresis takes an amount, or a share of the limit: "10%" gives 0.1 and true.
func (in input) hysteresis() (amount float64, relative bool) {
	text, relative := strings.CutSuffix(in.text(), "%")

	amount, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		in.expected(`a number, or a share such as "10%"`)
	}

	if relative {
		amount /= 100
	}

	return amount, relative
}

// alertJob checks one alert on its schedule.
type alertJob struct {
	script *Script
	rule   alert.Rule
	notify *lua.LFunction
}

// run remembers an event only once it has been delivered, so one whose
// notification fails comes again at the next check.
func (j alertJob) run(ctx context.Context, _ time.Time) error {
	env := j.script.env
	key := alert.StateKey(j.rule.Name)

	var before alert.State
	if _, err := env.State.Get(key, &before); err != nil {
		return err
	}

	events, state, err := j.rule.Check(ctx, j.script.store(ctx), before, env.Now())
	if err != nil {
		return err
	}

	newlyMissing := state.Missing != 0 && state.Missing != before.Missing
	if newlyMissing {
		j.script.logger(ctx).Warn("waiting for the alert's file to be created", "file", j.rule.File)
	}

	for _, event := range events {
		if err := j.deliver(ctx, event); err != nil {
			return err
		}

		if err := env.State.Set(key, event.State); err != nil {
			return err
		}
	}

	return env.State.Set(key, state)
}

// deliver logs an event, and passes it to the script's notify function if there is one.
func (j alertJob) deliver(ctx context.Context, event alert.Event) error {
	if event.Firing {
		j.script.logger(ctx).Warn(event.Message)
	} else {
		j.script.logger(ctx).Info(event.Message)
	}

	if j.notify == nil {
		return nil
	}

	return j.script.enter(ctx, func(c *call) {
		c.invoke(j.notify, c.value(fields{
			"name":    j.rule.Name,
			"file":    j.rule.File,
			"source":  orNil(event.Source),
			"firing":  event.Firing,
			"value":   finite(event.Value),
			"limit":   finite(event.Limit),
			"time":    event.Time.Unix(),
			"since":   event.Since.Unix(),
			"message": event.Message,
		}))
	})
}
