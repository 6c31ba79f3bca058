package script

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testsmtp"
	"github.com/rondo-rrd/rondo/scheduler"
)

func TestScheduleOptions(t *testing.T) {
	h := newHarness(t)
	s := h.load(`
		schedule("spread", 300, print)
		schedule("aligned", "5m", print, { offset = 0, timeout = "90s", at_start = true, site = "bern" })
		schedule("bill", "0 6 1 * *", function(run) print(run.name, run.time, os.date("%H:%M %Z")) end, { tz = "Asia/Tokyo", catch_up = true })`)

	spread := s.Jobs()[0]
	aligned := s.Jobs()[1]
	bill := s.Jobs()[2]

	if spread.Schedule != scheduler.Spread(5*time.Minute, "spread") || spread.Source != "test.lua:2" {
		t.Errorf("%+v", spread)
	}
	if !aligned.Schedule.Next(h.now).Equal(h.now.Add(5*time.Minute)) || aligned.Timeout != 90*time.Second || !aligned.AtStart || aligned.Site != "bern" {
		t.Errorf("%+v", aligned)
	}

	err := bill.Once(t.Context(), bill.Schedule.Next(h.now))
	if got := h.stdout.String(); err != nil || !bill.CatchUp || got != "bill\t1774990800\t21:00 JST\n" {
		t.Errorf("printed %q, %v", got, err)
	}
}

func TestScheduleErrors(t *testing.T) {
	h := newHarness(t)
	h.fails(`schedule("a", "1m", print, { timout = 5 })`, `test.lua:1: schedule: unknown option "timout"; did you mean "timeout"?`)
	h.fails(`schedule("a", "0 0 30 2 *", print)`, "can never fire")
	h.fails(`schedule("a", "1m")`, "argument 3 is missing: expected a function")
	h.fails(`schedule("1m", print)`, "schedule(name, when, function)")
	h.fails(`schedule("a", "1m", print, { tz = "Zurich" })`, `tz: unknown time zone "Zurich"`)
	h.fails(`schedule("a", "1m", print, { offset = 60 })`, "shorter than the interval")
	h.fails(`schedule("a", "1m", print, { catch_up = "no" })`, "expected true or false")
	h.fails(`schedule("a\n", "1m", print)`, "control characters")
	h.fails("schedule('a', 60, print)\nschedule('a', 60, print)", `test.lua:2: schedule: there is already a job named "a", at test.lua:1`)

	err := h.load(`schedule("a", 60, function() schedule("b", 60, print) end)`).Jobs()[0].Once(t.Context(), h.now)
	if err == nil || !strings.Contains(err.Error(), "at the top of a script") {
		t.Errorf("declaring from a job: %v", err)
	}
}

func TestWhichFailedRunsMayBeMadeAgain(t *testing.T) {
	h := withEchoServer(t)
	closed := httptest.NewServer(nil)
	closed.Close()
	h.globals["down"], h.globals["smtp"] = closed.Listener.Addr().String(), testsmtp.Start(t, testsmtp.Options{}).Addr
	h.globals["file"] = h.write("a.log", "a\n")
	const send = `mail.send{ server = %s, from = "a@example.com", to = "b@example.com", subject = "Bill", text = "" }`

	for body, want := range map[string]bool{
		fmt.Sprintf(send, "down"):              true,
		`http.post("http://" .. down)`:         true,
		`http.get(url) state.get("a")`:         true,
		`http.post(url, { read_only = true })`: true,
		fmt.Sprintf(send, "smtp"):              false,
		`pcall(http.post, url)`:                false,
		`exec.run{ "true" }`:                   false,
		`pcall(os.execute, "true")`:            false,
		`state.set("a", 1)`:                    false,
		`logfile.lines(file)`:                  false,
	} {
		job := h.load(`schedule("bill", "@monthly", function() ` + body + ` error("late") end, { catch_up = true })`).Jobs()[0]
		if err := job.Once(t.Context(), h.now); err == nil || scheduler.IsRetryable(err) != want {
			t.Errorf("%s: failed with %v; may be made again: %v, want %v", body, err, scheduler.IsRetryable(err), want)
		}
	}
}

