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
	o := c.arg(1).options("name", "file", "source", "above", "below", "hysteresis", "duration", "stale", "failures", "every", "notify")
	watch := watch{script: c.script, rule: alertRule(o)}
	c.check(watch.rule.Validate())

	if o.has("notify") {
		watch.notify = o.get("notify").function()
	}

	name := alert.JobName(watch.rule.Name)
	c.declare(scheduler.Job{
		Name:     name,
		Schedule: o.get("every").or("1m").schedule(name, c.zone()),
		Timeout:  alertTimeout,
		Run:      watch.run,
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

	hysteresis := o.get("hysteresis").or(0)
	text, relative := strings.CutSuffix(hysteresis.text(), "%")

	amount, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		hysteresis.expected(`a number, or a share such as "10%"`)
	}

	rule.Hysteresis = amount
	rule.Relative = relative

	if relative {
		rule.Hysteresis /= 100
	}

	return rule
}

// watch is the job of one alert.
type watch struct {
	script *Script
	rule   alert.Rule
	notify *lua.LFunction
}

// run remembers an event only once it has been delivered, so one whose
// notification fails comes again at the next check.
func (w watch) run(ctx context.Context, _ time.Time) error {
	env := w.script.env
	key := alert.StateKey(w.rule.Name)
	var before alert.State
	if _, err := env.State.Get(key, &before); err != nil {
		return err
	}

	events, state, err := w.rule.Check(ctx, w.script.store(ctx), before, env.Now())
	if err != nil {
		return err
	}
	if state.Missing != 0 && state.Missing != before.Missing {
		w.script.logger(ctx).Warn("waiting for the alert's file to be created", "file", w.rule.File)
	}

	for _, event := range events {
		if err := w.deliver(ctx, event); err != nil {
			return err
		}

		if err := env.State.Set(key, event.State); err != nil {
			return err
		}
	}

	return env.State.Set(key, state)
}

func (w watch) deliver(ctx context.Context, event alert.Event) error {
	if event.Firing {
		w.script.logger(ctx).Warn(event.Message)
	} else {
		w.script.logger(ctx).Info(event.Message)
	}

	if w.notify == nil {
		return nil
	}

	return w.script.enter(ctx, func(c *call) {
		c.invoke(w.notify, c.value(fields{
			"name": w.rule.Name, "file": w.rule.File, "source": orNil(event.Source), "firing": event.Firing,
			"value": finite(event.Value), "limit": finite(event.Limit),
			"time": event.Time.Unix(), "since": event.Since.Unix(), "message": event.Message,
		}))
	})
}
