package mrtg

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/generate/luatext"
)

// Result is an imported configuration.
type Result struct {
	Script string
	// Notes name all that is not carried over, each as "file:line: text".
	Notes             []string
	Targets, Imported int
}

// Import turns an mrtg.cfg into a script. It only reads files. The error is for
// a file that cannot be read at all; any other trouble is among the notes.
// step is told how many of the targets are done.
func Import(path string, step func(done, total int)) (*Result, error) {
	c := newConfig(filepath.Dir(path))
	if err := c.read(path); err != nil {
		return nil, err
	}

	return translate(c, path, step), nil
}

type importer struct {
	*config
	mib      *snmp.MIB
	mibPaths []string
	every    time.Duration
	logDir   string
	rrdtool  bool // MRTG keeps .rrd files, and not .log files
	devices  deviceList
	notifies bool // the script needs notifyHelper
}

func translate(c *config, path string, step func(done, total int)) *Result {
	im := &importer{config: c}
	im.readGlobals()
	result := &Result{Targets: len(c.targets)}
	var body []string

	for done, t := range c.targets {
		step(done, len(c.targets))
		at := t.first
		if t.own["target"] {
			at = t.at("target")
		}

		text, err := im.translateTarget(t)
		if err != nil {
			c.notes.add(at, "the target %s is left out: %v", t.written, err)
			body = append(body, "\n"+luatext.Comment(fmt.Sprintf("NOT IMPORTED: %s (%s): %v", t.written, at, err)))
			continue
		}

		result.Imported++
		c.notes.noteUnused(t.section)
		body = append(body, "\n"+luatext.Comment(fmt.Sprintf("%s (%s)", t.written, at))+text)
	}

	c.notes.noteUnused(c.global)
	result.Script, result.Notes = im.preamble(path, result.Imported > 0)+inParts(body), c.notes.lines()

	return result
}

// inParts joins statements. Very many go into several functions, since the time
// to compile one grows with the square of the strings in it.
func inParts(statements []string) string {
	const most = 200

	if len(statements) <= most {
		return strings.Join(statements, "")
	}

	var text strings.Builder
	for part := range slices.Chunk(statements, most) {
		text.WriteString("\ndo (function() -- a long script loads faster in parts\n" + strings.Join(part, "") + "end)() end\n")
	}

	return text.String()
}

func (im *importer) readGlobals() {
	g := im.global
	im.rrdtool = strings.EqualFold(g.take("logformat"), "rrdtool") || g.yes("userrdtool")
	im.logDir = im.locate(cmp.Or(g.take("workdir"), g.take("logdir"), "."))
	im.every = 5 * time.Minute
	if text := g.take("interval"); text != "" {
		if every, ok := parseInterval(text); ok {
			im.every = every
		} else {
			im.notes.add(g.at("interval"), "Interval is left out: %.20q is not minutes or minutes:seconds, so it is 5 minutes", text)
		}
	}

	// rondo does what these ask for without being told.
	g.take("enablesnmpv3")
	g.take("nospacechar")
	g.take("threshdir")

	if g.yes("enableipv6") {
		g["enableipv6"].used = false
	}

	im.loadMIBs()
}

func parseInterval(text string) (time.Duration, bool) {
	minutes, seconds, _ := strings.Cut(text, ":")
	m, badMinutes := strconv.ParseUint(cmp.Or(strings.TrimSpace(minutes), "0"), 10, 16)
	s, badSeconds := strconv.ParseUint(cmp.Or(strings.TrimSpace(seconds), "0"), 10, 16)
	return time.Duration(60*m+s) * time.Second, badMinutes == nil && badSeconds == nil && m+s > 0
}

// locate makes a path absolute. A relative one is sought beside the
// configuration if it is not in the working folder.
func (im *importer) locate(path string) string {
	if _, err := os.Stat(path); (err != nil || path == ".") && !filepath.IsAbs(path) {
		path = filepath.Join(im.dir, path)
	}

	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}

	return path
}

func (im *importer) loadMIBs() {
	for _, s := range im.mibs {
		for path := range strings.FieldsSeq(strings.ReplaceAll(s.value, ",", " ")) {
			if _, err := snmp.LoadMIB(im.locate(path)); err != nil {
				im.notes.add(s.places[0], "a MIB is left out: %v", err)
			} else {
				im.mibPaths = append(im.mibPaths, im.locate(path))
			}
		}
	}

	im.mib, _ = snmp.LoadMIB(im.mibPaths...) // each has just been read
}

func (im *importer) preamble(path string, hasTargets bool) string {
	text := luatext.Comment("Imported from " + path + ". Stop MRTG before this runs.")
	if hasTargets {
		text += "local workdir = " + luatext.Quote(strings.TrimSuffix(im.logDir, "/")) + "\n"
	}

	if len(im.mibPaths) > 0 {
		quoted := make([]string, len(im.mibPaths))
		for i, path := range im.mibPaths {
			quoted[i] = luatext.Quote(path)
		}

		text += "snmp.load_mibs(" + strings.Join(quoted, ", ") + ")\n"
	}

	if devices := inParts(im.devices.lines); devices != "" {
		text += "\n" + luatext.Comment(`To keep a community or a password out of this file, write secret("NAME") for it.`)
		text += "local devices = {}\n" + devices
	}

	if im.notifies {
		text += notifyHelper
	}

	return text
}
