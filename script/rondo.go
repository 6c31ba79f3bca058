package script

import (
	"context"
	"os"
	"path/filepath"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

func init() {
	register(func(b *binder) {
		b.function("rondo.path", dataPath)
		b.value("rondo.dry_run", lua.LBool(b.script.env.DryRun))
		b.script.onClose(func() { lua51.CloseFiles(b.script.lua) })
	})
}

// saveFile writes a whole file in the data folder, and makes its folder if need be.
func (c *call) saveFile(name string, content []byte, options atomicfile.Options) {
	files := c.store()

	c.wait(func(context.Context) error {
		path := files.Path(name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}

		return atomicfile.WriteFile(path, content, options)
	})
}

// dataPath returns the absolute path of a name in the data folder.
func dataPath(c *call) int {
	name := c.arg(1).or(".").text()

	path, err := filepath.Abs(c.script.env.Store.Path(name))
	c.check(err)

	return c.result(path)
}
