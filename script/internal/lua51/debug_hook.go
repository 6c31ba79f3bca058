package lua51

import (
	lua "github.com/yuin/gopher-lua"
)

// hook is a function that a run calls after every so many instructions. Libraries
// set one to stop code that they do not trust from looping for ever.
type hook struct {
	function  *lua.LFunction // nil if there is no hook
	coroutine *lua.LState    // the one that it applies to; nil for the code outside any
	interval  int
	remaining int
	running   bool
}

// setHook is debug.sethook([thread,] [function, mask [, count]]).
func setHook(L *lua.LState) int {
	coroutine := hookedCoroutine(L)
	current := &threadOf(L).run.hook

	if L.Get(1) == lua.LNil {
		if current.coroutine == coroutine {
			*current = hook{}
		}

		return 0
	}

	function := checkFunction(L, 1)
	if checkString(L, 2) != "" {
		argError(L, 2, "there are no hooks for calls, returns or lines, only for a count")
	}

	*current = hook{}
	if count := optInt(L, 3, 0); count > 0 {
		*current = hook{function: function, coroutine: coroutine, interval: count, remaining: count}
	}

	return 0
}

// getHook is debug.gethook([thread]).
func getHook(L *lua.LState) int {
	current := threadOf(L).run.hook
	if current.function == nil || current.coroutine != hookedCoroutine(L) {
		return push(L, lua.LNil, lua.LString(""), lua.LNumber(0))
	}

	return push(L, current.function, lua.LString(""), lua.LNumber(current.interval))
}

func hookedCoroutine(L *lua.LState) *lua.LState {
	if other := optThread(L); other != L {
		return other
	}

	return threadOf(L).coroutine
}

// count counts one instruction of a thread, and calls the hook if it is due. An
// error of the hook is raised at that instruction.
func (h *hook) count(t *thread) {
	if h.running || h.coroutine != t.coroutine {
		return
	}

	h.remaining--
	if h.remaining > 0 {
		return
	}

	h.remaining = h.interval
	h.running = true

	defer func() { h.running = false }()

	callForValue(t.state, h.function, lua.LString("count"))
}
