package lua51

import (
	"math"
	"strings"
	"syscall"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/text/strftime"
)

// osClock returns the CPU time of the whole process.
func osClock(L *lua.LState) int {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for a bad argument
	used := time.Duration(usage.Utime.Nano() + usage.Stime.Nano())

	return push(L, lua.LNumber(used.Seconds()))
}

func osDifftime(L *lua.LState) int {
	L.Push(lua.LNumber(0)) // the default of the second argument

	return push(L, lua.LNumber(checkNumber(L, 1)-checkNumber(L, 2)))
}

// FormatTime is strftime, within the limit of a string.
func FormatTime(L *lua.LState, format string, t time.Time) string {
	const maxFormat = 1 << 20 // with fields such as %999Y, the result is 200 times as long

	if len(format) > maxFormat {
		L.RaiseError("the format of a time may have at most %d MiB", maxFormat>>20)
	}

	text := strftime.Format(format, t)
	CheckSize(L, len(text))

	return text
}

func (in *interpreter) osDate(L *lua.LState) int {
	const maxSeconds = 1 << 55 // about a billion years

	t := in.Now(Context(L))
	if L.Get(2) != lua.LNil {
		seconds := checkNumber(L, 2)
		if math.IsNaN(seconds) || math.Abs(seconds) > maxSeconds {
			return push(L, lua.LNil)
		}

		t = time.Unix(int64(seconds), 0).In(t.Location())
	}

	format, utc := strings.CutPrefix(optString(L, 1, "%c"), "!")
	if utc {
		t = t.In(time.FixedZone("GMT", 0))
	}
	if format != "*t" {
		return push(L, lua.LString(FormatTime(L, format, t)))
	}

	date := L.CreateTable(0, 9)
	date.RawSetString("year", lua.LNumber(t.Year()))
	date.RawSetString("month", lua.LNumber(t.Month()))
	date.RawSetString("day", lua.LNumber(t.Day()))
	date.RawSetString("hour", lua.LNumber(t.Hour()))
	date.RawSetString("min", lua.LNumber(t.Minute()))
	date.RawSetString("sec", lua.LNumber(t.Second()))
	date.RawSetString("wday", lua.LNumber(t.Weekday()+1)) // Sunday is 1
	date.RawSetString("yday", lua.LNumber(t.YearDay()))
	date.RawSetString("isdst", lua.LBool(t.IsDST()))

	return push(L, date)
}

func (in *interpreter) osTime(L *lua.LState) int {
	now := in.Now(Context(L))
	if L.Get(1) == lua.LNil {
		return push(L, lua.LNumber(now.Unix()))
	}

	date := checkTable(L, 1)
	const required = -1

	field := func(name string, fallback int) int {
		if x, ok := ToNumber(L.GetField(date, name)); ok && math.Abs(x) <= math.MaxInt32 {
			return int(x)
		}

		if fallback == required {
			L.RaiseError("field '%s' missing in date table", name)
		}

		return fallback
	}

	day := field("day", required)
	month := field("month", required)
	year := field("year", required)
	hour := field("hour", 12)
	minute := field("min", 0)
	second := field("sec", 0)

	wallClock := time.Date(year, time.Month(month), day, hour, minute, second, 0, time.UTC)
	offset := offsetFor(wallClock, now.Location(), L.GetField(date, "isdst"))

	return push(L, lua.LNumber(wallClock.Unix()-int64(offset)))
}

// offsetFor returns the offset from UTC, in seconds, that a time on the wall clock
// is meant in. That time is given as if it were UTC.
//
// When the clocks change, a time such as 02:30 comes twice or never. As under
// lua5.1, it then has the offset from before the change, unless isdst asks for
// summer or winter time.
func offsetFor(wallClock time.Time, zone *time.Location, isdst lua.LValue) int {
	const (
		day      = 24 * time.Hour
		week     = 7 * day
		maxWeeks = 30 // more than half a year, so the search reaches the other season
	)

	// instant returns when the wall clock shows that time, if offset applies.
	instant := func(offset int) time.Time {
		return wallClock.Add(-time.Duration(offset) * time.Second).In(zone)
	}

	dayBefore := offsetAt(wallClock.Add(-day).In(zone))
	guess := instant(dayBefore)

	offset := offsetAt(guess)
	if offsetAt(instant(offset)) != offset {
		offset = dayBefore // the clocks jumped over this time
	}

	if isdst == lua.LNil {
		return offset
	}

	// Take the offset from the nearest week that has the kind of time asked for.
	for weeks := range maxWeeks {
		distance := time.Duration(weeks) * week
		for _, near := range []time.Time{guess.Add(-distance), guess.Add(distance)} {
			if near.IsDST() == lua.LVAsBool(isdst) {
				return offsetAt(near)
			}
		}
	}

	return offset
}

func offsetAt(t time.Time) int {
	_, offset := t.Zone()

	return offset
}
