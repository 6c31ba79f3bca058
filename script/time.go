package script

import (
	"math"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

func init() {
	register(func(b *binder) {
		b.function("time.now", func(c *call) int { return c.result(c.now()) })
		b.function("time.duration", func(c *call) int { return c.result(c.arg(1).duration()) })
		b.function("time.format", timeFormat)
		b.function("time.parse", timeParse)
	})
}

func timeFormat(c *call) int {
	const endOfYear9999 = 253402300799

	seconds := c.arg(1).number()
	if math.IsNaN(seconds) || math.Abs(seconds) > endOfYear9999 {
		c.arg(1).fail("%v is not a time in seconds since 1970", seconds)
	}

	at := time.Unix(int64(math.Floor(seconds)), 0).In(c.arg(3).zone())
	if c.arg(2).isNil() {
		return c.result(at.Format(time.RFC3339))
	}

	return c.result(lua51.FormatTime(c.LState, c.arg(2).text(), at))
}

// timeLayouts are the stamps of APIs, HTTP, mail and web servers' logs. None
// has a zone's abbreviation other than GMT: those are ambiguous.
var timeLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", "2006-01-02T15:04",
	"2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05 Z0700", time.DateTime, "2006-01-02 15:04", time.DateOnly,
	"Mon, 2 Jan 2006 15:04:05 -0700", "02/Jan/2006:15:04:05 -0700", time.ANSIC,
}

func timeParse(c *call) int {
	text := strings.TrimSpace(c.arg(1).text())
	now := c.now().In(c.arg(2).zone())

	if stamp, ok := strings.CutSuffix(text, " GMT"); ok {
		text = stamp + " +0000"
	}

	for _, layout := range timeLayouts {
		if at, err := time.ParseInLocation(layout, text, now.Location()); err == nil {
			return c.result(at)
		}
	}

	at, err := time.Parse(time.Stamp, text)
	if err != nil {
		c.fail("%.60q is not a time in ISO 8601 or as HTTP, mail, syslog or a web server's log write it",
			secret.Redact(text))
	}

	return c.result(inRecentYear(at, now))
}

// inRecentYear dates a syslog stamp, which has no year, to the last such day. It
// may be up to a day ahead, since the clock that wrote it may be in another zone.
func inRecentYear(stamp, now time.Time) time.Time {
	_, month, day := stamp.Date()
	hour, minute, second := stamp.Clock()
	tomorrow := now.AddDate(0, 0, 1)

	for year := now.Year() + 1; ; year-- {
		at := time.Date(year, month, day, hour, minute, second, stamp.Nanosecond(), now.Location())

		dayExists := at.Day() == day // 29 February does not in every year
		if dayExists && at.Before(tomorrow) {
			return at
		}
	}
}
