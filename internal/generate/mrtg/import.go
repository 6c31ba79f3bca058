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
	// Script is the Lua that polls what MRTG polled.
	Script string
	// Notes name all that is not carried over, each as "file:line: text".
	Notes []string
	// Targets counts those in the configuration, and Imported those in the script.
	Targets, Imported int
}

// Import turns an mrtg.cfg into a script. It only reads files. The error is for
// a file that cannot be read at all; any other trouble is among the notes.
// progress is told how many of the targets are done.
func Import(path string, progress func(done, total int)) (*Result, error) {
	c := newConfig(filepath.Dir(path))
	if err := c.read(path); err != nil {
		return nil, err
	}

	return translate(c, path, progress), nil
}

// importer holds what the translations of all targets share.
type importer struct {
	*config
	mib      *snmp.MIB
	mibPaths []string
	every    time.Duration // the Interval
	logDir   string        // where MRTG keeps its history
	rrdtool  bool          // MRTG keeps .rrd files, and not .log files
	devices  deviceList
	commands map[string]bool // that targets run
	notifies bool            // the script needs notifyHelper
}

func translate(c *config, path string, progress func(done, total int)) *Result {
	im := &importer{config: c, commands: map[string]bool{}}
	im.readGlobals()
	result := &Result{Targets: len(c.targets)}
	var body []string

	for done, t := range c.targets {
		progress(done, len(c.targets))

		at := t.first
		if t.own["target"] {
			at = t.at("target")
		}

		text, err := im.translateTarget(t)
		if err != nil {
			c.notes.addKind(kindOfError(err), at, fmt.Sprintf("the target %s is left out: %v", t.written, err))

			comment := fmt.Sprintf("NOT IMPORTED: %s (%s): %v", t.written, at, err)
			body = append(body, "\n"+luatext.Comment(comment))

			continue
		}

		result.Imported++
		c.notes.noteUnused(t.section)
		body = append(body, "\n"+luatext.Comment(fmt.Sprintf("%s (%s)", t.written, at))+text)
	}

	result.Script = im.preamble(path, result.Imported > 0) + inParts(body)
	c.notes.noteUnused(c.global)
	result.Notes = c.notes.lines()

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
		text.WriteString("\ndo (function() -- a long script loads faster in parts\n")
		text.WriteString(strings.Join(part, ""))
		text.WriteString("end)() end\n")
	}

	return text.String()
}

// readGlobals takes the keywords that hold for all targets.
func (im *importer) readGlobals() {
	g := im.global
	im.rrdtool = strings.EqualFold(g.take("logformat"), "rrdtool") || g.yes("userrdtool")
	im.logDir = im.locate(cmp.Or(g.take("workdir"), g.take("logdir"), "."))

	im.every = 5 * time.Minute
	if text := g.take("interval"); text != "" {
		if every, ok := parseInterval(text); ok {
			im.every = every
		} else {
			im.notes.add(g.at("interval"),
				"Interval is left out: %.20q is not minutes or minutes:seconds, so it is 5 minutes", text)
		}
	}

	// rondo does what these ask for without being told.
	g.take("enablesnmpv3")
	g.take("nospacechar")
	g.take("threshdir")

	// "No" needs no note, but "yes" does: MRTG would then prefer IPv6.
	if g.yes("enableipv6") {
		g["enableipv6"].used = false
	}

	im.loadMIBs()
}

// parseInterval reads "minutes" or "minutes:seconds".
func parseInterval(text string) (time.Duration, bool) {
	number := func(text string) (uint64, error) {
		return strconv.ParseUint(cmp.Or(strings.TrimSpace(text), "0"), 10, 16)
	}

	before, after, _ := strings.Cut(text, ":")
	minutes, minutesErr := number(before)
	seconds, secondsErr := number(after)
	if minutesErr != nil || secondsErr != nil {
		return 0, false
	}

	interval := time.Duration(minutes)*time.Minute + time.Duration(seconds)*time.Second
	return interval, interval > 0
}

// locate makes a path absolute. A relative one is sought beside the
// configuration if it is not in the working folder.
func (im *importer) locate(path string) string {
	_, err := os.Stat(path)
	inWorkingFolder := err == nil && path != "."
	if !inWorkingFolder && !filepath.IsAbs(path) {
		path = filepath.Join(im.dir, path)
	}

	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}

	return path
}

// loadMIBs tries each file alone first, so that a bad one costs only itself.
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

// preamble returns the top of the script. Call it after the targets are
// translated, since it declares what they use.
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

	text += im.commandEnvironment()

	if im.notifies {
		text += notifyHelper
	}

	return text
}
