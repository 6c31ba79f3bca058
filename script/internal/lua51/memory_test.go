package lua51

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	lua "github.com/yuin/gopher-lua"
)

const testLimit = 16 << 20

func withTestLimit(host *Host) { host.MaxGrowth = testLimit }

// newRunner returns a function that runs code in one and the same interpreter.
func newRunner(t *testing.T, adjust func(*Host)) (*lua.LState, func(source string) error) {
	host := testHost(new(strings.Builder))
	adjust(&host)
	L := NewState(host)

	return L, func(source string) error {
		chunk, err := Load(L, source, "main.lua")
		if err == nil {
			_, err = Call(t.Context(), L, chunk)
		}

		return err
	}
}

func liveHeap() int64 {
	var stats runtime.MemStats

	runtime.GC()
	runtime.ReadMemStats(&stats)

	return int64(stats.HeapAlloc)
}

func TestAnotherScriptsMemoryDoesNotEndARun(t *testing.T) {
	// The script holds more than one run may take, as it may after several.
	L, run := newRunner(t, withTestLimit)
	for range 2 {
		if err := run(`kept = { kept, ("x"):rep(10 * 2^20) }`); err != nil {
			t.Fatal(err)
		}
	}

	var others [][]byte
	L.SetGlobal("others_grow", L.NewFunction(func(*lua.LState) int {
		others = append(others, make([]byte, 2*testLimit))
		return 0
	}))

	if err := run(`for i = 1, 4 do others_grow() for j = 1, 2e4 do local garbage = { j } end end`); err != nil {
		t.Error(err)
	}

	runtime.KeepAlive(others)
}

func TestMemoryIsFoundWhereverARunKeepsIt(t *testing.T) {
	const start = `local t, s = {}, ("x"):rep(2^16) for i = 1, 1500 do `

	for _, body := range []string{
		`t[i] = s .. i`,
		`t = { next = t, text = s .. i }`,
		`_G["g" .. i] = s .. i`,
		`local key = s .. i t[key] = 1 t[key] = nil`,
		`t[i] = setmetatable({}, { s .. i })`,
		`local text = s .. i t[i] = function() return text end`,
		`t[i] = setfenv(function() end, { s .. i })`,
		`t[i] = (s .. i):gmatch("x")`,
		`t[i] = (""):gmatch(s:sub(1, 2000) .. i)`,
		`t[i] = loadstring("--" .. s .. i)`,
		`if i <= 100 then local text = s:rep(16) t[i] = coroutine.wrap(function() return text end) end`,
		`if i <= 100 then t[i] = coroutine.wrap(function() local _ = s:rep(16) coroutine.yield() end) t[i]() end`,
		`t[i] = coroutine.create(function() end) t[-i] = coroutine.create(function() end)`,
		`t[i] = { 1 } t[i][5000] = 1`,
		`for j = 1, 400 do t = { next = t } end`,
		`pcall(function() t[i] = s .. i end)`,
		`local function f(n) if n > 0 then local _ = s .. n f(n - 1) end end f(1500) break`,
		`s = s .. "y" local function f() i = i + 1 return i < 1500 and s:gsub("y", f) end f() break`,
	} {
		_, err := execute(t.Context(), start+body+" end", withTestLimit)
		if err == nil || !strings.Contains(err.Error(), "not enough memory") {
			t.Errorf("%s: %v", body, err)
		}
	}
}

func TestAPartOfAStringDoesNotHoldTheWhole(t *testing.T) {
	L, run := newRunner(t, func(*Host) {})
	before := liveHeap()

	err := run(`t = {} for i = 1, 100 do local s = ("x"):rep(2^20) .. i t[i] = { s:sub(1, 9), s:match("^x") } end`)
	if grown := liveHeap() - before; err != nil || grown > 8<<20 {
		t.Errorf("%d bytes, %v", grown, err)
	}

	runtime.KeepAlive(L)
}

func TestRunsThatRunAwayIntoAGlobalAreRefusedInTheEnd(t *testing.T) {
	L, run := newRunner(t, withTestLimit)

	var err error
	for range 10 {
		err = run(`t = t or {} for i = 1, 1000 do t[#t + 1] = ("x"):rep(2^16) end`)
	}

	if err == nil || !strings.Contains(err.Error(), "holds more than the limit of 32 MiB; correct it and reload") {
		t.Errorf("got %v", err)
	}

	if held := interpreterOf(L).measure(L); held > 3*testLimit {
		t.Errorf("it holds %d bytes", held)
	}
}

