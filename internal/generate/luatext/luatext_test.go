package luatext

import (
	"testing"

	lua "github.com/yuin/gopher-lua"
)

func FuzzTextStaysText(f *testing.F) {
	for _, seed := range []string{"", `"); os.exit() --`, "a\nos.exit()", "\r\x001", "[[", "]]", `\`, "\xff9", "Zürich\u2028\x1b[2J"} {
		f.Add(seed)
	}

	f.Fuzz(func(t *testing.T, text string) {
		state := lua.NewState(lua.Options{SkipOpenLibs: true})
		defer state.Close()

		source := Comment(text) + "return " + Quote(text)
		if err := state.DoString(source); err != nil || state.Get(-1) != lua.LString(text) {
			t.Errorf("%s\ngave %q, %v", source, state.Get(-1), err)
		}
	})
}
