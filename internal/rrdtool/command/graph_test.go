package command

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// withBars splits words at blanks, and reads | as a blank inside a word.
func withBars(text string) []string {
	words := strings.Fields(text)
	for i := range words {
		words[i] = strings.ReplaceAll(words[i], "|", " ")
	}

	return words
}

func TestGraphOutputIsRRDtools(t *testing.T) {
	b, start := tutorialBench(t)
	start = append(start, withBars(`CDEF:u=a,POP,UNKN CDEF:zero=b,0,* CDEF:tiny=b,1e6,/ CDEF:long=b,123456789,* CDEF:debt=long,-1,*
		VDEF:max=a,MAXIMUM VDEF:none=u,MAXIMUM VDEF:ms=long,MAXIMUM VDEF:owed=debt,MINIMUM`)...)

	var commands [][]string
	for _, text := range []string{
		`graph o.png PRINT:max:%lf PRINT:max:%-12.1lf%%; PRINT:max:%+le PRINT:max:%lg PRINT:tiny:MIN:%lG PRINT:max:%012.2lf PRINT:max:%#.0lf`,
		`graph o.png PRINT:none:%8.2lf%s; PRINT:none:%lE PRINT:a:MIN:a\:b=%|lf\n`,
		`graph o.png PRINT:zero:MAX:%lf%S PRINT:max:%lf%S PRINT:b:MAX:%lf%S PRINT:tiny:MAX:%lf%s PRINT:max:%lf%S PRINT:none:%lf%s PRINT:max:%lf%S`,
		`graph o.png -b 1024 PRINT:max:%.3lf|%sB PRINT:tiny:MAX:%lf%s`,
		`graph o.png PRINT:max:%c|%Z|%V:strftime PRINT:none:%F|%T|%a|%d|%%:strftime PRINT:ms:%F|%R:valstrftime PRINT:ms::valstrftime`,
		`graph o.png PRINT:ms:%W|%d|%D|%h|%H|%m|%M|%s|%S|%f|%05.1h|%%:valstrfduration PRINT:owed::valstrfduration PRINT:none:%H:valstrfduration`,
		`graph o.png -s 1698870000 -e 1698870000 PRINT:b:LAST:%lf LINE:b`, `xport -s 1698870000 -e 1698870000 XPORT:b`,
		`graph o.png`, `graphv o.png PRINT:max:%lf`,
		`graph o.png LINE:a#f00:A PRINT:max:%lf`, `graph sub.png -f <img|src="%s"|width=%lu|height=%lu>%% AREA:a#f00 PRINT:max:%lf`,
		`graph - -a CSV LINE:a#f00:A AREA:b#0f0::STACK`, `graph - -a TSV LINE:a#f00:A`, `graph - -a SSV -x HOUR:1:HOUR:1:HOUR:1:0:%F|%R LINE:a#f00:A`,
		`graph - -a XML LINE:a#f00:A AREA:b#0f0 GPRINT:max:%lf%s PRINT:max:%lf COMMENT:c\n`, `graph - -a XMLENUM LINE:a#f00:A XPORT:b:B`,
		`graph - -a JSON LINE:a#f00:A GPRINT:max:%lf COMMENT:c\n`, `graph - -a JSONTIME -x HOUR:1:HOUR:1:HOUR:1:0:%R LINE:a#f00:A`,
		`graphv - -a CSV LINE:a#f00:A`, `graphv o.csv -a CSV LINE:a#f00:A PRINT:max:%lf`, `graph o.csv -a CSV LINE:a#f00:A PRINT:max:%lf`,
		`xport XPORT:a:A\:1 XPORT:b`, `xport --json -t XPORT:a:A`, `xport -t --enumds XPORT:a XPORT:b`,
		`graph o.png -Z DEF:x=none.rrd:a:AVERAGE CDEF:n=x,POP,COUNT PRINT:x:MAX:%lf PRINT:n:MAX:%lf`,
		`graph o.png CDEF:p=3600,-3,3600,b,PREDICT CDEF:s=7200,-2,3600,b,PREDICTSIGMA CDEF:q=TIME,1698880000,LT,p,s,+,0,IF PRINT:q:AVERAGE:%lf`,
	} {
		words := withBars(text)
		if words[0] == "xport" {
			commands = append(commands, slices.Insert(words, 1, start...))
		} else {
			commands = append(commands, slices.Insert(words, 2, start...))
		}
	}

	for i, want := range b.peer(commands...) {
		if got := b.run(commands[i]...); got != want {
			t.Errorf("%s\n got %q\nwant %q", commands[i], got, want)
		}
	}
}

