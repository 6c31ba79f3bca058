package lua51

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// getInfo is debug.getinfo([thread,] function or level [, what]).
func getInfo(L *lua.LState) int {
	inspected := optThread(L)

	var call activation
	fn, isFunction := L.Get(1).(*lua.LFunction)

	if !isFunction {
		if _, isLevel := ToNumber(L.Get(1)); !isLevel {
			argError(L, 1, "function or level expected")
		}

		var found bool
		call, found = callAt(inspected, checkInt(L, 1))
		if !found {
			return push(L, lua.LNil)
		}

		if call.frame.exists() {
			fn = call.frame.function()
		}
	}

	what := optString(L, 2, "flnSu")
	if strings.Trim(what, "flnSuL") != "" {
		argError(L, 2, "invalid option")
	}

	info := L.CreateTable(0, 1)

	if strings.Contains(what, "S") {
		describeSource(info, fn)
	}
	if strings.Contains(what, "l") {
		info.RawSetString("currentline", lua.LNumber(call.line()))
	}
	if strings.Contains(what, "u") {
		info.RawSetString("nups", lua.LNumber(upvalueCount(fn)))
	}
	if strings.Contains(what, "n") {
		describeName(info, call, fn)
	}
	if strings.Contains(what, "f") && fn != nil {
		info.RawSetString("func", fn)
	}
	if strings.Contains(what, "L") && fn != nil && !fn.IsG {
		info.RawSetString("activelines", activeLines(L, fn.Proto))
	}

	return push(L, info)
}

// describeSource sets the fields of the option "S". A nil fn is one that a tail
// call has replaced.
func describeSource(info *lua.LTable, fn *lua.LFunction) {
	var what, source, short string
	first := -1
	last := -1

	switch {
	case fn == nil:
		what = "tail"
		short = "(tail call)"
		source = "=" + short
	case isBuiltIn(fn):
		what = "C"
		short = "[C]"
		source = "=" + short
	default:
		what = "Lua"
		short = fn.Proto.SourceName
		source = sourceOf(fn.Proto)
		first = fn.Proto.LineDefined
		last = fn.Proto.LastLineDefined
	}

	if first == 0 {
		what = "main"
		last = 0
	}

	info.RawSetString("what", lua.LString(what))
	info.RawSetString("source", lua.LString(source))
	info.RawSetString("short_src", lua.LString(short))
	info.RawSetString("linedefined", lua.LNumber(first))
	info.RawSetString("lastlinedefined", lua.LNumber(last))
}

func upvalueCount(fn *lua.LFunction) int {
	if fn == nil || isBuiltIn(fn) {
		return 0
	}

	return len(fn.Upvalues)
}

// describeName sets the fields of the option "n".
func describeName(info *lua.LTable, call activation, fn *lua.LFunction) {
	name := call.name()
	kind := ""

	if name != "" {
		kind = kindOfName(call.frame.parent())
	}
	if name != "" || fn == nil {
		info.RawSetString("name", lua.LString(name))
	}

	info.RawSetString("namewhat", lua.LString(kind))
}

// kindOfName tells what kind of variable the function came from that caller is
// calling, by the last instruction that loaded the register of the call.
func kindOfName(caller frame) string {
	// An instruction has its opcode in the top 6 bits, and its register in the next 8.
	opcode := func(instruction uint32) int { return int(instruction >> 26) }
	register := func(instruction uint32) uint8 { return uint8(instruction >> 18) }

	code := caller.function().Proto.Code
	called := register(code[caller.instruction()])

	for i := caller.instruction() - 1; i >= 0; i-- {
		if register(code[i]) != called {
			continue
		}

		switch opcode(code[i]) {
		case lua.OP_GETGLOBAL:
			return "global"
		case lua.OP_GETUPVAL:
			return "upvalue"
		case lua.OP_GETTABLE, lua.OP_GETTABLEKS:
			return "field"
		case lua.OP_SELF:
			return "method"
		case lua.OP_MOVE, lua.OP_MOVEN:
			return "local"
		}
	}

	return ""
}

// activeLines returns the set of the lines that have code.
func activeLines(L *lua.LState, proto *lua.FunctionProto) *lua.LTable {
	lines := L.CreateTable(0, 0)
	for _, line := range proto.DbgSourcePositions {
		lines.RawSetInt(line, lua.LTrue)
	}

	return lines
}
