package script

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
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

		// The module can itself be called, as test("name", function).
		if module, ok := b.script.lua.GetGlobal("test").(*lua.LTable); ok {
			b.function("rondo.test:__call", declareCase)
			lua51.SetMetatable(b.script.lua, module, b.script.class("rondo.test"))
		}
	})
}

func declareCase(c *call) int {
	c.Remove(1) // the module, which __call gets first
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

// inCase returns the tester. It raises an error unless the caller is the body of a
// case, and not a job or the top of a file.
func (c *call) inCase() *tester {
	t := c.script.runtime.fakes.tester
	_, inJob := jobOf(c.Context())

	if !t.running || c.script.loading || inJob {
		c.fail(`call it from a case: test("name", function() ... end)`)
	}

	return t
}

func testLoad(c *call) int {
	t := c.inCase()
	path := t.scriptUnderTest()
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
	ownModules := filepath.Join(filepath.Dir(path), "?.lua")
	c.SetField(packages, "path", lua.LString(ownModules+";"+c.GetField(packages, "path").String()))

	c.wait(func(ctx context.Context) error { return t.load(ctx, path, args) })

	return 0
}

func testAdvance(c *call) int {
	t := c.inCase()
	end := c.now().Add(c.arg(1).duration())
	keepGoing := c.arg(2).options("allow_failures").flag("allow_failures")
	failures := []fields{}
	zone := c.zone()

	c.wait(func(ctx context.Context) error {
		return t.advance(ctx, end, func(run plannedRun, err error) error {
			if !keepGoing {
				when := run.due.In(zone).Format(time.DateTime)

				return fmt.Errorf("job %s failed at %s: %w", run.job.Name, when, err)
			}

			failures = append(failures, fields{
				"job":   run.job.Name,
				"time":  run.due.Unix(),
				"error": err.Error(),
			})

			return nil
		})
	})

	return c.result(failures)
}

func testRun(c *call) int {
	t := c.inCase()
	name := c.arg(1).text()
	var names []string

	for _, job := range slices.Concat(c.script.jobs, c.script.DeviceJobs()) {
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

// fakeCall replaces a function. Those of rondo are replaced from within, so
// that it also holds for a script that has kept one in a variable.
func fakeCall(c *call) int {
	s := c.script
	name := c.arg(1).text()
	replacement := c.arg(2).function()

	known := append(slices.Clone(s.bound), "os.execute", "io.popen", "io.open", "io.lines", "os.getenv")
	if !slices.Contains(known, name) {
		c.fail("there is no function %q to replace%s", name, suggest.Hint(name, known))
	}

	table, key := s.locate(name)
	original, ok := getField(table, key).(*lua.LFunction)
	if !ok || !original.IsG {
		setField(table, key, replacement)
		return 0
	}

	original.GFunction = func(L *lua.LState) int {
		L.Insert(replacement, 1)
		L.Call(L.GetTop()-1, lua.MultRet)
		return L.GetTop()
	}

	return 0
}
