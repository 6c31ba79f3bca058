package script

import (
	"path/filepath"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/alert"
)

func init() {
	register(func(b *binder) {
		s := b.script

		// As with state, a script is known by its name, however its path is spelt.
		m := &silenceModule{script: filepath.Base(s.path)}
		b.function("silence", m.silence)
		s.onLoaded(func() error {
			return alert.DeclareSilences(s.env.State, m.script, m.declared, s.env.Now().In(s.env.Zone))
		})
	})
}

// silenceModule collects the silences at the top of a script. They take the place
// of an earlier version's only once the script has loaded.
type silenceModule struct {
	script   string
	declared []*alert.Silence
}

func (m *silenceModule) silence(c *call) int {
	if c.GetTop() > 1 {
		c.fail("it takes one table, as in silence{ where = ..., to = ... }")
	}

	c.arg(1).table()
	o := c.arg(1).options("where", "alert", "from", "to", "cron", "length", "tz", "reason")
	zone := o.get("tz").zone()

	silence := &alert.Silence{
		Alert:  o.optionalText("alert"),
		Reason: o.optionalText("reason"),
		From:   o.get("from").silenceTime(zone),
		To:     o.get("to").silenceTime(zone),
		Cron:   o.optionalText("cron"),
		Length: o.get("length").or(0).duration(),
	}

	if o.has("where") {
		silence.Where = o.get("where").where().String()
	}

	if c.script.loading {
		silence.Script = m.script

		if o.has("length") && !o.has("from") && !o.has("cron") && !o.has("to") {
			c.fail("at the top of a script, length needs from or cron; else each reload would start it again")
		}
	}

	c.check(silence.Prepare(c.now().In(zone)))

	if c.script.loading {
		m.declared = append(m.declared, silence)
	} else {
		c.check(alert.SaveSilence(c.script.env.State, silence))
	}

	return 0
}

// silenceTime takes a date and time, or seconds since 1970. A missing one is zero.
func (in input) silenceTime(zone *time.Location) time.Time {
	const endOfYear9999 = 253402300799

	if in.isNil() {
		return time.Time{}
	}

	if in.Type() == lua.LTNumber {
		seconds := in.finite()
		if seconds < 0 || seconds > endOfYear9999 {
			in.fail("%v is not a time in seconds since 1970", seconds)
		}

		return time.Unix(int64(seconds), 0).UTC()
	}

	at, err := alert.ParseTime(in.text(), zone)
	in.check(err)

	return at
}
