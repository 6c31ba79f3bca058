package script

import (
	"context"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/scheduler"
)

const maxJobName = 500

func init() {
	register(func(b *binder) { b.function("schedule", schedule) })
}

func schedule(c *call) int {
	if c.Get(2).Type() == lua.LTFunction || c.Get(1).Type() == lua.LTTable {
		c.fail("call it as schedule(name, when, function)")
	}

	s := c.script
	name := c.arg(1).text()
	body := c.arg(3).function()

	isPlainText := utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl)
	if len(name) > maxJobName || !isPlainText {
		c.fail("the name %.60q must be text of at most %d bytes, with no control characters", name, maxJobName)
	}

	o := c.arg(4).options("timeout", "tz", "catch_up", "at_start", "offset", "site")
	zone := o.get("tz").zone()
	job := scheduler.Job{
		Name:     name,
		Schedule: withOffset(c.arg(2).schedule(name, zone), o.get("offset")),
		Timeout:  o.get("timeout").or(0).duration(),
		CatchUp:  o.flag("catch_up"),
		AtStart:  o.flag("at_start"),
		Site:     o.optionalText("site"),
	}
	if o.has("timeout") && job.Timeout == 0 {
		o.get("timeout").fail("must be longer than zero")
	}

	run := func(ctx context.Context, due time.Time) error {
		return s.enter(ctx, func(c *call) {
			c.invoke(body, c.value(fields{"name": name, "time": due.Unix()}))
		})
	}

	// A job that catches up must not lose a run, so one that fails is tried again.
	job.Run = run
	if job.CatchUp {
		job.Run = func(ctx context.Context, due time.Time) error {
			return retryIfHarmless(ctx, func(ctx context.Context) error { return run(ctx, due) })
		}
	}

	c.declare(job, zone)

	return 0
}

// schedule takes a cron line or an interval. Jobs with the same interval get
// different places in it, by their names, so that they do not all start at once.
func (in input) schedule(name string, zone *time.Location) scheduler.Schedule {
	when, err := scheduler.Parse(in.text(), zone)
	in.c.check(err)

	if interval, ok := when.(scheduler.Interval); ok {
		return scheduler.Spread(interval.Every, name)
	}

	return when
}

// withOffset moves an interval to the place that the script asked for, if it did.
func withOffset(when scheduler.Schedule, offset input) scheduler.Schedule {
	if offset.isNil() {
		return when
	}

	interval, ok := when.(scheduler.Interval)
	if !ok {
		offset.fail("only an interval has one; a cron line says when it fires")
	}

	interval.Offset = offset.duration()
	if interval.Offset >= interval.Every {
		offset.fail("must be shorter than the interval of %s", duration.Format(interval.Every))
	}

	return interval
}
