package lua51

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	lua "github.com/yuin/gopher-lua"
)

func BenchmarkPatterns(b *testing.B) {
	const line = `local line = '192.0.2.7 - - [10/Mar/2026:12:00:00 +0000] "GET /index.html HTTP/1.1" 200 5120' `

	for _, bench := range []struct{ name, call string }{
		{"short", `("eth0"):match("^eth%d")`},
		{"fields", `line:match('^(%S+) %S+ %S+ %[(.-)%] "(%u+) ([^ ]+) [^"]*" (%d+) (%d+)$')`},
		{"search", `line:find("HTTP/%d")`},
		{"trim", `line:match("^%s*(.-)%s*$")`},
		{"words", `for word in line:gmatch("%w+") do end`},
		{"replace", `line:gsub("%d+", "<%0>")`},
		{"never the same", `line:match("port" .. i .. "=(%d+)")`},
	} {
		b.Run(bench.name, func(b *testing.B) {
			source := fmt.Sprintf("%s for i = 1, %d do local _ = 0; %s end", line, b.N, bench.call)
			if _, err := execute(b.Context(), source); err != nil {
				b.Fatal(err)
			}
		})
	}
}

func TestEveryClassHasTheBytesThatLuaGivesIt(t *testing.T) {
	sameAsLua(t, `for letter = 33, 126 do
		for _, form in ipairs { "%%%c", "[%%%c]", "[^%%%c_]" } do
			local pattern, members = form:format(letter), {}
			for byte = 0, 255 do
				local ok, found = pcall(string.find, string.char(byte), pattern)
				if ok and found then members[#members + 1] = byte end
			end
			print(pattern, table.concat(members, " "))
		end
	end`)
}

func TestAMalformedPatternFailsOnlyWhereMatchingReachesIt(t *testing.T) {
	sameAsLua(t, `for _, tail in ipairs { "%", "[", "[^", "[]", "[b%", "(", ")", "%b", "%b(", "%f", "%fb", "%f[b",
			"%0", "%1", "(b%1)", "(b)%2", "()%1", ("()"):rep(32), ("()"):rep(33) } do
		for _, text in ipairs { "xyz", "a", "abb" } do
			try(string.match, text, "a" .. tail)
			try(string.gsub, text, "a" .. tail, "-")
		end
	end`)
}

func TestPatternsAtTheirEdges(t *testing.T) {
	sameAsLua(t, `try(string.match, [[say "a" "b"]], '%b""')
		try(string.gsub, "ab cd", "%f[%z]", "|")
		try(string.gsub, "ab cd", "%f[^%z]", "|")
		try(string.match, "aaab", "^(a?)(a?)(a+)(a-)b$")
		try(string.match, "a$b", "a$b")
		for word in ("^a^b"):gmatch("^.") do print(word) end
		-- The replacement matches too, with the same pattern and with enough others to empty the cache.
		print(("ab cd"):gsub("(%a)(%a)", function(a, b)
			for i = 1, 300 do a:match(i .. "+") end
			return (b .. a):match("(%a)(%a)")
		end))`)
}

func TestTheLimitOfChoices(t *testing.T) {
	const source = `print(("a"):rep(%d):find(("a?"):rep(%[1]d)))`

	out, err := execute(t.Context(), fmt.Sprintf(source, maxChoices))
	if err != nil || out != "1\t10000\n" {
		t.Errorf("at the limit: %q, %v", out, err)
	}

	_, err = execute(t.Context(), fmt.Sprintf(source, maxChoices+1))
	if err == nil || err.Error() != "main.lua:1: pattern too complex" {
		t.Errorf("past the limit: %v", err)
	}
}

func TestAHugePatternIsHeldToTheMemoryLimit(t *testing.T) {
	limit := func(host *Host) { host.MaxGrowth = 16 << 20 }

	_, err := execute(t.Context(), `return ("a"):find(("."):rep(4e6)), nil`, limit)
	if err == nil || !strings.Contains(err.Error(), "more than the limit of 16 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestTheCacheOfPatternsIsBounded(t *testing.T) {
	L := NewState(testHost(new(strings.Builder)))
	in := interpreterOf(L)

	first := in.pattern(L, "%d+")
	if in.pattern(L, "%d+") != first {
		t.Error("a pattern was parsed twice")
	}

	long := strings.Repeat(".", maxCachedPatternSize+1)
	in.pattern(L, long)
	if in.patterns[long] != nil {
		t.Error("a long pattern was kept")
	}

	for i := range 3 * maxCachedPatterns {
		in.pattern(L, fmt.Sprint(i))
	}

	if len(in.patterns) > maxCachedPatterns {
		t.Errorf("%d patterns were kept", len(in.patterns))
	}
}

// asRegexp translates a pattern for Go's regexp, which prefers the same matches
// and does not share our way of finding them. Not every pattern has a translation.
func asRegexp(p *pattern) (*regexp.Regexp, bool) {
	if slices.Contains(p.captures, unfinishedCapture) || slices.Contains(p.captures, positionCapture) {
		return nil, false
	}

	repetitions := map[itemKind]string{
		oneByteItem:     "",
		optionalItem:    "?",
		zeroOrMoreItem:  "*",
		oneOrMoreItem:   "+",
		shortestRunItem: "*?",
	}
	marks := map[itemKind]string{captureStartItem: "(", captureEndItem: ")", endOfTextItem: "$"}

	var source strings.Builder
	for _, item := range p.items {
		if mark, ok := marks[item.kind]; ok {
			source.WriteString(mark)
			continue
		}

		repetition, ok := repetitions[item.kind]
		if !ok {
			return nil, false
		}

		source.WriteString(`[\x{100}`) // never in the text; a class may not be empty
		for c := range byte(128) {
			if item.set.contains(c) {
				fmt.Fprintf(&source, `\x%02x`, c)
			}
		}

		source.WriteString("]" + repetition)
	}

	return regexp.MustCompile(source.String()), true
}

func FuzzPattern(f *testing.F) {
	f.Add("key = value ", "(%w+)%s*=%s*(.-)%s?$")
	f.Add("aaab", "(a?(a*))[^%d]+b")
	f.Add("f(a(b)c) 'x'", "%f[%a].%b()() (').-%2")
	f.Add("a]", "[]a-c%]-[")

	L := NewState(testHost(new(strings.Builder)))

	f.Fuzz(func(t *testing.T, text, source string) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()

		var parsed *pattern
		var got []int // as regexp gives a match and its groups

		_, err := Call(ctx, L, L.NewFunction(func(L *lua.LState) int {
			parsed = parsePattern(L, source)
			m := matcher{L: L, pattern: parsed, text: text}
			if !m.find(0, false) {
				return 0
			}

			got = []int{m.match.start, m.match.end}
			for _, capture := range m.captures[:len(parsed.captures)] {
				got = append(got, capture.start, capture.end)
			}

			return m.pushCaptures()
		}))
		if err != nil {
			if strings.Contains(err.Error(), "internal error") {
				t.Fatal(err)
			}

			return
		}

		isASCII := !strings.ContainsFunc(text, func(r rune) bool { return r > 127 })
		if peer, ok := asRegexp(parsed); ok && isASCII {
			if want := peer.FindStringSubmatchIndex(text); !slices.Equal(got, want) {
				t.Errorf("%q in %q: got %v, want %v", source, text, got, want)
			}
		}
	})
}
