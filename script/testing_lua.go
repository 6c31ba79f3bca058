package script

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

func init() {
	register(func(b *binder) {
		b.forTests("test.load", testLoad)
		b.forTests("test.advance", testAdvance)
		b.forTests("test.run", testRun)
		b.forTests("test.equal", testEqual)
		b.forTests("test.near", testNear)
		b.forTests("test.fails", testFails)
		b.forTests("fake.call", fakeCall)

		if module, ok := b.script.lua.GetGlobal("test").(*lua.LTable); ok {
			b.function("rondo.test:__call", declareCase)
			module.Metatable = b.script.class("rondo.test")
		}
	})
}

func declareCase(c *call) int {
	c.Remove(1)
	c.name = "test"

	t := c.script.runtime.fakes.tester
	if t.running {
		c.fail("a case cannot be declared inside another")
	}

	declared := testCase{name: c.arg(1).text(), body: c.arg(2).function(), start: c.now()}
	if o := c.arg(3).options("start"); o.has("start") {
		declared.start = o.get("start").rrdTime()
	}

	t.cases = append(t.cases, declared)

	return 0
}

// inCase returns the tester to a function that a case may call, and a job not.
func (c *call) inCase() *tester {
	t := c.script.runtime.fakes.tester
	if !t.running || c.script.loading || c.Context().Value(runningKey{}) != nil {
		c.fail(`call it from a case: test("name", function() ... end)`)
	}

	return t
}

func testLoad(c *call) int {
	t := c.inCase()
	path := t.subject()
	if !c.arg(1).isNil() {
		path = c.arg(1).text()
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(t.path), path)
		}
	}

	var args []string
	for position := 2; position <= c.GetTop(); position++ {
		args = append(args, c.arg(position).text())
	}

	// The script must find its own modules, wherever the test is kept.
	packages := c.GetGlobal("package")
	c.SetField(packages, "path", lua.LString(filepath.Join(filepath.Dir(path), "?.lua")+";"+c.GetField(packages, "path").String()))
	c.wait(func(ctx context.Context) error { return t.load(ctx, path, args) })

	return 0
}

func testAdvance(c *call) int {
	t := c.inCase()
	end := c.now().Add(c.arg(1).duration())
	keepGoing := c.arg(2).options("allow_failures").get("allow_failures").or(false).boolean()
	failures := []fields{}
	zone := c.zone()

	c.wait(func(ctx context.Context) error {
		return t.advance(ctx, end, func(run appointment, err error) error {
			if !keepGoing {
				return fmt.Errorf("job %s failed at %s: %w", run.job.Name, run.due.In(zone).Format(time.DateTime), err)
			}

			failures = append(failures, fields{"job": run.job.Name, "time": run.due.Unix(), "error": err.Error()})

			return nil
		})
	})

	return c.result(failures)
}

func testRun(c *call) int {
	t := c.inCase()
	name := c.arg(1).text()
	var names []string

	for _, job := range c.script.jobs {
		names = append(names, job.Name)

		if job.Name == name {
			c.wait(func(ctx context.Context) error { return job.Once(ctx, t.now()) })
			return 0
		}
	}

	if len(names) == 0 {
		c.fail("there are no jobs; call test.load first")
	}

	c.fail("there is no job %q%s", name, suggest.Hint(name, names))

	return 0
}

func testEqual(c *call) int {
	if c.GetTop() < 2 {
		c.arg(2).expected("the right value")
	}

	if problem := difference(c, c.Get(1), c.Get(2), "", map[[2]lua.LValue]bool{}); problem != "" {
		c.failCheck(3, problem)
	}

	return 0
}

// failCheck puts the test's own note, if it gave one, before the problem.
func (c *call) failCheck(notePosition int, problem string) {
	if note := c.arg(notePosition); !note.isNil() {
		problem = note.text() + ": " + problem
	}
	c.fail("%s", problem)
}

// difference describes the first place where two values differ. NaN equals NaN.
func difference(c *call, got, want lua.LValue, path string, compared map[[2]lua.LValue]bool) string {
	a, gotTable := got.(*lua.LTable)
	b, wantTable := want.(*lua.LTable)
	if !gotTable || !wantTable {
		if lua51.Equal(c.LState, got, want) || (isNaN(got) && isNaN(want)) {
			return ""
		}
		return strings.TrimPrefix(fmt.Sprintf("%s: got %s, want %s", path, show(c, got), show(c, want)), ": ")
	}

	if compared[[2]lua.LValue{a, b}] {
		return ""
	}

	compared[[2]lua.LValue{a, b}] = true
	for _, table := range []*lua.LTable{b, a} {
		for key := range pairs(table) {
			if problem := difference(c, a.RawGet(key), b.RawGet(key), path+"["+show(c, key)+"]", compared); problem != "" {
				return problem
			}
		}
	}

	return ""
}

func isNaN(value lua.LValue) bool {
	x, ok := value.(lua.LNumber)
	return ok && math.IsNaN(float64(x))
}

// show keeps all digits, so that two numbers that differ do not look the same.
func show(c *call, value lua.LValue) string {
	switch v := value.(type) {
	case lua.LString:
		return fmt.Sprintf("%.200q", string(v))
	case lua.LNumber:
		if x := float64(v); x != math.Trunc(x) && !math.IsNaN(x) {
			return strconv.FormatFloat(x, 'g', -1, 64)
		}
	case *lua.LTable:
		return "a table"
	}

	return lua51.ToString(c.LState, value)
}

func testNear(c *call) int {
	want := c.arg(2).number()
	tolerance := c.arg(3).or(1e-9 * max(1, math.Abs(want))).number()
	got, isNumber := lua51.ToNumber(c.Get(1))
	if near := got == want || math.Abs(got-want) <= tolerance; !isNumber || !near {
		c.failCheck(4, fmt.Sprintf("got %s, want %s within %.3g", show(c, c.Get(1)), show(c, c.Get(2)), tolerance))
	}

	return 0
}

func testFails(c *call) int {
	part := c.arg(2).or("").text()

	raised, succeeded := lua51.Try(c.LState, c.arg(1).function())
	if succeeded {
		c.fail("the function did not fail")
	}

	if message := lua51.ToString(c.LState, raised); !strings.Contains(message, part) {
		c.fail("the error %q does not contain %q", message, part)
	}

	return c.result(raised)
}

// fakeCall replaces a function. Those of rondo are replaced from within, so
// that it also holds for a script that has kept one in a variable.
func fakeCall(c *call) int {
	s, name, replacement := c.script, c.arg(1).text(), c.arg(2).function()
	known := append(slices.Clone(s.bound), "os.execute", "io.popen", "io.open", "io.lines", "os.getenv")
	if !slices.Contains(known, name) {
		c.fail("there is no function %q to replace%s", name, suggest.Hint(name, known))
	}

	table, key := s.home(name)
	original, ok := table.RawGetString(key).(*lua.LFunction)
	if !ok || !original.IsG {
		table.RawSetString(key, replacement)
		return 0
	}

	original.GFunction = func(L *lua.LState) int {
		L.Insert(replacement, 1)
		L.Call(L.GetTop()-1, lua.MultRet)
		return L.GetTop()
	}

	return 0
}