func TestAScriptOutlivesItsBadJobs(t *testing.T) {
	h := newHarness(t)
	jobs := h.load(`local runs = 0
		schedule("loops", 60, function() runs = runs + 1 while true do end end, { timeout = 0.2 })
		schedule("exits", 60, function() runs = runs + 1 os.exit(2) end)
		schedule("leaves", 60, function() runs = runs + 1 os.exit() error("not reached") end)
		schedule("counts", 60, function() print(runs >= 2) end)`).Jobs()

	for i, want := range []string{"timed out after 200ms", "test.lua:3: os.exit(2)", "<nil>", "<nil>"} {
		if err := jobs[i].Once(t.Context(), h.now); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", jobs[i].Name, err, want)
		}
	}

	if got := h.stdout.String(); got != "true\n" {
		t.Errorf("printed %q", got)
	}
}

// The server answers nobody until all thousand are waiting for it, and then
// takes a second. If any two jobs could not overlap, none would finish.
func TestAThousandJobsOverlap(t *testing.T) {
	const count = 1000
	var waiting atomic.Int32
	answer := make(chan struct{})

	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if waiting.Add(1) == count {
			time.AfterFunc(time.Second, func() { close(answer) })
		}

		select {
		case <-answer:
			fmt.Fprint(w, r.URL.Path[1:])
		case <-r.Context().Done():
		}
	}))

	defer server.Close()

	h := newHarness(t)
	h.globals = fields{"url": server.URL, "count": count}

	s := h.load(`local done, sum = 0, 0
		for i = 1, count do
			local function fetch() return http.get(url .. "/" .. i, { timeout = "90s" }).body end
			local ways = { fetch, coroutine.wrap(fetch), function() return select(2, assert(pcall(fetch))) end }
			schedule("job " .. i, "1h", function()
				local body = ways[i % 3 + 1]()
				assert(body == tostring(i))
				done, sum = done + 1, sum + body
				if done == count then print(sum) end
			end, { at_start = true, offset = 0 })
		end`)

	ctx, stop := context.WithCancel(t.Context())
	jobs := s.Jobs()
	var ended sync.WaitGroup

	for i, job := range jobs {
		ended.Add(1)

		jobs[i].Run = func(ctx context.Context, due time.Time) error {
			defer ended.Done()
			return job.Run(ctx, due)
		}
	}

	runner := scheduler.New(scheduler.Options{Now: func() time.Time { return h.now }})
	if _, err := runner.Set(jobs); err != nil {
		t.Fatal(err)
	}

	go func() { ended.Wait(); stop() }()
	runner.Run(ctx)
	var failures error

	for _, status := range runner.Status() {
		failures = errors.Join(failures, status.Err())
	}

	if got := h.stdout.String(); got != "500500\n" {
		t.Errorf("printed %q; %.300v", got, failures)
	}
}

func TestCountersAreExact(t *testing.T) {
	h := newHarness(t)
	h.globals = fields{"a": uint64(1<<62 + 1), "b": uint64(1<<62 + 1001), "top": uint64(1<<64 - 1), "zero": uint64(0)}

	for expression, want := range map[string]string{
		`a, "N:" .. a .. ":" .. top, table.concat({ a, 1 }, ":")`: "4611686018427387905\tN:4611686018427387905:18446744073709551615\t4611686018427387905:1",
		`("%d %x %s"):format(top, top, a)`:                        "18446744073709551615 ffffffffffffffff 4611686018427387905",
		`b - a, a - b, type(b - a), a + 1, 1 + a, a - 2^62`:       "1000\t-1000\tnumber\t4611686018427387906\t4611686018427387906\t1",
		`"4611686018427387906" - a, top % 1000, (b - a) / 8`:      "1\t615\t125",
		`a < b, a >= b, a == a + 0, a ~= b, a > 2^62, a == 2^62`:  "true\tfalse\ttrue\ttrue\ttrue\tfalse",
		`zero == 0, 0 ~= zero, zero < 0.5, -1 < zero, top < 2^64`: "true\tfalse\ttrue\ttrue\ttrue",
		`a < 0/0, a >= 0/0, 0/0 == a, a == "4611686018427387905"`: "false\tfalse\tfalse\tfalse",
		`math.max(b, 5, a), math.floor(a), tonumber(zero), -zero`: "4611686018427388905\t4611686018427387905\t0\t-0",
		`counter64("18446744073709551615") == top, zero * 8`:      "true\t0",
	} {
		h.prints("print("+expression+")", want)
	}

	h.fails(`counter64(2^60)`, "not exact")
	h.fails(`counter64("-1")`, "not a whole number")
	h.fails(`return a + nil`, "attempt to perform arithmetic on a nil value")
}

