package script

import (
	"context"
	"errors"
	"math/rand/v2"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

func TestBindingsKeepToTheLimits(t *testing.T) {
	const tooLong = "256 MiB"

	h := newHarness(t)
	h.globals["mega"] = strings.Repeat("x", 1<<20)
	h.globals["huge"] = strings.Repeat("x", lua51.MaxString)

	for source, want := range map[string]string{
		`regex.replace("ab", "b", huge)`:                                  tooLong,
		`local _ = secret("PATH") .. huge`:                                tooLong,
		`print(1, huge)`:                                                  tooLong,
		`log.info(1, huge)`:                                               tooLong,
		`debug.traceback(huge)`:                                           tooLong,
		`rrd.update("a.rrd", huge, huge)`:                                 tooLong,
		`mail.send{ to = { huge, huge }, subject = "x" }`:                 tooLong,
		`error(huge)`:                                                     tooLong,
		`log.info({ a = huge })`:                                          "limit of 32 MiB",
		`state.set("k", { huge, huge })`:                                  "limit of 4 MiB",
		`time.format(0, mega .. "x")`:                                     "at most 1 MiB",
		`regex.match("", mega .. "x")`:                                    "longer than the limit of 1 MiB",
		`regex.match("", ("x{1000}"):rep(600))`:                           "the pattern is too large",
		`regex.match("", ("(x?)"):rep(5000))`:                             "the pattern is too large",
		`json.decode(("["):rep(201) .. ("]"):rep(201))`:                   "nested deeper",
		`local t = {} for i = 1, 300 do t = { a = t } end json.encode(t)`: "200 levels",
	} {
		h.fails(source, want)
	}
}

func TestMemoryThatBindingsTakeCountsTowardTheRun(t *testing.T) {
	h := newHarness(t)
	h.runtime().maxGrowth = 4 << 20

	for _, source := range []string{
		`json.decode("[" .. ("{},"):rep(3e5) .. "1]")`,
		`string.split(("x"):rep(1e6), "")`,
		`string.split(("x "):rep(5e5))`,
		`string.lines(("\n"):rep(1e6))`,
		`regex.split(("x"):rep(1e6), "")`,
		`local t = {} for i = 1, 500 do t[i] = regex.gmatch(("x"):rep(1e5), "x") end`,
		`local t = {} for i = 1, 500 do t[i] = secret("PATH") .. ("x"):rep(1e5) end`,
		`local t = {} for i = 1, 100 do t[i] = prometheus.parse(('a{b="c"} 1\n'):rep(1000)) end`,
	} {
		runtime.GC() // earlier garbage would hide the growth of the heap
		h.fails(source, "not enough memory")
	}
}

func TestLongWorkInBindingsEndsWithTheRun(t *testing.T) {
	for _, source := range []string{
		`regex.match(("x"):rep(1e7), "(?:x?){1000}y")`,
		`regex.replace(("x"):rep(1e6), "", ("$9"):rep(1e6))`,
		`regex.split(("x"):rep(1e5), "x*y|x")`,
		`local t = {} for i = 1, 99 do t = { t, t } end json.encode(t)`,
	} {
		h := newHarness(t)
		s := h.load(`schedule("long", "1h", function() time.now() ` + source + ` end)`)

		// The clock starts when the job does, however slow the machine.
		cause := errors.New("timed out")
		ctx, cancel := context.WithCancelCause(t.Context())
		s.env.Now = func() time.Time {
			time.AfterFunc(20*time.Millisecond, func() { cancel(cause) })
			return h.now
		}

		if err := s.Jobs()[0].Run(ctx, h.now); !errors.Is(err, cause) {
			t.Errorf("%s: %v", source, err)
		}
	}
}

func TestTablesOfOneFieldFromBindingsAreSmall(t *testing.T) {
	const count = 5000

	liveHeap := func() int {
		var stats runtime.MemStats

		runtime.GC()
		runtime.ReadMemStats(&stats)

		return int(stats.HeapAlloc)
	}

	for _, making := range []string{`json.decode('{"a":1}')`, `regex.groups("1", "(?P<a>.)")`, `state.get("k")`} {
		h := newHarness(t)
		h.globals["count"] = count
		s := h.load(`state.set("k", { a = 1 }) schedule("make", "1h", function()
			all = {} for i = 1, count do all[i] = ` + making + ` end json.encode(all) end)`)

		before := liveHeap()
		h.runJobs(s)

		if size := (liveHeap() - before) / count; size >= 300 {
			t.Errorf("%s: %d bytes", making, size)
		}
	}
}

func TestRegexAndSplitAgreeWithGo(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	joinSome := func(parts ...string) (text string) {
		for range random.IntN(6) {
			text += parts[random.IntN(len(parts))]
		}

		return text
	}

	s := newHarness(t).load("")

	err := s.enter(t.Context(), func(c *call) {
		use := func(name string, args ...any) input {
			table, key := s.locate(name)

			var values []lua.LValue
			for _, arg := range args {
				values = append(values, c.value(arg))
			}

			return input{c: c, LValue: c.invoke(getField(table, key), values...)}
		}

		for range 5000 {
			text := joinSome("a", "b", " ", "\n", "é", "\xc3", "aa")
			pattern := joinSome("a", "b*", "^", "$", `\b`, `\B`, "(?m)", "(a|)", "(?P<n>.)", "|", "(?i)", ".*?")
			template := joinSome("$", "$1", "${n}", "$0", "x", "{", "}")
			want := regexp.MustCompile(pattern)

			if got := use("regex.replace", text, pattern, template).text(); got != want.ReplaceAllString(text, template) {
				t.Errorf("replace(%q, %q, %q) = %q", text, pattern, template, got)
			}
			if got := use("regex.split", text, pattern).texts(); !slices.Equal(got, want.Split(text, -1)) {
				t.Errorf("regex.split(%q, %q) = %q", text, pattern, got)
			}

			separator := joinSome("", "", "", "a")
			limit := 1 + random.IntN(7)

			got := use("string.split", text, separator, limit).texts()
			if !slices.Equal(got, strings.SplitN(text, separator, limit)) {
				t.Errorf("string.split(%q, %q, %d) = %q", text, separator, limit, got)
			}
		}
	})
	if err != nil {
		t.Error(err)
	}
}

func TestJSONOfLongStringsAndWithIndents(t *testing.T) {
	h := newHarness(t)
	h.prints(`local s = ('é"'):rep(1e5) print(json.decode(json.encode(s)) == s)`, "true")
	h.prints(`print(json.encode({ a = { 1, {} }, b = json.array() }, { indent = true }))`,
		"{\n  \"a\": [\n    1,\n    {}\n  ],\n  \"b\": []\n}")
}
