package lua51

import (
	"context"
	"errors"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	lua "github.com/yuin/gopher-lua"
)

func TestRunsEndWithTheirContext(t *testing.T) {
	t.Chdir(t.TempDir())

	for _, source := range []string{
		`while true do end`,
		`local function f() return f() end f()`,
		`while true do pcall(function() while true do end end) end`,
		`return xpcall(function() while true do end end, function() while true do end end)`,
		`return coroutine.resume(coroutine.create(function() while true do end end))`,
		`return ("a"):rep(5000):find(".-.-.-.-.-b")`,
		`return ("("):rep(1e7):find("%b()")`,
		`return ("a"):rep(1e7):find("a*b")`,
		`return ("a"):rep(1e7):find("(a*)%1b")`,
		`return os.execute("sleep 600")`,
		`return io.popen("sleep 600"):read("*a")`,
		`return io.popen("sleep 600"):close()`,
		`return io.popen("sleep 600", "w"):write(("x"):rep(1e6))`,
	} {
		cause := errors.New("timed out")
		ctx, cancel := context.WithCancelCause(t.Context())

		// The clock starts at the first instruction, however slow the machine.
		_, err := execute(ctx, "os.time() "+source, func(host *Host) {
			host.Now = func(context.Context) time.Time {
				time.AfterFunc(20*time.Millisecond, func() { cancel(cause) })
				return time.Now()
			}
		})
		if !errors.Is(err, cause) || err.Error() != "main.lua:1: timed out" {
			t.Errorf("%s: %v", source, err)
		}
	}
}

func TestErrorsNameScriptLineAndCause(t *testing.T) {
	for source, want := range map[string]string{
		"\nos.tiem()":                    "main.lua:2: attempt to call 'tiem' (a nil value)",
		"\n\nmonitr.interfaces{}":        "main.lua:3: attempt to index a nil value (key 'interfaces')",
		"\nerror('bare', 0)":             "main.lua:2: bare",
		"error({})":                      "main.lua:1: (error object is a table value)",
		"local function f() f() end f()": "main.lua:1: stack overflow",
		"error(setmetatable({}, { __tostring = function() return 'object' end }))": "main.lua:1: object",
		"local s = ('x'):rep(2^20) s = s:rep(257)":                                 "main.lua:1: not enough memory: a string may have at most 256 MiB",
		"print(('%d'):format(0/0))":                                                "main.lua:1: bad argument #2 to 'format' (number has no integer representation)",
		"\nx = = 1":                                                                "main.lua:2: syntax error near '='",
		"x = 1\nx = 'hunter2\ny = 2":                                               "main.lua:2: unterminated string",
		"x = { a = 1 'hunter2' }":                                                  "main.lua:1: syntax error at column",
		"if x then\n\n":                                                            "main.lua:2: syntax error at the end of the file",
		"x = “a”":                                                                  "main.lua:1: a character outside ASCII",
		"\nbreak":                                                                  "main.lua:2: no loop to break",
		"goto a ::a::":                                                             "main.lua:1: Lua 5.1 has no goto",
		"x = " + strings.Repeat("{", 50_000) + strings.Repeat("}", 50_000): "main.lua:1: chunk has too many syntax levels",
	} {
		_, err := execute(t.Context(), source)
		if err == nil || !strings.HasPrefix(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.60q\n got %v\nwant %s", source, err, want)
		}
	}
}

func TestExitEndsOnlyTheRun(t *testing.T) {
	out, err := execute(t.Context(), `print(io.stdout:close()) pcall(coroutine.wrap(function() os.exit(3) end)) print("after")`)

	exit, exited := errors.AsType[*Exit](err)
	if !exited || exit.Code != 3 || out != "nil\tcannot close standard file\t0\n" {
		t.Errorf("printed %q, %v", out, err)
	}
}

func TestARunThatEatsMemoryIsEnded(t *testing.T) {
	limit := func(host *Host) { host.MaxGrowth = 16 << 20 }
	_, err := execute(t.Context(), `local t = {} pcall(function() for i = 1, 1e5 do t[i] = ("x"):rep(4096) end end)`, limit)
	if err == nil || !strings.Contains(err.Error(), "more than the limit of 16 MiB") {
		t.Errorf("keeping it: %v", err)
	}

	if _, err := execute(t.Context(), `for i = 1, 3e4 do local s = ("x"):rep(4096) end`, limit); err != nil {
		t.Errorf("letting it go: %v", err)
	}
}

func TestListsGoOnPastTheArrayPart(t *testing.T) {
	defer func(usual int) { lua.MaxArrayIndex = usual }(lua.MaxArrayIndex)

	lua.MaxArrayIndex = 300

	sameAsLua(t, `local t, sum, count = {}, 0, 0
		for i = 1, 1000 do t[#t + 1] = 1000 - i end
		table.insert(t, 2, 5000) table.remove(t, 1) table.sort(t)
		for _, v in ipairs(t) do sum = sum + v end
		for _ in pairs(t) do count = count + 1 end
		print(#t, sum, count, table.concat(t, ",", 298, 302), select("#", unpack(t)))`)
}

func TestWhereWeDifferOnPurpose(t *testing.T) {
	out, err := execute(t.Context(), `print(2^53, 1e15, 2^63 .. "", 0/0, -0, 0, 1e20, ("%d %s"):format(2^63, true))`)

	want := "9007199254740992\t1000000000000000\t9223372036854775808\tnan\t-0\t0\t1e+20\t9223372036854775808 true\n"
	if err != nil || out != want {
		t.Errorf("got %q, %v", out, err)
	}
}

func TestACoroutineOutlivesItsRun(t *testing.T) {
	var out strings.Builder
	L := NewState(testHost(&out))
	chunk, err := Load(L, `count = count or coroutine.wrap(function() for i = 1, 9 do coroutine.yield(i) end end) io.write(count())`, "main.lua")

	for range 3 {
		ctx, cancel := context.WithCancel(t.Context())
		if err == nil {
			_, err = Call(ctx, L, chunk)
		}

		cancel()
	}

	if err != nil || out.String() != "123" {
		t.Errorf("got %q, %v", &out, err)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add("local a, b = 1, 2 a, b = b, a .. #{ ... } for k in next, {} do break end")
	L := NewState(testHost(new(strings.Builder)))
	f.Fuzz(func(t *testing.T, source string) {
		if _, err := Load(L, source, "main.lua"); err != nil && strings.Contains(err.Error(), "internal error") {
			t.Error(err)
		}
	})
}

func FuzzStrings(f *testing.F) {
	f.Add("a (b) 12", "^(%a)%s*%b()()[%d-z]+%f[%z]%1", "%5.2s%0%x")

	f.Fuzz(func(t *testing.T, text, pattern, template string) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()

		quote := func(s string) (quoted string) {
			for _, c := range []byte(s) {
				quoted += `\` + strconv.Itoa(int(c))
			}
			return `"` + quoted + `"`
		}

		out, _ := execute(ctx, "local s, p, t = "+quote(text)+","+quote(pattern)+","+quote(template)+
			` try(s.gsub, s, p, t) try(s.find, s, p, -2) try(s.format, t, s, 1.5) try(tonumber, s)`)
		if strings.Contains(out, "internal error: runtime") {
			t.Error(out)
		}
	})
}

func TestMain(m *testing.M) {
	os.Unsetenv("LUA_PATH") // the peer and we must search the same places
	os.Exit(m.Run())
}
