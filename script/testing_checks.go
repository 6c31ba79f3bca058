package script

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// This file has the checks that a case can make: test.equal, test.near and test.fails.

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

// difference describes the first place where two values differ, or returns "".
// NaN equals NaN. The path leads to these values, as in `["rx"][2]`. The pairs of
// tables that have been compared are noted, since a table may hold itself.
func difference(c *call, got, want lua.LValue, path string, compared map[[2]lua.LValue]bool) string {
	gotTable, gotIsTable := got.(*lua.LTable)
	wantTable, wantIsTable := want.(*lua.LTable)

	if !gotIsTable || !wantIsTable {
		if lua51.Equal(c.LState, got, want) || (isNaN(got) && isNaN(want)) {
			return ""
		}

		problem := fmt.Sprintf("got %s, want %s", show(c, got), show(c, want))
		if path == "" {
			return problem
		}

		return path + ": " + problem
	}

	pair := [2]lua.LValue{got, want}
	if compared[pair] {
		return ""
	}

	compared[pair] = true

	const maxPath = 16 << 10 // bytes; this keeps the recursion off the end of Go's stack

	if len(path) > maxPath {
		c.fail("the tables are nested too deeply to compare")
	}

	for _, table := range []*lua.LTable{wantTable, gotTable} {
		for key := range pairs(table) {
			keyPath := path + "[" + show(c, key) + "]"

			problem := difference(c, c.RawGet(gotTable, key), c.RawGet(wantTable, key), keyPath, compared)
			if problem != "" {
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

	near := got == want || math.Abs(got-want) <= tolerance // the first is for infinities
	if !isNumber || !near {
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
