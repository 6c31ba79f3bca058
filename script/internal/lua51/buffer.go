package lua51

import (
	"math/bits"
	"strings"
	"unsafe"

	lua "github.com/yuin/gopher-lua"
)

// This file makes strings within the limits of a run.

// bytesPerWork is how many bytes of a new string count as one unit of work.
const bytesPerWork = 1024

// CheckSize must be called before a string of that size is made. It raises an
// error if the string is too long, or if the run has to end.
func CheckSize(L *lua.LState, size int) {
	if size > MaxString || size < 0 {
		L.RaiseError("not enough memory: a string may have at most %d MiB", MaxString>>20)
	}

	if size >= bytesPerWork {
		CheckRun(L, size/bytesPerWork)
	}
}

// Write appends text to builder, or raises an error if that passes MaxString.
func Write(L *lua.LState, builder *strings.Builder, text string) {
	// While a callback runs, as in string.gsub, no Lua value leads to the builder.
	// Smaller ones than this do not add up to much, even in the deepest recursion.
	const minCharged = 16 << 10

	size := builder.Len() + len(text)
	grows := size > builder.Cap()
	if grows || size > MaxString {
		CheckSize(L, size)
	}

	builder.WriteString(text)

	if grows && size >= minCharged {
		Charge(L, unsafe.StringData(builder.String()), builder.Cap())
	}
}

// Substring returns part, which is a slice of whole, as a Lua value. A slice keeps
// all of the whole in memory, so it is copied when its length has fewer binary
// digits. Then no string holds more than twice its length, and a loop that takes
// one byte after the other off a string still does not copy it each time.
func Substring(whole, part string) lua.LString {
	const minCopied = 64 // a shorter whole wastes little

	if len(whole) >= minCopied && bits.Len(uint(len(part))) < bits.Len(uint(len(whole))) {
		return lua.LString(strings.Clone(part))
	}

	return lua.LString(part)
}
