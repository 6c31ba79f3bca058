package command

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/rrd"
)

// pair runs the same lines through both programs, each on its own files.
type pair struct {
	t                *testing.T
	ourDir, theirDir string
	ours, theirs     program
}

func newPair(t *testing.T) *pair {
	p := &pair{t: t, ourDir: t.TempDir(), theirDir: t.TempDir()}
	p.ours, p.theirs = rondoIn(t, p.ourDir, rrd.Options{Compat: true}), rrdtoolIn(t, p.theirDir)
	return p
}

// arbitrary is what follows from chance or from the file's path.
var arbitrary = regexp.MustCompile(`cur_row = \d+|<seasonal_smooth_idx>\d+`)

// agree compares the output of each line, without what ignore matches.
func (p *pair) agree(ignore *regexp.Regexp, lines ...string) {
	p.t.Helper()

	for _, line := range lines {
		got := p.ours.must(p.t, "%s", line)
		want := p.theirs.must(p.t, "%s", line)
		if difference := firstDifference(ignore.ReplaceAllString(got, ""), ignore.ReplaceAllString(want, ""), 1e-9); difference != "" {
			p.t.Fatalf("%s: %s", line, difference)
		}
	}
}

// filled gives both programs the same a.rrd, with 100 samples in it.
func (p *pair) filled(more string) {
	var samples string
	for i := 1; i <= 100; i++ {
		samples += fmt.Sprintf(" %d:%d:%d", 10*i+3, i*i%17, 100*i*i)
	}

	play(p.t, p.theirs, "-s 10 DS:g:GAUGE:30:0:U DS:c:COUNTER:30:U:U RRA:AVERAGE:0.5:1:24 RRA:AVERAGE:0.5:6:12 RRA:MAX:0.5:6:12 "+more, samples)
	copyDatabase(p.t, "a.rrd", p.theirDir, p.ourDir)
}

func TestExamplesOfTheCreateManual(t *testing.T) {
	for _, definitions := range []string{
		"--step 300 DS:temp:GAUGE:600:-273:5000 RRA:AVERAGE:0.5:1:1200 RRA:MIN:0.5:12:2400 RRA:MAX:0.5:12:2400 RRA:AVERAGE:0.5:12:2400",
		"--step 300 DS:ifOutOctets:COUNTER:1800:0:4294967295 RRA:AVERAGE:0.5:1:2016 RRA:HWPREDICT:1440:0.1:0.0035:288",
		"--step 5m DS:ifOutOctets:COUNTER:30m:0:4294967295 RRA:AVERAGE:0.5:1:2016 RRA:HWPREDICT:5d:0.1:0.0035:1d:3 " +
			"RRA:SEASONAL:1d:0.1:2 RRA:DEVSEASONAL:1d:0.1:2 RRA:DEVPREDICT:5d:4 RRA:FAILURES:1d:7:9:4",
		"--step 300 DS:Requests:DERIVE:1800:0:U DS:Duration:DERIVE:1800:0:U " +
			"DS:AvgReqDur:COMPUTE:Duration,Requests,0,EQ,1,Requests,IF,/ RRA:AVERAGE:0.5:1:2016",
		"--step 1 DS:watts:GAUGE:300:0:24000 RRA:AVERAGE:0.5:1:864000 RRA:AVERAGE:0.5:60:129600 RRA:AVERAGE:0.5:3600:13392 RRA:AVERAGE:0.5:86400:3660",
		"--step 1s DS:watts:GAUGE:5m:0:24000 RRA:AVERAGE:0.5:1s:10d RRA:AVERAGE:0.5:1m:90d RRA:AVERAGE:0.5:1h:18M RRA:AVERAGE:0.5:1d:10y",
	} {
		p := newPair(t)
		p.agree(arbitrary, "create a.rrd -b 1000000007 "+definitions, "info a.rrd")
		values := strings.Repeat(":%[2]d", strings.Count(definitions, "DS:")-strings.Count(definitions, "COMPUTE"))

		for i := range 6 {
			p.agree(arbitrary, fmt.Sprintf("update a.rrd %[1]d"+values, 1000000200+300*i, 900*i))
		}

		p.agree(arbitrary, "fetch a.rrd AVERAGE -s 1000000200 -e 1000001800")
	}
}

