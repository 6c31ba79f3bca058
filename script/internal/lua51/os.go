package lua51

import (
	"errors"
	"math"
	"os"
	"strings"
	"syscall"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/text/strftime"
)

func (in *interpreter) openOS() {
	in.library("os", functions{
		"clock": osClock, "date": in.osDate, "time": in.osTime, "execute": in.osExecute, "exit": osExit,
		"getenv": osGetenv, "tmpname": osTmpname, "setlocale": osSetLocale,
		"difftime": func(L *lua.LState) int {
			L.Push(lua.LNumber(0)) // the default of the second argument
			return push(L, lua.LNumber(checkNumber(L, 1)-checkNumber(L, 2)))
		},
		"remove": func(L *lua.LState) int {
			path := checkString(L, 1)
			return outcome(L, os.Remove(path), path)
		},
		"rename": func(L *lua.LState) int {
			path := checkString(L, 1)
			return outcome(L, os.Rename(path, checkString(L, 2)), path)
		},
	})
}

// systemMessage words an error as C's strerror does.
func systemMessage(err error) string {
	var number syscall.Errno
	if !errors.As(err, &number) {
		return err.Error()
	}

	return strings.ToUpper(number.Error()[:1]) + number.Error()[1:]
}

// outcome returns true, or nil with a message and an error number.
func outcome(L *lua.LState, err error, path string) int {
	if err == nil {
		return push(L, lua.LTrue)
	}

	message := systemMessage(err)
	if path != "" {
		message = path + ": " + message
	}

	var number syscall.Errno
	errors.As(err, &number)

	return push(L, lua.LNil, lua.LString(message), lua.LNumber(number))
}

func osClock(L *lua.LState) int {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for a bad argument
	return push(L, lua.LNumber(time.Duration(usage.Utime.Nano()+usage.Stime.Nano()).Seconds()))
}

// osExit ends the run and not the process.
func osExit(L *lua.LState) int {
	exit := &Exit{Where: Where(L)}
	if success, ok := L.Get(1).(lua.LBool); !ok {
		exit.Code = optInt(L, 1, 0)
	} else if !success {
		exit.Code = 1
	}

	threadOf(L).run.abort(exit)
	checkRun(L, 0)

	return 0
}

func osGetenv(L *lua.LState) int {
	if value, ok := os.LookupEnv(checkString(L, 1)); ok {
		return push(L, lua.LString(value))
	}
	return push(L, lua.LNil)
}

func osTmpname(L *lua.LState) int {
	file, err := os.CreateTemp("", "lua_")
	if err != nil {
		L.RaiseError("unable to generate a unique filename: %v", err)
	}

	file.Close()

	return push(L, lua.LString(file.Name()))
}

func osSetLocale(L *lua.LState) int {
	if name := optString(L, 1, ""); name != "" && name != "C" && name != "POSIX" {
		return push(L, lua.LNil)
	}
	return push(L, lua.LString("C"))
}

func (in *interpreter) osDate(L *lua.LState) int {
	t := in.Now(Context(L))
	if L.Get(2) != lua.LNil {
		seconds := checkNumber(L, 2)
		if math.IsNaN(seconds) || math.Abs(seconds) > 1<<55 {
			return push(L, lua.LNil)
		}

		t = time.Unix(int64(seconds), 0).In(t.Location())
	}

	format, utc := strings.CutPrefix(optString(L, 1, "%c"), "!")
	if utc {
		t = t.In(time.FixedZone("GMT", 0))
	}
	if format != "*t" {
		return push(L, lua.LString(strftime.Format(format, t)))
	}

	date := L.CreateTable(0, 9)
	names := []string{"year", "month", "day", "hour", "min", "sec", "wday", "yday"}
	for i, n := range []int{t.Year(), int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second(), int(t.Weekday()) + 1, t.YearDay()} {
		date.RawSetString(names[i], lua.LNumber(n))
	}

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
	reading := time.Date(year, time.Month(month), day, field("hour", 12), field("min", 0), field("sec", 0), 0, time.UTC)
	offset := offsetFor(reading, now.Location(), L.GetField(date, "isdst"))

	return push(L, lua.LNumber(reading.Unix()-int64(offset)))
}

// offsetFor returns the offset that a reading of the wall clock is meant in, as
// C's mktime does: the one before a change of the clocks, unless isdst asks for
// summer or winter time.
func offsetFor(reading time.Time, zone *time.Location, isdst lua.LValue) int {
	const day = 24 * time.Hour

	_, before := reading.Add(-day).In(zone).Zone()
	t := reading.Add(-time.Duration(before) * time.Second).In(zone)
	_, offset := t.Zone()
	if _, then := reading.Add(-time.Duration(offset) * time.Second).In(zone).Zone(); then != offset {
		offset = before // the reading was jumped over
	}

	if isdst == lua.LNil {
		return offset
	}

	for weeks := range time.Duration(30) {
		for _, near := range []time.Time{t.Add(-weeks * 7 * day), t.Add(weeks * 7 * day)} {
			if near.IsDST() == lua.LVAsBool(isdst) {
				_, offset = near.Zone()
				return offset
			}
		}
	}

	return offset
}