func TestGraphGeometryIsCloseToRRDtools(t *testing.T) {
	b, start := tutorialBench(t)
	var commands [][]string
	for _, text := range []string{
		``, `-w 800 -h 200 -t Title -v Label`, `-t one\ntwo`, `-y none`, `-x none`, `-L 10`, `-W mark`, `-j -h 30`, `-g COMMENT:a`,
		`--right-axis 1:0 --right-axis-label R`, `-D -w 500 -h 200 COMMENT:a`, `-n DEFAULT:12 -t T COMMENT:a`, `-n LEGEND:7 COMMENT:a\l COMMENT:b`,
		`COMMENT:a\l COMMENT:b\r COMMENT:c\c COMMENT:\s COMMENT:d COMMENT:e\j COMMENT:f||\g COMMENT:h\tx\l COMMENT:\u COMMENT:r\r COMMENT:\n COMMENT:z\.`,
		strings.Repeat(`COMMENT:a|comment|of|some|length `, 5), `HRULE:-1e9#000:shown`, `-l 0 HRULE:-1e9#000:hidden`, `VRULE:5#000:hidden`, `-l 0 -F HRULE:-1e9#000:forced`,
		`--legend-position north -t T COMMENT:aaaa\l`, `--legend-position west COMMENT:aaaa\l`, `--legend-position east COMMENT:aaaa\l`,
		`--legend-direction bottomup2 COMMENT:head\l LINE:a#f00:one\l LINE:b#00f:two\l COMMENT:foot\l`,
	} {
		commands = append(commands, slices.Concat([]string{"graphv", "o.png"}, start, []string{"LINE:b#f00"}, withBars(text)))
	}

	for i, out := range b.peer(commands...) {
		got := parseGraphFacts(b.run(commands[i]...))
		want := parseGraphFacts(out)
		for key := range want {
			near := math.Abs(got.number(key)-want.number(key)) <= 20
			if strings.HasPrefix(key, "coords") || strings.HasPrefix(key, "value") {
				near = got[key] != ""
			}

			if exact := key == "graph_width" && !slices.Contains(commands[i], "-D"); got[key] != want[key] && (!near || exact) {
				t.Errorf("%s: %s is %q; rrdtool has %q", commands[i][9:], key, got[key], want[key])
			}
		}

		if len(got) != len(want) {
			t.Errorf("%s: got %v, want %v", commands[i][9:], got, want)
		}
	}
}

func TestGraphvTellsTheTrueGeometry(t *testing.T) {
	b, start := tutorialBench(t)
	for text, want := range map[string][2]int{
		`-w 333 -h 77`: {333, 77}, `-m 2`: {800, 200}, `-j -w 60 -h 20`: {60, 20}, `-D -w 500 -h 200`: {419, 173},
		`-X 0 -u 1e12 -v Label -t Title --legend-position west COMMENT:key\l`: {400, 100},
	} {
		d := b.draw(slices.Concat(start, withBars(`-x none -c CANVAS#123456 -c AXIS#0000 LINE:b`), withBars(text))...)
		left := math.MaxInt
		top := math.MaxInt
		count := 0

		for y := range d.Bounds().Dy() {
			for x := range d.Bounds().Dx() {
				if d.pixel(x, y) == "123456" {
					left = min(left, x)
					top = min(top, y)
					count = count + 1
				}
			}
		}

		got := []int{left, top, want[0], want[1], d.Bounds().Dx(), d.Bounds().Dy()}
		for i, key := range strings.Fields("graph_left graph_top graph_width graph_height image_width image_height") {
			if d.number(key) != float64(got[i]) {
				t.Errorf("%s: %s is %s, but in the image %d", text, key, d.graphFacts[key], got[i])
			}
		}

		if count != want[0]*want[1] {
			t.Errorf("%s: the canvas has %d pixels, want %v", text, count, want)
		}
	}
}

