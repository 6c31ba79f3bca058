package lua51

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	lua "github.com/yuin/gopher-lua"
)

const systemPath = "/usr/local/share/lua/5.1/?.lua;/usr/local/share/lua/5.1/?/init.lua;" +
	"/usr/share/lua/5.1/?.lua;/usr/share/lua/5.1/?/init.lua"

// openLoad sends all code that a script loads through the rewriter.
func (in *interpreter) openLoad() {
	L := in.root
	packages := L.GetGlobal("package").(*lua.LTable)

	// The script's own folder stands where Lua has the working folder, which
	// means nothing to a daemon.
	path := filepath.Join(in.Dir, "?.lua") + ";" + filepath.Join(in.Dir, "?", "init.lua") + ";"
	if extra := os.Getenv("LUA_PATH"); extra != "" {
		path += strings.Replace(extra, ";;", ";"+systemPath+";", 1)
	} else {
		path += systemPath
	}

	packages.RawSetString("path", lua.LString(path))

	// The first loader looks in package.preload, and the second for a file.
	loaders := packages.RawGetString("loaders").(*lua.LTable)
	loaders.RawSetInt(2, L.NewFunction(func(L *lua.LState) int { return in.searchPath(L, packages) }))
	L.SetField(packages.RawGetString("loaded"), "package", packages)

	packages.RawSetString("seeall", L.NewFunction(seeAll))

	// This stands in package.loaded for a module while it loads.
	loading := L.NewUserData()

	in.setFunctions(L.G.Global, functions{
		"load":       load,
		"loadstring": loadString,
		"loadfile":   in.loadFile,
		"dofile":     in.doFile,
		"require":    func(L *lua.LState) int { return require(L, packages, loading) },
	})
}

// pushChunk returns what the load functions do: the chunk, or nil and a message.
func pushChunk(L *lua.LState, chunk *lua.LFunction, err error) int {
	if err != nil {
		return push(L, lua.LNil, lua.LString(err.Error()))
	}

	return push(L, chunk)
}

// chunkName returns what errors call a chunk. A name that starts with "=" or "@"
// is used as it is; any other is taken for source code, and abbreviated.
func chunkName(name string) string {
	const maxShown = 43

	if strings.HasPrefix(name, "=") || strings.HasPrefix(name, "@") {
		return name[1:min(len(name), maxPath)]
	}

	shown, _, _ := strings.Cut(name, "\n")
	shown = shown[:min(len(shown), maxShown)]
	if shown != name {
		shown += "..."
	}

	return `[string "` + shown + `"]`
}

func loadString(L *lua.LState) int {
	source := checkString(L, 1)
	chunk, err := compileInRun(L, source, optString(L, 2, source))
	return pushChunk(L, chunk, err)
}

func load(L *lua.LState) int {
	reader := checkFunction(L, 1)
	name := optString(L, 2, "=(load)")
	var source strings.Builder

	for {
		piece := callForValue(L, reader)
		text, ok := ToText(piece)
		if !ok && piece != lua.LNil {
			return pushChunk(L, nil, errors.New("reader function must return a string"))
		}

		if text == "" {
			chunk, err := compileInRun(L, source.String(), name)
			return pushChunk(L, chunk, err)
		}

		Write(L, &source, text)
	}
}

func (in *interpreter) compileFile(L *lua.LState, path string) (*lua.LFunction, error) {
	source, err := in.ReadSource(path)
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot open %s: %s", path, systemMessage(err))
	}

	if err != nil {
		return nil, err
	}

	return compileInRun(L, withoutShebang(source), "@"+path)
}

func (in *interpreter) loadFile(L *lua.LState) int {
	chunk, err := in.compileFile(L, checkString(L, 1))
	return pushChunk(L, chunk, err)
}

func (in *interpreter) doFile(L *lua.LState) int {
	chunk, err := in.compileFile(L, checkString(L, 1))
	if err != nil {
		throw(L, lua.LString(err.Error()))
	}

	L.SetTop(0)
	L.Push(chunk)
	L.Call(0, lua.MultRet)

	return L.GetTop()
}

// searchPath is the loader that looks for a module along package.path. It returns
// the module's chunk, or a text that lists the files that it tried.
func (in *interpreter) searchPath(L *lua.LState, packages *lua.LTable) int {
	name := checkString(L, 1)
	var tried strings.Builder
	for template := range strings.SplitSeq(packages.RawGetString("path").String(), ";") {
		CheckRun(L, 1)

		if int64(strings.Count(template, "?"))*int64(len(name)) > maxPath {
			continue // no file has so long a name
		}

		path := strings.ReplaceAll(template, "?", strings.ReplaceAll(name, ".", "/"))
		source, err := in.ReadSource(path)
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
			Write(L, &tried, "\n\tno file '"+path+"'")
			continue
		}

		var chunk *lua.LFunction
		if err == nil {
			chunk, err = compileInRun(L, withoutShebang(source), "@"+path)
		}
		if err != nil {
			L.RaiseError("error loading module '%s': %v", name, err)
		}

		return push(L, chunk)
	}

	return push(L, lua.LString(tried.String()))
}

// require forgets a module that failed to load, where Lua refuses it from then
// on: one run that times out must not break all later ones.
func require(L *lua.LState, packages *lua.LTable, loading lua.LValue) int {
	name := lua.LString(checkString(L, 1))
	modules := L.G.Registry.RawGetString("_LOADED").(*lua.LTable)

	known := modules.RawGet(name)
	if known == loading {
		L.RaiseError("loop or previous error loading module '%s'", string(name))
	}

	if lua.LVAsBool(known) {
		return push(L, known)
	}

	chunk := findModule(L, packages, name)
	modules.RawSet(name, loading)

	defer func() {
		if modules.RawGet(name) == loading {
			modules.RawSet(name, lua.LNil)
		}
	}()

	if module := callForValue(L, chunk, name); module != lua.LNil {
		modules.RawSet(name, module)
	} else if modules.RawGet(name) == loading {
		modules.RawSet(name, lua.LTrue)
	}

	return push(L, modules.RawGet(name))
}

// fallbackPrefix starts the keys of fallback modules in the registry.
const fallbackPrefix = "_FALLBACK."

// SetFallbackModule has require return a module if no loader finds one of that name.
func SetFallbackModule(L *lua.LState, name string, module *lua.LTable) {
	loader := L.NewFunction(func(L *lua.LState) int { return push(L, module) })
	L.G.Registry.RawSetString(fallbackPrefix+name, loader)
}

// findModule returns the chunk from the first loader that has one.
func findModule(L *lua.LState, packages *lua.LTable, name lua.LString) lua.LValue {
	loaders, ok := ToTable(packages.RawGetString("loaders"))
	if !ok {
		L.RaiseError("'package.loaders' must be a table")
	}

	var tried strings.Builder
	for i := 1; rawItem(loaders, i) != lua.LNil; i++ {
		switch found := callForValue(L, rawItem(loaders, i), name).(type) {
		case *lua.LFunction:
			return found
		case lua.LString:
			Write(L, &tried, "\n\t"+strings.TrimLeft(string(found), "\n\t"))
		}
	}

	if fallback, ok := L.G.Registry.RawGetString(fallbackPrefix + string(name)).(*lua.LFunction); ok {
		return fallback
	}

	L.RaiseError("module '%s' not found:%s", string(name), tried.String())

	return nil
}