func TestARunawayLeavesRoomForTheNextRun(t *testing.T) {
	_, run := newRunner(t, withTestLimit)

	if err := run(`local t = {} for i = 1, 1000 do t[i] = ("x"):rep(2^16) end`); err == nil {
		t.Error("the first run went through")
	}
	if err := run(`local t = {} for i = 1, 200 do t[i] = ("x"):rep(2^16) end`); err != nil {
		t.Error(err)
	}
}

// bytesEach returns the real and the measured size of the value that code leaves in x.
func bytesEach(t *testing.T, code string) (actual, measured int64) {
	const count = 1000

	L, run := newRunner(t, func(*Host) {})
	in := interpreterOf(L)
	actual = -liveHeap()
	measured = -in.measure(L)

	if err := run(fmt.Sprintf(`all = {} for i = 1, %d do local x %s all[i] = x end`, count, code)); err != nil {
		t.Fatal(err)
	}

	actual += liveHeap()
	measured += in.measure(L)

	return actual / count, measured / count
}

func TestATableOfOneFieldIsSmall(t *testing.T) {
	for _, code := range []string{
		`x = { a = i }`,
		`x = {} x.a = i`,
		`x = { ["k" .. i] = true }`,
		`x = {} rawset(x, "a", i)`,
		`x = {} x[i + 1000] = i`,
		`x = { [0.5] = i }`,
		`x = i for j = 1, 40 do x = x + 0.5 end x = { a = x }`,
		`x = { i }`,
		`x = {} x[1] = i`,
		`x = {} table.insert(x, i)`,
		`x = { tonumber(i) }`,
		`x = { a = i } for _ in pairs(x) do end for _ in ipairs(x) do end x.a = #x + rawget(x, "a") getmetatable(x)`,
	} {
		if size, _ := bytesEach(t, code); size >= 300 {
			t.Errorf("%s: %d bytes", code, size)
		}
	}
}

func TestMeasuredSizesAreNearTheRealOnes(t *testing.T) {
	for _, code := range []string{
		`x = { a = i, b = "b" .. i }`,
		`x = setmetatable({ a = i }, string)`,
		`x = {} for j = 1, 40 do x["k" .. j] = j end`,
		`x = ("x"):rep(200) .. i`,
		`x = function() return i end`,
		`x = i for j = 1, 40 do x = x + 0.5 end`,
		`x = coroutine.create(function() end)`,
		`x = loadstring("return " .. i .. " + y")`,
	} {
		actual, measured := bytesEach(t, code)
		if measured < actual/2 || measured > actual*3/2 {
			t.Errorf("%s: measured %d bytes, but it takes %d", code, measured, actual)
		}
	}
}

func TestBuiltInsKeepToTheLimits(t *testing.T) {
	for source, want := range map[string]string{
		`os.date(("%999Y"):rep(3e5))`:                                      "the format of a time may have at most 1 MiB",
		`string.find("a", ("."):rep(5e6))`:                                 "a pattern may have at most 4 MiB",
		`assert(loadstring((" "):rep(2^26 + 1), "=x"))`:                    "x: larger than the limit of 64 MiB",
		`assert(loadstring(("a=1 "):rep(14e5), "=x"))`:                     "x: more than the limit of 4000000 names",
		`assert(loadstring("function a" .. (".a"):rep(2000) .. "() end"))`: "too many syntax levels",
		`package.path = ("?"):rep(1e6) require(("a"):rep(1e6))`:            "not found",
		`module(("a."):rep(1e6))`:                                          "name too long",

		// Each thread stays below its own limit, but Go's stack has them all.
		`local function f(n) if n % 9000 > 0 then f(n + 1) else
			assert(n < 50000, "too deep") assert(pcall(f, n + 1)) end end f(1)`: "stack overflow",
	} {
		_, err := execute(t.Context(), source)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\n got %.200v\nwant %s", source, err, want)
		}
	}
}
