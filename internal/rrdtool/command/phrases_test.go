package command

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// docs/differences.md says who looks for these phrases.
func TestErrorsHaveThePhrasesOfRRDtool(t *testing.T) {
	const (
		definitions = " DS:g:GAUGE:30:U:U RRA:AVERAGE:0.5:1:5"
		missing     = "no.rrd': No such file or directory"
		cutShort    = "reached EOF while loading header"
	)

	p := newPair(t)
	p.filled("")

	whole, err := os.ReadFile(filepath.Join(p.ourDir, "a.rrd"))
	if err != nil {
		t.Fatal(err)
	}

	for name, content := range map[string][]byte{
		"3.rrd":    whole[:3],
		"100.rrd":  whole[:100],
		"500.rrd":  whole[:500],
		"rest.rrd": whole[1:],
	} {
		if err := os.WriteFile(filepath.Join(p.ourDir, name), content, 0o644); err != nil {
			t.Fatal(err)
		}

		copyDatabase(t, name, p.ourDir, p.theirDir)
	}

	phrases := map[string]string{
		"create n.rrd -r no.rrd" + definitions: "error checking for source RRD",
		"create a.rrd -O" + definitions:        "File exists",
		"update a.rrd 1000000000:1:1":          "illegal attempt to update using time",
		"update a.rrd N:1":                     "expected 2 data source readings (got 1)",
		"update a.rrd N:1:2:3":                 "found extra data on update argument",
		"update a.rrd -t z N:1":                "unknown DS name 'z'",
	}

	for _, line := range []string{
		"update FILE N:1:1", "fetch FILE AVERAGE", "info FILE", "first FILE", "last FILE", "lastupdate FILE",
		"dump FILE", "tune FILE -h g:5", "resize FILE 0 GROW 1", "xport DEF:g=FILE:g:AVERAGE XPORT:g",
	} {
		for file, phrase := range map[string]string{
			"no.rrd": missing, "3.rrd": cutShort, "100.rrd": cutShort, "500.rrd": cutShort, "rest.rrd": "is not an RRD file",
		} {
			phrases[strings.ReplaceAll(line, "FILE", file)] = phrase
		}
	}

	for line, phrase := range phrases {
		for name, run := range map[string]program{"rondo": p.ours, "rrdtool": p.theirs} {
			if _, err := run(line); err == nil || !strings.Contains(err.Error(), phrase) {
				t.Errorf("%s %s: got %v, want %q", name, line, err, phrase)
			}
		}
	}

	for _, line := range []string{"list no", "restore no.xml n.rrd", "dump a.rrd no/a.xml"} {
		if _, err := p.ours(line); err == nil || !strings.HasSuffix(err.Error(), "No such file or directory") {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func TestOddSpellingsAgreeWithRRDtool(t *testing.T) {
	for _, line := range []string{
		"tune a.rrd -hg:55", "tune a.rrd -h g:+55", "tune a.rrd -a g:10:", "tune a.rrd -d g:DERIVE:600",
		"tune a.rrd -r g:load:", "tune a.rrd RRA#0:+0", "first a.rrd --rraindex ' 1'", "dump a.rrd -n -h xsd",
	} {
		p := newPair(t)
		p.filled("")
		p.agree(arbitrary, line, "info a.rrd")
	}
}
