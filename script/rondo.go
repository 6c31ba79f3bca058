package script

import (
	"path/filepath"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

func init() {
	register(func(b *binder) {
		b.function("rondo.path", dataPath)
		b.value("rondo.dry_run", lua.LBool(b.script.env.DryRun))
		b.script.onClose(func() { lua51.CloseFiles(b.script.lua) })
	})
}

func dataPath(c *call) int {
	name := c.arg(1).or(".").text()

	path, err := filepath.Abs(c.script.env.Store.Path(name))
	c.check(err)

	return c.result(path)
}
