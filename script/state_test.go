package script

import "testing"

func TestStateKeepsValuesAsTheyWere(t *testing.T) {
	h := newHarness(t)
	h.globals["big"] = uint64(1<<64 - 1)
	h.run(`state.set("all", { 0.1, false, "", "\255\0", {}, big = big, [7] = "seven", ["7"] = 0/0 })`)

	h.prints(`local t = state.get("all")
		print(t[1] == 0.1, t[2], t[3], t[4] == "\255\0", next(t[5]), t.big, t[7], t["7"] ~= t["7"])`,
		"true\tfalse\t\ttrue\tnil\t18446744073709551615\tseven\ttrue")
}

func TestStateDefaultsAndKeys(t *testing.T) {
	newHarness(t).prints(`
		state.set("b/2", 1) state.set("b/1", 1) state.set("a", 1) state.set("a", nil)
		print(state.get("a", 5), state.get("a"), table.concat(state.keys(), " "), #state.keys("b/1"))`,
		"5\tnil\tb/1 b/2\t1")
}

func TestStateRefusesWhatItCannotKeep(t *testing.T) {
	h := newHarness(t)
	t.Setenv("STATE_TOKEN", "hunter22")
	h.fails(`state.set("f", { print })`, "test.lua:1: state.set: argument 2: expected strings, numbers, counters, booleans or tables of them, got a function")
	h.fails(`state.set("s", secret("STATE_TOKEN"))`, "got a secret")
	h.fails(`local t = {} t.a, t.b = t, t state.set("t", t)`, "holds itself")
	h.fails(`state.get()`, "state.get: argument 1 is missing: expected a string")
}
