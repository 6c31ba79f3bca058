package mrtg

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/generate/luatext"
	"github.com/rondo-rrd/rondo/internal/text/duration"
)

// run returns the statement that puts a command's two values into the table r.
func (tr *translation) run(t term, names [2]string) string {
	const defaultTimeout = 30 * time.Second

	if t.reversed {
		names[0], names[1] = names[1], names[0]
	}

	if tr.commands[t.command] {
		tr.notes.add(tr.at("target"), "an earlier target has the same command: MRTG ran it once for both, "+
			"and rondo runs it for each, which matters if it resets what it reads")
	}

	tr.commands[t.command] = true

	var call luatext.Fields
	call.Text("shell", t.command)
	call.Text("dir", tr.commandDir(t.command))
	call.Code("env", "env")

	// MRTG waits for a command however long it takes.
	if tr.every > defaultTimeout {
		call.Text("timeout", duration.Format(tr.every))
	}

	return fmt.Sprintf("  r.%s, r.%s = exec.mrtg%s\n", names[0], names[1], call.Line())
}

// commandDir returns the folder from which a command such as "./probe" is found,
// or "" for one that needs none.
func (im *importer) commandDir(command string) string {
	program := strings.Fields(command)[0]
	if filepath.IsAbs(program) || !strings.Contains(program, "/") {
		return ""
	}

	for _, dir := range []string{".", im.dir} {
		if _, err := os.Stat(filepath.Join(dir, program)); err == nil {
			absolute, _ := filepath.Abs(dir)
			return absolute
		}
	}

	return ""
}

// searchPath returns the Lua for the PATH that PathAdd gives, or "" without one.
func (im *importer) searchPath() string {
	dir := im.global.take("pathadd")
	if dir == "" {
		return ""
	}

	return luatext.Quote(im.locate(dir)+":") + ` .. (os.getenv("PATH") or "/usr/bin:/bin")`
}

// commandEnvironment declares the env that run refers to, if it has been called.
// MRTG refuses to start in a UTF-8 locale, so sites run it with LANG=C, and
// their commands print numbers accordingly.
func (im *importer) commandEnvironment() string {
	if len(im.commands) == 0 {
		return ""
	}

	var env luatext.Fields
	env.Text("LANG", "C")
	env.Code("PATH", im.searchPath())

	return "\n" + luatext.Comment("What commands had in their environment under MRTG.") + "local env = " + env.Line() + "\n"
}
