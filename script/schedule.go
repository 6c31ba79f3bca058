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

	s, name, body := c.script, c.arg(1).text(), c.arg(3).function()
	if len(name) > maxJobName || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		c.fail("the name %.60q must be text of at most %d bytes, with no control characters", name, maxJobName)
	}

	o := c.arg(4).options("timeout", "tz", "catch_up", "at_start", "offset", "site")
	zone := o.get("tz").zone()
	job := scheduler.Job{
		Name:     name,
		Schedule: withOffset(c.arg(2).schedule(name, zone), o.get("offset")),
		Timeout:  o.get("timeout").or(0).duration(),
		CatchUp:  o.get("catch_up").or(false).boolean(),
		AtStart:  o.get("at_start").or(false).boolean(),
		Site:     o.get("site").or("").text(),
	}
	if o.has("timeout") && job.Timeout == 0 {
		o.get("timeout").fail("must be longer than zero")
	}

	job.Run = func(ctx context.Context, due time.Time) error {
		return s.enter(ctx, func(c *call) {
			c.invoke(body, c.value(fields{"name": name, "time": due.Unix()}))
		})
	}

	if run := job.Run; job.CatchUp {
		job.Run = func(ctx context.Context, due time.Time) error {
			return retryIfHarmless(ctx, func(ctx context.Context) error { return run(ctx, due) })
		}
	}

	c.declare(job, zone)

	return 0
}

// schedule takes a cron line, or a duration, over which it spreads jobs by name.
func (in input) schedule(name string, zone *time.Location) scheduler.Schedule {
	when, err := scheduler.Parse(in.text(), zone)
	in.c.check(err)

	if interval, ok := when.(scheduler.Interval); ok {
		return scheduler.Spread(interval.Every, name)
	}

	return when
}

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
