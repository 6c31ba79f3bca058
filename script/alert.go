package script

import (
	"context"
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// alertTimeout leaves a notification time to reach a slow mail server, however short the interval.
const alertTimeout = 2 * time.Minute

func init() {
	register(func(b *binder) { b.function("alert", declareAlert) })
}

func declareAlert(c *call) int {
	o := c.arg(1).options(
		"name", "file", "where", "source", "above", "below", "hysteresis",
		"duration", "stale", "failures", "down", "every", "site", "notify",
	)

	declared := &alert.Alert{Condition: alertCondition(o)}

	switch {
	case o.has("file") == o.has("where"):
		c.fail("give either file or where")
	case o.has("where"):
		declared.Where = o.get("where").where()
	case o.get("file").text() == "":
		o.get("file").fail("the name is empty")
	default:
		declared.File = o.get("file").text()
	}

	c.check(declared.Validate())
	declared.Channels = o.get("notify").channels(declared.Rule.Name)

	s := c.script
	name := alert.JobName(declared.Rule.Name)

	c.declare(scheduler.Job{
		Name:     name,
		Schedule: o.get("every").or("1m").schedule(name, c.zone()),
		Timeout:  alertTimeout,
		Site:     o.optionalText("site"),
		Run:      func(ctx context.Context, _ time.Time) error { return declared.Look(ctx, s.alertEnv(ctx)) },
	}, nil)
	s.onClose(declared.Close)

	return 0
}

func alertCondition(o options) alert.Condition {
	return alert.Condition{
		Rule: alert.Rule{
			Name:     o.get("name").text(),
			Source:   o.optionalText("source"),
			Duration: o.get("duration").or(0).duration(),
			Stale:    o.get("stale").or(0).duration(),
			Failures: o.flag("failures"),
		},
		Above:      o.get("above").alertAmount(),
		Below:      o.get("below").alertAmount(),
		Hysteresis: o.get("hysteresis").alertAmount(),
		Down:       o.flag("down"),
	}
}

// alertAmount takes a number, a quantity such as "900 Mbit/s", a share such as "90%", or nothing.
func (in input) alertAmount() alert.Amount {
	if in.isNil() {
		return alert.Amount{}
	}

	if x, ok := lua51.ToNumber(in.LValue); ok {
		return alert.Number(x)
	}

	amount, err := alert.ParseAmount(in.text())
	in.check(err)

	return amount
}

// alertEnv returns the surroundings of the look that ctx belongs to.
func (s *Script) alertEnv(ctx context.Context) alert.Env {
	files := s.store(ctx)
	env := alert.Env{
		Reader:  files,
		State:   s.env.State,
		Catalog: s.env.Catalog,
		Log:     s.logger(ctx),
		Now:     s.env.Now().In(s.zone(ctx)),
	}

	if moving, ok := files.(store.JobStore); ok {
		env.Epoch = moving.Epoch()
	}

	return env
}
