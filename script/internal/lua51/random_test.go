package lua51

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var rounds = flag.Int("rounds", 1, "how many batches of random programs to compare with lua5.1")

// generator writes random Lua that is dense in what compilers get wrong:
// assignments, closures, jumps, multiple results and errors. Every expression
// is valid for any values, so programs run to their end.
type generator struct {
	*rand.Rand
	names  []string // the variables in scope
	inLoop bool
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

// fill replaces each $ and the letter after it with a random piece: V a variable,
// T the target of an assignment, E an expression, B a block, L the body of a loop
// and F that of a function.
func (g *generator) fill(template string, depth int) string {
	parts := strings.Split(template, "$")
	for i, part := range parts[1:] {
		var piece string
		switch part[0] {
		case 'V':
			piece = g.pick(g.names...)
		case 'T':
			piece = g.pick(g.pick(g.names...), g.pick(g.names...), "T.x", "T[key("+g.pick(g.names...)+")]")
		case 'E':
			piece = g.expression(depth - 1)
		case 'B':
			piece = g.block(depth-1, g.inLoop)
		case 'L':
			piece = g.block(depth-1, true)
		case 'F':
			piece = g.block(depth-1, false)
		}

		parts[i+1] = piece + part[1:]
	}

	return strings.Join(parts, "")
}

func (g *generator) expression(depth int) string {
	if depth <= 0 || g.IntN(4) == 0 {
		return g.fill(g.pick("$V", "$V", "$V", "$V", "nil", "true", "false", "1", "2", "'s'", "T.x", "...", "(...)"), 0)
	}

	return g.fill(g.pick(
		"($E and $E)", "($E or $E)", "$E and $E or $E", "$E or $E and $E", "not $E", "($E == $E)", "($E ~= $E)",
		"(num($E) < num($E))", "(num($E) >= 2)", "((num($E) + num($E)) % 7)", "(-num($E) + 9)", "(tostring(($E)) .. ($V and 'y' or num($V) .. 'n')):sub(-5)",
		"id($E)", "id($E, $E)", "(id($E, $E))", "id()", "O:second($E, $E)", "select('#', $E, $E)",
		"({ $E, k = $E })[2]", "({ $E, $E })[key($E)]", "({ k = $E, $E }).k", "(function(...) return $E, $E end)($E)",
	), depth)
}

func (g *generator) statement(depth int) string {
	if depth <= 0 || g.IntN(3) > 0 {
		return g.fill(g.pick("$T = $E", "$V = $E", "$T, $T = $E, $E", "$V, $T, $V = $E, $E", "$T = $E, $E", "print($E, $E)",
			"kept[#kept + 1] = function(...) $V = $E return $V end"), 3)
	}

	return g.fill(g.pick(
		"if $E then $B end", "if $E then $B elseif $E then $B else $B end", "do $B end",
		"for i = 1, 2 do $L end", "for _, a in ipairs { 1, 2 } do $L end", "for k in next, { 5 } do $L end",
		"while more() do $L end", "while ($E) and more() do $L end", "repeat $L until not more() or $E",
		"print(pcall(function(...) do $F end error('e') end, $E))", "print(id(function(a, b, ...) $F end)($E, $E, $E))",
		"print(xpcall(function(...) do $F end return id(nil).x end, function() return $V end))",
		"print(coroutine.wrap(function(c, ...) do $F end coroutine.yield($E) end)($E))",
	), depth)
}

func (g *generator) block(depth int, inLoop bool) string {
	names := g.names
	wasInLoop := g.inLoop
	defer func() {
		g.names = names
		g.inLoop = wasInLoop
	}()

	g.inLoop = inLoop
	var lines []string
	for range g.IntN(5) {
		name := g.pick("a", "b", "p", "q")
		if g.IntN(4) == 0 {
			lines = append(lines, g.fill("local "+name+g.pick("", " = $E", ", c = $E", " = $E, $E"), 2))
			g.names = append(slices.Clip(g.names), name)
		} else {
			lines = append(lines, g.statement(depth))
		}
	}

	if inLoop && g.IntN(4) == 0 {
		lines = append(lines, "break")
	} else if g.IntN(12) == 0 {
		lines = append(lines, g.fill("return $E", 2))
	}

	return strings.Join(append(lines, ""), ";\n")
}

const randomPrelude = `
function id(...) return ... end
function num(v) return type(v) == "number" and v or 3 end
function key(v) return v and 1 or 2 end
function more() fuel = fuel - 1 return fuel > 0 and fuel % 3 > 0 end
O = { second = function(_, _, v) return v end }
`

func (g *generator) program(n int) string {
	g.names = []string{"a", "b", "c", "u", "G"}

	return fmt.Sprintf(`print("program %d") T, kept, fuel, G = {}, {}, 30, nil
do local u = 4
print(id(function(a, b, ...) local c = 3
do %s end do %s end
return a, b, c, u, G, T.x, T[1], T[2] end)(1, false, 8, 9))
for _, f in ipairs(kept) do print(f(6)) end end
`, n, g.block(3, false), g.block(3, false))
}

func eachRound(t *testing.T, write func(g *generator, source *strings.Builder)) {
	for round := range *rounds {
		t.Run(fmt.Sprint("seed ", round), func(t *testing.T) {
			var source strings.Builder
			write(&generator{Rand: rand.New(rand.NewPCG(uint64(round), 51))}, &source)
			sameAsLua(t, source.String())
		})
	}
}

func TestRandomPrograms(t *testing.T) {
	eachRound(t, func(g *generator, source *strings.Builder) {
		source.WriteString(randomPrelude)
		for n := range 300 {
			source.WriteString(g.program(n))
		}
	})
}

func (g *generator) join(most int, pieces ...string) (text string) {
	for range g.IntN(most + 1) {
		text += g.pick(pieces...)
	}
	return text
}

func TestRandomPatterns(t *testing.T) {
	eachRound(t, func(g *generator, source *strings.Builder) {
		source.WriteString(`local function all(s, p, i)
			print(s, p, i) try(string.find, s, p, i) try(string.match, s, p) try(string.gsub, s, p, "<%1%0>")
			try(function() for a, b in s:gmatch(p) do print(a, b) end end) end `)

		for range 1500 {
			text := g.join(8, "a", "a", "b", "1", " ", "(", ")", "]", "-", "^", "B", "%")
			pattern := g.join(5, "a", "b", ".", ".", "%a", "%d", "%S", "%p", "%u", "[ab]", "[^a]", "[a-c%d]", "[]]", "[a-]", "[%]-a]", "*", "*", "+", "-", "?",
				"(", ")", "()", "(a*)", "(.-)", "%1", "%b()", "%f[%w]", "^", "$", "%", "[", "]", "%%")
			fmt.Fprintf(source, "all(%q, %q, %d)\n", text, pattern, g.IntN(14)-5)
		}
	})
}

func TestRandomFormats(t *testing.T) {
	eachRound(t, func(g *generator, source *strings.Builder) {
		for range 1500 {
			verb := g.pick("d", "i", "x", "X", "o", "e", "E", "f", "g", "G", "s")
			format := "%" + g.join(2, "-", "+", " ", "0") + g.pick("", "", "1", "8", "20") + g.pick("", "", ".", ".0", ".3", ".17") + verb

			value := g.pick("0", "1", "255", "0.5", "2.5", "1e-7", "123456789", "99999.95", "1e13", fmt.Sprint(g.ExpFloat64()*1000))
			if !strings.Contains("xXo", verb) && value != "0" {
				value = g.pick("", "-") + value
			}

			fmt.Fprintf(source, "print(%[1]q, %[2]s, string.format(%[1]q, %[2]s))\n", format, value)
		}
	})
}
