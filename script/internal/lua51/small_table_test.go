package lua51

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	lua "github.com/yuin/gopher-lua"
)

func TestASmallTableBehavesAsAnOrdinaryOne(t *testing.T) {
	L := NewState(testHost(new(strings.Builder)))
	random := rand.New(rand.NewPCG(1, 2))

	keys := []lua.LValue{lua.LTrue, L.G.Global}
	for _, x := range []float64{0, 1, 2, 7, -1, 0.5, 1e9} {
		keys = append(keys, lua.LNumber(x))
	}
	for letter := range strings.SplitSeq("a b c d e f g h i j k l", " ") {
		keys = append(keys, lua.LString(letter))
	}

	entries := func(table *lua.LTable) (all []lua.LValue) {
		for key, value := Next(table, lua.LNil); key != lua.LNil; key, value = Next(table, key) {
			all = append(all, key, value)
		}

		return all
	}

	for range 1000 {
		small := NewTable(0)
		ordinary := L.NewTable()

		for step := range 16 {
			key := keys[random.IntN(len(keys))]

			var value lua.LValue = lua.LNumber(step)
			if random.IntN(3) == 0 {
				value = lua.LNil
			}

			L.SetTable(small, key, value)
			L.SetTable(ordinary, key, value)

			if !slices.Equal(entries(small), entries(ordinary)) || L.GetTable(small, key) != value {
				t.Fatalf("got %v, want %v", entries(small), entries(ordinary))
			}
		}
	}
}

func TestASmallTableKeepsItsFieldsWhenItIsUsedOften(t *testing.T) {
	sameAsLua(t, `local t = { a = 0, b = 1 } for i = 1, 5000 do t.a = t.a + t.b end print(t.a, t.b, getmetatable(t))`)
}

func TestTablesCanBeMadeWithFewRegistersLeft(t *testing.T) {
	var source strings.Builder
	for i := range 190 {
		fmt.Fprintf(&source, "local v%d = %d ", i, i)
	}

	sameAsLua(t, source.String()+`print(({ a = 1, b = 2, c = 3, d = 4, e = 5, f = 6, g = 7, h = v189 }).h)`)
}
