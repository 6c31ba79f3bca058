package mrtg

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/yuin/gopher-lua/parse"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

var update = flag.Bool("update", false, "rewrite testdata/mrtg.want")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func quietly(int, int) {}

func write(t *testing.T, dir, name, text string) string {
	t.Helper()

	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}

	return path
}

func TestEveryFormOfTarget(t *testing.T) {
	result := must(Import("testdata/mrtg.cfg", quietly))
	notes := strings.Join(result.Notes, "\n") + "\n"
	got := strings.ReplaceAll(notes+"\n"+result.Script, testpeer.Root(), "ROOT")
	if *update {
		write(t, "testdata", "mrtg.want", got)
	}

	if diff := cmp.Diff(string(must(os.ReadFile("testdata/mrtg.want"))), got); diff != "" {
		t.Error(diff)
	}

	if strings.Contains(got, "s3cret") || result.Targets != 18 || result.Imported != 12 {
		t.Errorf("a community shows in a note, or %d of %d targets is the wrong count", result.Imported, result.Targets)
	}
}

func TestAnyEncodingAndCaseReadsTheSame(t *testing.T) {
	const clean = "Title[_]: Zürich\nTarget[a]: 1:public@192.0.2.1\n  + 2:public@192.0.2.1\nOptions[a]: bits\n"

	dir := t.TempDir()
	want := must(Import(write(t, dir, "mrtg.cfg", clean), quietly)).Script
	for name, text := range map[string]string{
		"BOM and CRLF": "\ufeff" + strings.ReplaceAll(clean, "\n", " \r\n"),
		"UTF-16":       must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)),
		"Latin-1":      must(charmap.ISO8859_1.NewEncoder().String(clean)),
		"case, blanks": strings.NewReplacer("Title", "TITLE", "Options[a]: bits\n", "options [ A ] :\tBITS").Replace(clean),
	} {
		got := must(Import(write(t, dir, "mrtg.cfg", text), quietly))
		if diff := cmp.Diff(want, got.Script); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}

		if guessed := strings.Contains(got.Notes[0], "mrtg.cfg:1: text that is not UTF-8"); guessed != (name == "Latin-1") {
			t.Errorf("%s: the notes are %q", name, got.Notes)
		}
	}
}

// The titles of MRTG's pages show how it put each value together.
func TestDefaultsPrefixesAndSuffixesAsMRTGAppliesThem(t *testing.T) {
	dir := t.TempDir()
	text := "WorkDir: " + dir + "\nNoSpaceChar: ~\nMaxBytes[_]: 9\nSuppress[_]: dwmy\n"
	for i, lines := range []string{
		"Title[^]: pre\nTitle[$]: post\nTitle[t0]: own\n  continued\n# comment\n\n\tfurther",
		"Title[^]: pre~\nTitle[$]: post~\nTitle[t1]: own",
		"MaxBytes[t2]: 5\nTitle[^]: later\nTitle[t2]: own",
		"Title[^]: pre\nMaxBytes[t3]: 5",
		"Title[_]: default\nMaxBytes[t4]: 5",
		"Title[T5]: own",
		"Title[_]:\nTitle[$]:\nTitle[t6]: own",
	} {
		text += fmt.Sprintf("%s\nTarget[t%d]: `printf '1\\n2\\n3\\n4\\n'`\n", lines, i)
	}

	path := write(t, dir, "mrtg.cfg", text)
	testpeer.Need(t, "mrtg")
	testpeer.Run(t, "env", "LANG=C", "LC_ALL=C", "mrtg", "--lock-file", path+".lock", "--confcache-file", path+".ok", path)
	c := newConfig(dir)
	if err := c.read(path); err != nil || len(c.targets) != 7 {
		t.Fatalf("got %d targets, %v", len(c.targets), err)
	}

	for _, target := range c.targets {
		page := must(os.ReadFile(filepath.Join(dir, target.name+".html")))
		want := strings.TrimSpace(string(regexp.MustCompile(`<title>(.*)</title>`).FindSubmatch(page)[1]))
		if got := target.take("title"); got != want {
			t.Errorf("%s has the title %q, and in MRTG %q", target.name, got, want)
		}
	}
}

