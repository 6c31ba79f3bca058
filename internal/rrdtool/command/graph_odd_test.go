package command

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// Each odd command must work in RRDtool, and draw here what its plain form draws.
func TestGraphTakesWhatRRDtoolTakes(t *testing.T) {
	b, start := tutorialBench(t)
	command := func(output, text string) []string {
		return slices.Concat([]string{"graph", output, "-a", "SVG"}, start, withBars("LINE:a#f00:A "+text))
	}

	var commands [][]string

	for odd, plain := range map[string]string{
		"-w 300px -h 80%":                         "-w 300 -h 80",
		"COMMENT:x:debug=0 LINE:b#00f:value=5":    "COMMENT:x LINE:b#00f:legend=value=5",
		"GPRINT:a:LAST:strftime:%Y":               "COMMENT:2023",
		"DEF:c=t.rrd:a:MAX:step=+7200 LINE:c#00f": "DEF:c=t.rrd:a:MAX:step=7200 LINE:c#00f",
		"--right-axis 2:1e3:0":                    "--right-axis 2:1000",
		"-b 1024k":                                "-b 1024",
		"--units-exponent= -L 8x":                 "-X 0 -L 8",
		"-X 21 -L -1":                             "-X 18 -L 0",
		"--step= --border none":                   "--border 0",
		"-S 7200x":                                "-S 7200",
		"-T -1 -n TITLE:-1: -t x":                 "-T 0 -t x",
		"--right-axis 2:1:0 -r -u 50 -y 5:2x":     "--right-axis 2:1 -r -u 50 -y 5:2",
		"-c BACK#123456; -c FONT#123456789":       "-c BACK#123456 -c FONT#12345678",
		"LINE:b#red:B AREA:b#ff00000":             "LINE:b:B AREA:b",
		"LINE:b#00f:B:stack=1:linewidth=3":        "LINE3:b#00f:B:STACK",
		"LINE:900#00f:B:skipscale=1:yaxis=1":      "LINE:900#00f:B:skipscale",
		"HRULE:value=5:color=00f":                 "HRULE:5#00f",
		"AREA:b#00f#fff:B:gradheight=":            "AREA:b#00f#fff:B",
		"TEXTALIGN:align=right":                   "TEXTALIGN:right",
		"SHIFT:a:3600 DEF:a=t.rrd:a:AVERAGE":      "SHIFT:a:3600",
		"CDEF:vname=c:rpn=a,2,* LINE:c#00f":       "CDEF:c=a,2,* LINE:c#00f",
		"DEF:c|d=t.rrd:b:AVERAGE LINE:c|d#00f":    "LINE:b#00f",
		"VDEF:p=a,95,PERCENT, HRULE:p#00f":        "VDEF:p=a,95,PERCENT HRULE:p#00f",
		"GPRINT:a:LAST:%F:strftime":               "COMMENT:2023-11-02",
		"-D -w 200 -h 55":                         "-D -w 200 -h 55 -g",
		"-D -w 50 -h 30":                          "-j -w 50 -h 30",
	} {
		commands = append(commands, command("o.svg", odd))

		if b.run(command("-", odd)...) != b.run(command("-", plain)...) {
			t.Errorf("%s is not drawn like %s", odd, plain)
		}
	}

	for i, answer := range b.peer(commands...) {
		if !strings.Contains(answer, "x") {
			t.Errorf("rrdtool does not take %q", commands[i])
		}
	}
}

func TestEmptyImageInfoLeavesOnlyThePrints(t *testing.T) {
	b, start := tutorialBench(t)

	for _, elements := range []string{"PRINT:b:MAX:%.0lf", "PRINT:b:MAX:%.0lf LINE:a#f00"} {
		words := slices.Concat([]string{"graph", "o.png", "-f", ""}, start, withBars(elements))
		if got := b.run(words...); got != "6\n" {
			t.Errorf("%s: got %q", elements, got)
		}
	}
}