func TestGraphElementsLandWhereTheyShould(t *testing.T) {
	b := newGraphBench(t)
	start := append(b.hourly("e.rrd", "a", "10 U 30 0"), "DEF:a=e.rrd:a:AVERAGE", "-l", "-10", "-u", "90")
	for _, c := range []struct {
		words string
		at    float64
		want  string
	}{
		{"LINE:a#f00", 10, "ff0000 ffffff ffffff ffffff"},
		{"LINE:a#f00", 11, "ffffff ffffff ffffff ffffff"},
		{"LINE5:a#f00", 32, "ffffff ffffff ff0000 ffffff"},
		{"LINE0.4:a#f00", 30, "ffffff ffffff ff9999 ffffff"},
		{"LINE:50#f00::dashes=120,100", 50, "ff0000 ffffff ff0000 ffffff"},
		{"LINE:50#f00::dashes=100:dash-offset=100", 50, "ffffff ff0000 ffffff ff0000"},
		{"LINE:20 AREA:a#00f::STACK", 25, "0000ff ffffff 0000ff ffffff"},
		{"LINE:20 AREA:a#00f::STACK", 15, "ffffff ffffff ffffff ffffff"},
		{"LINE3:20#000 STACK:a#00f", 31, "0000ff ffffff ffffff ffffff"},
		{"AREA:a#00f AREA:20#ff000080", 5, "80007f ff7f7f 80007f ff7f7f"},
		{"AREA:a#000#0000ff:gradheight=5", 3, "0000ff ffffff 0000ff ffffff"},
		{"AREA:a#000#0000ff:gradheight=-5", 7, "000000 ffffff 000000 ffffff"},
		{"AREA:a#000#0000ff:gradheight=0", 15, "ffffff ffffff 000084 ffffff"},
		{"TICK:a#f00:0.2", 8, "ff0000 ffffff ff0000 ffffff"},
		{"TICK:a#f00:-0.2:top", 72, "ff0000 ffffff ff0000 ffffff"},
		{"TICK:a#f00", 2, "ffffff ffffff ffffff ffffff"},
		{"VDEF:m=a,MAXIMUM HRULE:m#f00", 30, "ff0000 ff0000 ff0000 ff0000"},
		{"VRULE:1698877800#f00 LINE:a", 50, "ffffff ffffff ff0000 ffffff"},
		{"SHIFT:a:3600 AREA:a#f00", 5, "ffffff ff0000 ffffff ff0000"},
		{"CDEF:big=a,100,* AREA:big#f00::skipscale LINE:a#00f", 30, "ff0000 ffffff 0000ff ffffff"},
		{"-r -u 20 LINE3:a#f00", 20.6, "ffffff ffffff ffffff ffffff"},
		{"CDEF:i=a,30,EQ,INF,a,IF LINE:i#f00", 90, "ffffff ffffff ff0000 ffffff"},
		{"-G mono -E LINE1.3:40#f00", 40, "ff0000 ff0000 ff0000 ff0000"},
	} {
		if got := b.draw(append(slices.Clone(start), withBars(c.words)...)...).across(c.at); got != c.want {
			t.Errorf("%s at %v: got %s, want %s", c.words, c.at, got, c.want)
		}
	}
}