func TestTuneAgreesWithRRDtool(t *testing.T) {
	const forecast = "RRA:HWPREDICT:30:0.1:0.1:12"

	// RRDtool leaves other noise than we do in the state of rows that are not open.
	idle := regexp.MustCompile(`<(primary_|secondary_|)value>.*|<seasonal_smooth_idx>\d+`)
	for _, c := range []struct{ more, change string }{
		{"", "-h g:100 -i g:-5 -a c:1e9 -i c:0"},
		{"", "-a g:U -i g:U -r g:load -h load:5"},
		{"", "-d c:DERIVE"},
		{"", "DEL:g"},
		{"", "DS:new:GAUGE:20:U:U"},
		{"", "DELRRA:2"},
		{"", "RRA#0:+20 RRA#2:-3"},
		{"", "RRA#1:=5 DEL:c"},
		{"", "RRA:AVERAGE:0.5:2:10"},
		{forecast, "--alpha 0.3 --beta 0.2 --gamma 0.4 --gamma-deviation 0.5"},
		{forecast, "--deltapos 3 --deltaneg 1.5 --window-length 5 --failure-threshold 3"},
		{forecast, "--smoothing-window 0.3 --smoothing-window-deviation 0.2"},
		{forecast, "--aberrant-reset g"},
	} {
		t.Run(c.change, func(t *testing.T) {
			p := newPair(t)
			p.filled(c.more)
			p.agree(idle, "tune a.rrd "+c.change, "dump a.rrd")
			name := strings.Fields(p.ours.must(t, "lastupdate a.rrd"))[0]

			for i := range 9 {
				p.agree(idle, fmt.Sprintf("update a.rrd -t %s %d:%d", name, base+1010+10*i, 2_000_000+i))
			}

			p.agree(idle, "dump a.rrd")
		})
	}
}

// RRDtool 1.7.2 fills the archives after a deleted one with the wrong rows.
func TestDeletingArchivesKeepsTheOthers(t *testing.T) {
	p := newPair(t)
	p.filled("RRA:HWPREDICT:30:0.1:0.1:12")
	p.ours.must(t, "tune a.rrd DELRRA:1 DELRRA:0")

	p.agree(arbitrary, fmt.Sprintf("update a.rrd %d:1:2000000", base+1010),
		fmt.Sprintf("fetch a.rrd MAX -s %d -e %d", base+300, base+1000), fmt.Sprintf("fetch a.rrd HWPREDICT -s %d -e %d", base+800, base+1000))
}

func TestCopiesAgreeWithRRDtool(t *testing.T) {
	rowsOnly := regexp.MustCompile(`(?s)<cdp_prep>.*?</cdp_prep>|<value>.*?</value>`)
	p := newPair(t)
	p.filled("RRA:HWPREDICT:30:0.1:0.1:12 DS:sum:COMPUTE:g,c,+")

	p.agree(arbitrary, "dump a.rrd -h xsd", "dump -n a.rrd", "first a.rrd --rraindex 1", "last a.rrd", "lastupdate a.rrd",
		"resize a.rrd 0 GROW 7", "dump resize.rrd", "resize a.rrd 1 SHRINK 11", "dump resize.rrd",
		"dump a.rrd a.xml", "restore a.xml b.rrd", "dump b.rrd", "info b.rrd",
		"create t.rrd -b 1000000000 --template a.rrd DS:x:GAUGE:5:U:U RRA:MIN:0.5:1m:1h", "info t.rrd",
		"create t.rrd --template a.rrd RRA:MIN::0.5:1:5", "info t.rrd",
		fmt.Sprintf("updatev a.rrd %d:1:2000000", base+1015))

	p.filled("")
	p.agree(arbitrary, "tune a.rrd -a g:8", "dump a.rrd a.xml", "restore -r -f a.xml b.rrd", "dump b.rrd")

	p.agree(rowsOnly, "create s.rrd -s 10 --source a.rrd DS:load=g:GAUGE:30:U:U DS:c:COUNTER:30:U:U DS:n:GAUGE:30:U:U "+
		"RRA:AVERAGE:0.5:1:20 RRA:AVERAGE:0.5:3:6 RRA:MAX:0.5:6:12", "last s.rrd",
		fmt.Sprintf("fetch s.rrd AVERAGE -s %d -e %d", base+850, base+990),
		fmt.Sprintf("fetch s.rrd AVERAGE -r 30 -s %d -e %d", base+840, base+980),
		fmt.Sprintf("fetch s.rrd MAX -s %d -e %d", base+300, base+950))
}

func TestOldDumpsAgreeWithRRDtool(t *testing.T) {
	dumps, _ := filepath.Glob(filepath.Join(testpeer.Samples(t, "rrd"), "*.xml"))
	if len(dumps) == 0 {
		t.Fatal("no sample dumps")
	}

	p := newPair(t)
	for _, dump := range dumps {
		p.agree(arbitrary, "restore -f '"+dump+"' a.rrd", "dump a.rrd", "update a.rrd 920809200:12705:4", "dump a.rrd")
	}
}

