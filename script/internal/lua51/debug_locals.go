package lua51

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// getLocal is debug.getlocal([thread,] level, index).
func getLocal(L *lua.LState) int {
	name, register := findLocal(L)
	if register == nil {
		return push(L, lua.LNil)
	}

	if *register == nil {
		return push(L, lua.LString(name), lua.LNil)
	}

	return push(L, lua.LString(name), *register)
}

// setLocal is debug.setlocal([thread,] level, index, value).
func setLocal(L *lua.LState) int {
	name, register := findLocal(L)
	value := checkAny(L, 3)

	if register == nil {
		return push(L, lua.LNil)
	}

	*register = value

	return push(L, lua.LString(name))
}

// findLocal returns the variable that the arguments of getLocal or setLocal mean.
// Its register is nil if there is none.
func findLocal(L *lua.LState) (name string, register *lua.LValue) {
	call, found := callAt(optThread(L), checkInt(L, 1))
	if !found {
		argError(L, 1, "level out of range")
	}

	wanted := checkInt(L, 2)
	if !call.isLua() {
		return "", nil
	}

	proto := call.frame.function().Proto

	for i, name := range localsAt(proto, call.frame.instruction()) {
		if isRewritersLocal(name) || i >= int(proto.NumUsedRegisters) {
			continue
		}

		wanted--
		if wanted == 0 {
			return name, &registers(call.thread)[call.frame.base()+i]
		}
	}

	return "", nil
}

// isRewritersLocal tells the variables that the rewriter adds from those of the
// script, and from those such as "(for index)" that Lua has too.
func isRewritersLocal(name string) bool {
	return strings.HasPrefix(name, "(") && !strings.HasPrefix(name, "(for ")
}