// Commands in the manner of the front ends, and every option of the manual.
func TestGraphTakesWhatFrontEndsSend(t *testing.T) {
	b, _ := tutorialBench(t)
	for name, text := range map[string]string{
		"like Cacti": `--imgformat=SVG --start=-86400 --end=-300 --pango-markup --title=Traffic|-|<b>eth0</b> --vertical-label=bits|per|second
			--slope-mode --base=1000 --height=200 --width=700 --rigid --alt-autoscale-max --lower-limit=0 --tabwidth 40 --border 1
			COMMENT:From|2023/11/01|01\:00\:00\c COMMENT:||\n --color BACK#F3F3F3 --color CANVAS#FDFDFD --color SHADEA#CBCBCB --color ARROW#2C4D43
			--font TITLE:11:Arial|Bold --font AXIS:8:/usr/share/fonts/x.ttf --font LEGEND:8: --watermark Generated
			DEF:a=t.rrd:a:AVERAGE CDEF:cdefa=a,8,* AREA:cdefa#00CF007F:Inbound|| GPRINT:cdefa:LAST:Current\:%8.2lf|%s GPRINT:cdefa:MAX:Maximum\:%8.2lf|%s\n
			LINE1:cdefa#00CF00FF: AREA:cdefa#002A97FF:Out:STACK HRULE:0#000000:`,
		"like LibreNMS": `-g -E --start 1698796800 --end 1698883200 --width 300 --height 100 -c BACK#EEEEEE00 -c SHADEA#EEEEEE00 -c CANVAS#FFFFFF00
			-c GRID#a5a5a5 -c MGRID#FF9999 -c FRAME#5e5e5e -R normal --font LEGEND:8:DejaVuSansMono --font-render-mode normal --alt-autoscale-max --rigid
			DEF:in=t.rrd:a:AVERAGE DEF:inX=t.rrd:a:AVERAGE:start=1698710400:end=1698796800 SHIFT:inX:86400 CDEF:d95=in,-1,*
			VDEF:tot=in,TOTAL VDEF:p=in,95,PERCENT CDEF:dp=d95,d95,-,p,-1,*,+ VDEF:first=dp,FIRST VDEF:sl=in,LSLSLOPE VDEF:ic=in,LSLINT
			CDEF:lsl=in,POP,sl,COUNT,*,ic,+ AREA:in#D7FFC7: LINE:in#608720:In| GPRINT:p:%6.2lf%s\n GPRINT:tot:Total|%6.2lf%sB GPRINT:tot:(In|%6.2lf%sB)\l
			LINE1:p#aa0000 LINE1:first#aa0000 LINE1.25:inX#009900:Prev|In\n LINE2:lsl#003300:Trend:dashes=8`,
		"like Munin": `--font DEFAULT:0:DejaVuSans,DejaVu|Sans --font LEGEND:7:DejaVuSansMono --title Load|-|by|day --start -2000m --base 1000 -l 0
			--vertical-label load --units-exponent 0 --height 175 --width 400 --imgformat PNG --border 0 -W Munin --disable-rrdtool-tag
			DEF:gload=t.rrd:b:AVERAGE DEF:iload=t.rrd:b:MIN CDEF:cload=gload COMMENT:|||| COMMENT:Cur\: COMMENT:Max\:||\j
			LINE1:gload#00CC00:load|| GPRINT:cload:LAST:%6.2lf%s GPRINT:iload:MIN:%6.2lf%s\j VRULE:1698883200#999999 COMMENT:Last|update\:|Thu\r`,
		"like collectd": `-a PNG -v Bytes -b 1024 DEF:used-avg=t.rrd:b:AVERAGE CDEF:0_nnl=used-avg,UN,0,used-avg,IF AREA:0_nnl#f7b7b7
			LINE1:0_nnl#ff0000:used GPRINT:used-avg:MIN:%5.1lf%s|Min, GPRINT:used-avg:LAST:%5.1lf%s|Last\l`,
		"the other options": `-S 600 --allow-shrink -r -u 9 -A -J -N -Y -i -B 7 -T 20 -z --week-fmt W%V --dynamic-labels --grid-dash 1:3 -y 0.5:2 -F
			--left-axis-formatter duration --left-axis-format %S --right-axis 2:1 --right-axis-formatter timestamp --right-axis-format %R
			-x MINUTE:10:HOUR:1:HOUR:4:0:%X --units=si -o -R mono -G mono -a PDF -m 1.5 DEF:b=t.rrd:b:AVERAGE TEXTALIGN:center LINE:vname=b:color=ff0000:legend=B`,
	} {
		words := append([]string{"graph", "o.png"}, withBars(text)...)
		if out := b.peer(words)[0]; !strings.Contains(out, "x") {
			t.Errorf("%s: rrdtool does not take it either", name)
		}

		if _, err := b.try(append(words, "--utc", "--add-jsontime", "-Z", "DEF:z=t.rrd:missing:MAX")...); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestGraphErrorsSayWhereAndWhy(t *testing.T) {
	b, start := tutorialBench(t)
	for text, want := range map[string]string{
		`CDEF:c=a,+,8,*`:                `+ needs 2 and the stack holds 1 (token 2: a,>>+<<,8,*) (in CDEF:c=a,+,8,*)`,
		`CDEF:c=a,b,ADDNA`:              `"ADDNAN"`,
		`CDEF:c=1,2,+`:                  `names no DEF or CDEF`,
		`CDEF:a=b`:                      `the name 'a' is taken`,
		`VDEF:v=a,MAXIMUN`:              `"MAXIMUM"`,
		`VDEF:v=a,101,PERCENT`:          `from 0 to 100`,
		`DEF:x=t.rrd:aa:AVERAGE`:        `No DS called 'aa' in 't.rrd'`,
		`DEF:x=gone.rrd:a:AVERAGE`:      `gone.rrd`,
		`DEF:x=t.rrd:a:AVG`:             `'AVG' is not a consolidation function`,
		`DEF:x=t.rrd:a:MAX:daemon=unix`: `--daemon`,
		`-c BACK#ff00f`:                 `'ff00f' is not a color`,
		`DEF:a=t.rrd:b:AVERAGE`:         `the name 'a' is taken`,
		`CDEF:c=a,-INF,MAX`:             `did you mean "NEGINF"?`,
		`-b 1025`:                       `1000 or 1024`,
		`-w wide`:                       `'wide' is not a number`,
		`LINE:a#f00:In:Out`:             `write \: for a colon in a text`,
		`LINEx:a`:                       `the width after LINE`,
		`ARAE:a`:                        `"AREA"`,
		`STACK:a#f00`:                   `nothing to stack on`,
		`HRULE:a#f00`:                   `a number or a VDEF`,
		`PRINT:a:%lf`:                   `as in a:AVERAGE:%lf`,
		`PRINT:a:MAX:%d`:                `the format '%d' needs one number`,
		`PRINT:a:MAX:%lf|%`:             `the format '%lf %' needs one number`,
		`--titel x`:                     `--title`,
		`-w 5`:                          `at least 10 pixels are needed (in --width "5")`,
		`-w 30000 -h 30000 LINE:a`:      `over the limit`,
		`-m 100 LINE:a`:                 `over the limit`,
		`-a GIF`:                        `unknown format 'GIF'`,
		`-c BAK#fff`:                    `"BACK"`,
		`-f %s%n LINE:a`:                `--imginfo needs`,
		`-s 1698883300`:                 `not before its end`,
		`--left-axis-format %d LINE:a`:  `(in --left-axis-format)`,
	} {
		_, err := b.try(slices.Concat([]string{"graph", "o.png"}, start, withBars(text))...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}

	if files, _ := os.ReadDir(b.dir); len(files) != 1 {
		t.Errorf("failed commands left files: %v", files)
	}
}

func TestLazyGraphKeepsAFreshFile(t *testing.T) {
	b, start := tutorialBench(t)
	path := filepath.Join(b.dir, "o.png")
	redrawn := func(age time.Duration, extra ...string) bool {
		b.run(slices.Concat([]string{"graph", "o.png"}, start, []string{"LINE:a#f00"})...)
		written := time.Unix(graphEnd, 0).Add(-age)
		if err := os.Chtimes(path, written, written); err != nil {
			t.Fatal(err)
		}

		if out := b.run(slices.Concat([]string{"graph", "o.png", "--lazy"}, start, []string{"LINE:a#f00", "PRINT:b:MAX:%.0lf"}, extra)...); !strings.HasSuffix(out, "x141\n6\n") {
			t.Errorf("printed %q", out)
		}

		info, err := os.Stat(path)
		return err == nil && !info.ModTime().Equal(written)
	}
	if redrawn(50*time.Second) || !redrawn(60*time.Second) || !redrawn(0, "-w", "300") { // a pixel is 54 s
		t.Error("--lazy must redraw exactly when the file is older than a pixel, or of another size")
	}
}

func TestExportedTextStaysText(t *testing.T) {
	b, start := tutorialBench(t)
	const legend = `=a<b> & "c" \ größe`

	export := func(format string) string {
		return b.run(slices.Concat([]string{"graph", "-", "-a", format}, start, []string{
			"CDEF:i=a,POP,INF", "LINE:i#f00:" + strings.ReplaceAll(legend, "öß", "\xf6\xdf"), "PRINT:a:MAX:%lf", "HRULE:1#000",
		})...)
	}

	var fromXML struct {
		Entry string `xml:"meta>legend>entry"`
	}

	decoder := xml.NewDecoder(strings.NewReader(export("XML")))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is all ASCII

	if err := decoder.Decode(&fromXML); err != nil || fromXML.Entry != legend {
		t.Errorf("XML: %q, %v", fromXML.Entry, err)
	}

	var fromJSON struct{ Meta struct{ Legend [1]string } }
	if err := json.Unmarshal([]byte(export("JSON")), &fromJSON); err != nil || fromJSON.Meta.Legend[0] != legend {
		t.Errorf("JSON: %q, %v", fromJSON.Meta.Legend, err)
	}

	if rows, err := csv.NewReader(strings.NewReader(export("CSV"))).ReadAll(); err != nil || rows[0][1] != "'"+legend {
		t.Errorf("CSV: %q, %v", rows, err)
	}
}

func TestUTCAndJSONTime(t *testing.T) {
	b, start := tutorialBench(t)
	words := slices.Concat([]string{"graph", "o.png"}, start, []string{"VDEF:l=a,LAST", "PRINT:l:%R %Z:strftime"})
	if local, utc := b.run(words...), b.run(append(words, "--utc")...); local != "0x0\n01:00 CET\n" || utc != "0x0\n00:00 UTC\n" {
		t.Errorf("got %q and %q", local, utc)
	}

	words = slices.Concat([]string{"graph", "-"}, start, []string{"LINE:a"})
	if got, want := b.run(append(words, "-a", "JSON", "--add-jsontime")...), b.run(append(words, "-a", "JSONTIME")...); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