func TestRefusesWhatRRDtoolRefuses(t *testing.T) {
	p := newPair(t)
	p.filled("")
	const create, source, archive = "create n.rrd -s 10 ", " DS:a:GAUGE:20:U:U ", " RRA:AVERAGE:0.5:1:9 "

	says := func(who string, run program, line, phrase string) {
		_, err := run(line)
		if err == nil || !strings.Contains(strings.ReplaceAll(err.Error(), p.ourDir+"/", ""), phrase) {
			t.Errorf("%s: %s says %v, want %q", line, who, err, phrase)
		}
	}

	// Other programs look for these phrases; docs/differences.md lists them.
	for line, phrase := range map[string]string{
		"update a.rrd 1000000000:1:1":        "a.rrd: illegal attempt to update using time 1000000000 when last update time is 1000001803 (minimum one second step)",
		"update a.rrd 2000000000:1":          "a.rrd: expected 2 data source readings (got 1) from 2000000000",
		"update a.rrd 2000000000:1:2:3":      "a.rrd: found extra data on update argument: 3",
		"update a.rrd -t g:z 2000000000:1:1": "unknown DS name 'z'",
		"update none.rrd N:1":                "opening 'none.rrd': No such file or directory",
		"info /etc/passwd":                   "'/etc/passwd' is not an RRD file",
		"create a.rrd -O" + source + archive: "creating 'a.rrd': File exists",
	} {
		says("rondo", p.ours, line, phrase)
		says("RRDtool", p.theirs, line, phrase)
	}

	// The rest is in our own words.
	for line, phrase := range map[string]string{
		"update a.rrd 1000001810:1:1.5":             "a.rrd: a COUNTER takes a whole number",
		"update a.rrd 1000001810:x:1":               "'x' is not a number",
		"update a.rrd 2000000000":                   "a.rrd: the sample '2000000000' has no time",
		"fetch a.rrd FOO":                           "'FOO'",
		"fetch a.rrd HWPREDICT":                     "it has AVERAGE, MAX, not HWPREDICT",
		"fetch a.rrd MAX -s 1000000002 -e start-1":  "the start, 1000000002, is after the end, 1000000001",
		"fetch a.rrd MAX -s foo":                    "cannot read the time \"foo\"",
		"first a.rrd --rraindex 3":                  "the archives of a.rrd are numbered 0 to 2",
		"tune a.rrd -h z:5":                         "there is no data source named 'z'",
		"resize a.rrd 0 SHRINK 24":                  "archive 0 has 24 rows, and must keep at least one",
		"resize a.rrd 3 GROW 1":                     "there is no archive 3",
		"frobnicate a.rrd":                          "unknown command 'frobnicate'",
		create + source:                             "needs at least one archive",
		create + archive:                            "needs at least one data source",
		create + source + source + archive:          "there is already a data source named 'a'",
		create + "DS:a.b:GAUGE:20:U:U" + archive:    "the data source name \"a.b\" must be",
		create + "DS:a:FOO:20:U:U" + archive:        "'FOO' is not a type of data source",
		create + "DS:a:GAUGE:20:5:5" + archive:      "its minimum must be below its maximum",
		create + source + "RRA:AVERAGE:1:1:9":       "xff takes a fraction between 0 and 1, not 1",
		create + source + "RRA:AVERAGE:0.5:15s:9":   "step 15s: it must be a multiple of 10s",
		create + source + "RRA:MAX:0.5:1:600.0":     "row count 600.0: give a whole number",
		create + source + "RRA:FOO:0.5:1:9":         "there is no consolidation function FOO",
		create + source + "RRA:HWPREDICT:9:1:0.1:5": "alpha takes a fraction between 0 and 1, not 1",
		create + source + "DS:b:COMPUTE:a,0.5,*":    "only whole numbers from -32768 to 32767, not 0.5",
		create + source + "DS:b:COMPUTE:TIME":       "cannot use TIME",
		create + source + "junk":                    "'junk' is no definition",
	} {
		says("rondo", p.ours, line, phrase)

		if _, err := p.theirs(line); err == nil {
			t.Errorf("%s: RRDtool accepts it", line)
		}
	}
}