func TestImageInfoWithoutAPicture(t *testing.T) {
	b, start := tutorialBench(t)
	words := slices.Concat([]string{"graph", "o.png", "-f", "%s %lu %lu"}, start, withBars("PRINT:b:MAX:%.0lf"))

	if got, want := b.run(words...), b.peer(words)[0]; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAddJSONTimeAppendsTheRows(t *testing.T) {
	b, start := tutorialBench(t)
	run := func(words ...string) string {
		return b.run(slices.Concat(words, start, withBars("LINE:a#f00:A AREA:b#00f:B"))...)
	}

	rows := run("graph", "-", "-a", "JSONTIME")
	appended := fmt.Sprintf("graph_start = %s\ngraph_end = %s\ngraph_step = 3600\ndatapoints = BLOB_SIZE:%d\n%s",
		start[1], start[3], len(rows), rows)

	for _, output := range []string{"-", "o.png"} {
		got, ok := strings.CutPrefix(run("graphv", output, "--add-jsontime"), run("graphv", output))
		if !ok || got != appended {
			t.Errorf("%s: got %q, want %q", output, got, appended)
		}
	}

	if run("graph", "-", "--add-jsontime") != run("graph", "-") {
		t.Error("graph must print the image alone")
	}
}

func TestGraphFollowsTheLocale(t *testing.T) {
	b, start := tutorialBench(t)
	t.Setenv("LC_ALL", "de_CH.UTF-8")

	for text, want := range map[string]string{
		"VDEF:v=b,LAST GPRINT:v:%A|%x:strftime":                 "Donnerstag 02.11.2023",
		"GPRINT:b:MAX:%B:valstrftime":                           "Januar",
		"--left-axis-formatter timestamp --left-axis-format %A": "Donnerstag",
		"-x HOUR:1:HOUR:1:HOUR:2:0:%A":                          "Mittwoch",
		"-s end-40d":                                            "Okt",
		"-a CSV -x HOUR:1:HOUR:1:HOUR:2:0:%A":                   "Mittwoch",
	} {
		out := b.run(slices.Concat([]string{"graph", "-", "-a", "SVG"}, start, withBars("LINE:a#f00 "+text))...)
		if !strings.Contains(out, want) {
			t.Errorf("%s: there is no %q", text, want)
		}
	}
}

func TestSlopeModeKeepsWideRowsLevel(t *testing.T) {
	b := newGraphBench(t)
	start := b.hourly("s.rrd", "a", "10 90")
	d := b.draw(append(start, "-E", "-l", "0", "-u", "100", "DEF:a=s.rrd:a:AVERAGE", "AREA:a#f00")...)

	middle := int(d.number("graph_left")) + 200
	y := int(d.number("graph_top")) + 25

	if before, after := d.pixel(middle-5, y+50), d.pixel(middle+5, y); before != "ffffff" || after != "ff0000" {
		t.Errorf("got %s before the step and %s after it", before, after)
	}
}

// RRDtool takes most of these, and shows a number that was not meant.
func TestGraphRefusesWhatWouldShowAWrongNumber(t *testing.T) {
	b, start := tutorialBench(t)

	for text, want := range map[string]string{
		"--right-axis 1:0,5":                   "'0,5' is not a number",
		"--right-axis 1:1k":                    "'1k' is not a number",
		"DEF:a#1=t.rrd:b:AVERAGE LINE:a#1#f00": "'a#1' would be taken for 'a'",
		"CDEF:c#1=b CDEF:c=a LINE:c#1#f00":     "'c#1' would be taken for 'c'",
		"CDEF:a,8=b CDEF:c=a,8,*":              "'a,8' would be taken for 'a'",
		"CDEF:a|=b VDEF:v=a|,MAXIMUM":          "'a ' would be taken for 'a'",
	} {
		_, err := b.try(slices.Concat([]string{"graph", "o.png"}, start, withBars("LINE:a#f00 "+text))...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