// MRTG 2.17 logs a counter that rises by 10 a second as 600 under perminute, and
// a gauge as it is. Its .rrd files have 10.
func TestRatesPerMinuteCarryOnFromTheirHistory(t *testing.T) {
	for text, want := range map[string]string{
		"Options[a]: perminute":                     "return (v.in1) * 60 ",
		"Options[a]: perminute, perhour, bits":      "factor = 8 return (v.in1) * 3600 ",
		"Options[a]: perminute, gauge":              "",
		"Options[a]: perminute\nLogFormat: rrdtool": "factor = 60 ",
	} {
		script := must(Import(write(t, t.TempDir(), "mrtg.cfg", "Target[a]: 1:c@192.0.2.1\n"+text), quietly)).Script
		got := ""
		for _, scaling := range regexp.MustCompile(`factor = \d+|return \(v.in1\) \* \d+`).FindAllString(script, -1) {
			got += scaling + " "
		}

		if got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestWhatChangesItsMeaningIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"Interval: 1\nTarget[a]: 1:s3cret@a\nInterval: 5": "mrtg.cfg:1: Interval is left out: it is set again at",
		"Target[a]: 1:s3cret@a+2:s3cret@b":                "mrtg.cfg:1: all before the last @",
		"Target[a]: 1:s3cret@a*8":                         "mrtg.cfg:1: the target a is left out: its arithmetic needs a space",
	} {
		notes := strings.Join(must(Import(write(t, t.TempDir(), "mrtg.cfg", text), quietly)).Notes, "\n")
		if !strings.Contains(notes, want) || strings.Contains(notes, "s3cret") {
			t.Errorf("%s: the notes are\n%s", text, notes)
		}
	}
}

func TestFormulas(t *testing.T) {
	for _, c := range []struct{ text, readings, rates string }{
		{"A + B - A", "$1 + $2 - $1", "$1 + $2 - $1"},
		{"(A + 5)*8/1e3", "($1 + 5) * 8 / 1000", "($1) * 8 / 1000"},
		{"100 - A", "100 - $1", "-($1)"},
		{"- - A ** 2", "(-(-$1 ^ 2))", "not linear"},
		{"int( A / 1_024 )", "(math.modf($1 / 1024))", "($1 / 1024)"},
		{"A * 010 / 0x10", "$1 * 8 / 16", "$1 * 8 / 16"},
		{"abs(A - B)", "math.abs($1 - $2)", "not linear"},
		{"A / B", "$1 / $2", "not linear"},
		{"`a b` + -`c`*2", "$1 + $2 * 2", "$1 + $2 * 2"},
	} {
		text := strings.NewReplacer("A", "1:c@a", "B", `#x\ y:c@b`).Replace(c.text)
		rates := must(parseFormula(text, true))
		if !rates.linear {
			rates.lua = "not linear"
		}

		if readings := must(parseFormula(text, false)); readings.lua != c.readings || rates.lua != c.rates {
			t.Errorf("%s: got %s and %s, want %s and %s", c.text, readings.lua, rates.lua, c.readings, c.rates)
		}
	}

	for _, text := range []string{"5", "1:c@a +", "(1:c@a", "1:c@a 2:c@a", "`open", "1:c@a + inf", "1:c@a + $x", strings.Repeat("(", 99) + "1:c@a"} {
		if f, err := parseFormula(text, false); err == nil {
			t.Errorf("%s became %s", text, f.lua)
		}
	}
}

func FuzzImport(f *testing.F) {
	for part := range strings.SplitSeq(string(must(os.ReadFile("testdata/mrtg.cfg"))), "\n\n") {
		f.Add(part)
	}

	f.Fuzz(func(t *testing.T, text string) {
		if lower := strings.ToLower(text); strings.Contains(lower, "include") || strings.Contains(lower, "loadmibs") {
			t.Skip("it would read other files")
		}

		c := newConfig(".")
		c.parse("mrtg.cfg", text)
		script := translate(c, "mrtg.cfg", quietly).Script
		if _, err := parse.Parse(strings.NewReader(script), "script"); err != nil {
			t.Errorf("%v in\n%s", err, script)
		}
	})
}