func TestBitsAndUnknowns(t *testing.T) {
	newHarness(t).prints(`print(bit32.band(0xF0, 0x3C), bit32.bor(1, 2, 4), bit32.bxor(-1, 1), bit32.bnot(0),
		bit32.lshift(1, 31), bit32.lshift(1, 32), bit32.rshift(256, 4), bit32.rshift(1, -1), math.isnan(), math.isnan(0/0), math.isnan(0))`,
		"48\t7\t4294967294\t4294967295\t2147483648\t0\t16\t2\ttrue\ttrue\tfalse")
}

func TestSecretsStayHidden(t *testing.T) {
	t.Setenv("TEST_TOKEN", "s3cr3t-t0ken")
	h := newHarness(t)
	h.prints(`local s = secret("TEST_TOKEN")
		print(s, "Bearer " .. s, ("%s"):format(s), s:reveal(), #("Bearer " .. s):reveal(), s == secret("TEST_TOKEN"))`,
		"[secret]\t[secret]\t[secret]\t[secret]\t19\ttrue")

	h.fails(`error("refused " .. secret("TEST_TOKEN"):reveal())`, "test.lua:1: refused [secret]")
	h.fails(`secret("TEST_UNSET")`, "the secret TEST_UNSET is not set")
}

func TestLog(t *testing.T) {
	h := newHarness(t)
	h.run(`log("top", 1.5, nil)
		schedule("poll", 60, function() log.warn("two\nlines", { n = 1e6, up = true, port = { name = "a b" }, c = counter64("9007199254740993") }) end)`)

	for _, want := range []string{
		`level=INFO msg="top 1.5 nil" script=test.lua`,
		`level=WARN msg="two\nlines" job=poll n=1000000 up=true port.name="a b" c=9007199254740993`,
	} {
		if !strings.Contains(h.logged.String(), want) {
			t.Errorf("the log lacks %s:\n%s", want, h.logged.String())
		}
	}
}

func TestLoadFindsModulesBesideTheScript(t *testing.T) {
	h := newHarness(t)
	h.write("lib/greet.lua", "\xff\xfer\x00e\x00t\x00u\x00r\x00n\x00'\x00\xe9\x00'\x00")
	path := h.write("main.lua", "\xef\xbb\xbf#!/usr/bin/env rondo\r\nprint(require 'lib.greet', require 'state' == state, arg[1], ...)\r\n")
	s, err := h.runtime().Load(t.Context(), path, "x", "y")
	if got := h.stdout.String(); err != nil || got != "é\ttrue\tx\tx\ty\n" {
		t.Fatalf("printed %q, %v", got, err)
	}

	s.Close()
}

// Long lists go on in another part of the table, which bindings must not miss.
func TestBindingsSeeAllOfALongList(t *testing.T) {
	newHarness(t).prints(`local list = ("7,"):rep(140000):split(",")
		local again = json.decode(json.encode(list))
		print(#list, #again, again[140000])`, "140001\t140001\t7")
}

func TestCloseReleasesFiles(t *testing.T) {
	h := newHarness(t)
	s := h.load(`local kept = io.open(rondo.path("log.txt"), "w")
		schedule("write", 60, function() print((kept:write("x"))) end)`)

	h.runJobs(s)
	s.Close()
	h.runJobs(s)

	if h.stdout.String() != "true\nnil\n" {
		t.Errorf("printed %q", h.stdout.String())
	}
}