func TestErrorsSayWhatToDo(t *testing.T) {
	p := rondoIn(t, t.TempDir(), rrd.Options{})
	play(t, p, "DS:a:GAUGE:600:U:U DS:b:COMPUTE:a,2,* RRA:HWPREDICT:9:0.1:0.1:5", "")
	const create = "create n.rrd DS:a:GAUGE:600:U:U RRA:AVERAGE:0.5:1:9 "

	before := p.must(t, "dump a.rrd")

	for line, want := range map[string]string{
		// The manual's own explicit example has this fault.
		create + "RRA:HWPREDICT:5d:0.1:0.0035:1d:3 RRA:SEASONAL:1d:0.1:2 RRA:DEVSEASONAL:1d:0.1:2 RRA:DEVPREDICT:5d:5 RRA:FAILURES:1d:7:9:5": "DEVPREDICT has rra-num 5, which is DEVPREDICT; it must be the DEVSEASONAL archive, which is 4",

		create + "RRA:DEVPREDICT:9:1":                  "it needs a DEVSEASONAL archive, and there is none",
		create + "DS:b:COMPUTE:a,Requests,/":           "'Requests' is neither an operator nor a data source defined earlier",
		create + "DS:b:COMPUTE:a,0.5,*":                "write 0.5 as 1,2,/",
		create + "DS:b:COMPUTE:a,PREV(a),-":            "it cannot use PREV(a)",
		create + "DS:b:COMPUTE:a,+":                    "data source 'b'",
		create + "-r a.rrd DS:b=x:GAUGE:600:U:U":       "'b' is to be filled from 'x'",
		create + "RRA:MAX:0.5:1:99999999999":           "the limit is 2147483647",
		"update a.rrd 1700000000000:1":                 "the time 1700000000000 is out of range",
		"update a.rrd -5:1":                            "put -- before",
		"update a.rrd -t a:a N:1:2":                    "named twice",
		"update a.rrd -L maybe N:1":                    "choose from try, block, none",
		"fetch a.rrd HWPREDICT -s epoch -e 9000000000": "ask for less time",
		"tune a.rrd -h a:5 DEL:a":                      "the formula of 'b' uses 'a'",
		"tune a.rrd -h b:5":                            "'b' is a COMPUTE source",
		"tune a.rrd DELRRA:1":                          "it needs a SEASONAL archive",
		"tune a.rrd -w 3":                              "the failure threshold must be from 1 to the window length 3, not 7",
		"tune a.rrd RRA#1:+1":                          "the steps of a season",
		"tune a.rrd -i a:5 -a a:1":                     "its minimum must be below its maximum",
		"dump a.rrd a.rrd":                             "is a database",
	} {
		if strings.HasPrefix(line, "fetch") {
			p.must(t, "create fine.rrd -s 1 DS:a:GAUGE:9:U:U RRA:HWPREDICT:9:0.1:0.1:5")
			line = strings.Replace(line, "a.rrd", "fine.rrd", 1)
		}

		if _, err := p(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s:\ngot  %v\nwant %s", line, err, want)
		}
	}

	if p.must(t, "dump a.rrd") != before || p.must(t, "list .") != "a.rrd\nfine.rrd\n" {
		t.Error("a refused command left a trace")
	}
}

func TestListShowsALinkedFolder(t *testing.T) {
	p := newPair(t)
	if err := os.Symlink(p.theirDir, filepath.Join(p.ourDir, "linked")); err != nil {
		t.Fatal(err)
	}

	p.agree(arbitrary, "list '"+p.ourDir+"'")
}

func TestTimesOfAnUpdate(t *testing.T) {
	p := rondoIn(t, t.TempDir(), rrd.Options{})
	play(t, p, "DS:a:GAUGE:600:U:U RRA:LAST:0.5:1:9", "")
	now := testNow.Unix()

	for _, c := range []struct {
		words string
		want  int64
	}{
		{"1000000900.75:1", 1000000900}, {"'noon yesterday@1'", now - 86400}, {"11:30@1", now - 1800},
		{"-- -5:1", now - 5}, {"-s 1000000000:1 N:1 1000000000:1", now},
	} {
		p.must(t, "update a.rrd %s", c.words)
		if got := p.must(t, "last a.rrd"); got != fmt.Sprintln(c.want) {
			t.Errorf("after %s the last update is %s, want %d", c.words, got, c.want)
		}
	}
}

func FuzzDefinitions(f *testing.F) {
	f.Add("DS:a:GAUGE:5m:0:U", "RRA:AVERAGE:0.5:1h:2d")
	f.Add("DS:b=a[1]:COMPUTE:x,1,2,/,*", "RRA:HWPREDICT:1d:0.1:0.1:1h")
	f.Add("DS:a:DCOUNTER:9:U:1e3", "RRA:SEASONAL:9:0.1:1:smoothing-window=0.5")
	dir := f.TempDir()

	f.Fuzz(func(t *testing.T, sourceWord, archiveWord string) {
		schema := rrd.Schema{Step: defaultStep, Sources: []rrd.Source{{Name: "x", Type: rrd.Gauge}}}
		options := rrd.CreateOptions{Start: testNow, Origins: map[string]rrd.Origin{}}
		if define(&schema, &options, sourceWord) != nil || define(&schema, &options, archiveWord) != nil {
			return
		}

		for _, a := range schema.Archives {
			if a.Rows > 10_000 || a.Period > 10_000 {
				return
			}
		}

		path := filepath.Join(dir, "a.rrd")
		if rrd.Create(path, schema, options) != nil {
			return
		}

		file, err := rrd.Open(path, rrd.Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()

		if findings, err := file.Verify(testNow); err != nil || findings != nil {
			t.Fatalf("a new file has %v, %v", findings, err)
		}
	})
}
