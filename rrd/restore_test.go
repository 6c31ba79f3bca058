package rrd

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

func TestRestoreReadsDumpsAsEditorsSaveThem(t *testing.T) {
	d := newDatabase(t, forecasting())
	d.feed(wave(200)...)
	dump := d.dump()
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(dump)

	for name, text := range map[string]string{
		"as written":     dump,
		"BOM and CRLF":   "\xef\xbb\xbf" + strings.ReplaceAll(dump, "\n", "\r\n"),
		"UTF-16":         utf16,
		"one line":       strings.NewReplacer("\n", "", "\t", "").Replace(dump),
		"stray blanks":   strings.NewReplacer("<v>", "<v >\n ", "</v>", " </v >").Replace(dump),
		"Latin-1 remark": strings.Replace(dump, "<ds>", "<!-- Z\xfcrich > <b> --><ds>", 1),
		"decimal comma":  strings.NewReplacer("<v>1.", "<v>1,", "<v>NaN", "<v>-nan").Replace(dump),
	} {
		restored := database{t, filepath.Join(t.TempDir(), "b.rrd")}
		if err := Restore(restored.path, strings.NewReader(text), RestoreOptions{}); err != nil || restored.dump() != dump {
			t.Errorf("%s: %v, or another content", name, err)
		}
	}
}

func TestABadDumpNamesItsLineAndLeavesTheFileAlone(t *testing.T) {
	d := newDatabase(t, gauges("a", plain(Average, 1, 2)))
	d.feed(1, 2)
	dump := d.dump()

	for want, text := range map[string]string{
		"a.xml: line 1: there is no <rrd>":                      "",
		"the document is <html>":                                "<html></html>",
		"the file ends inside <database>":                       dump[:strings.Index(dump, "</database>")],
		`line 39: <v> must be a number or NaN, not "one"`:       strings.Replace(dump, "<v>1.0000000000e+00", "<v>one", 1),
		"line 39: the row has 2 values for 1 data sources":      strings.Replace(dump, "</v>", "</v><v>3</v>", 1),
		"line 6: <step> must be a whole number from 1":          strings.Replace(dump, "<step>10", "<step>0", 1),
		"unexpected element <colour> in <ds>":                   strings.Replace(dump, "<min>", "<colour>", 1),
		"expected </row>, found </wor>":                         strings.Replace(dump, "</row>", "</wor>", 1),
		`'GAGUE' is not a type of data source; did you mean "G`: strings.Replace(dump, "GAUGE", "GAGUE", 1),
		"is longer than 1048576 bytes":                          "<rrd><!-- " + strings.Repeat("x", 3<<20),
	} {
		wantError(t, Restore(d.path, strings.NewReader(text), RestoreOptions{Overwrite: true, Name: "a.xml"}), want)
	}

	if err := Restore(d.path, strings.NewReader(dump), RestoreOptions{}); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v", err)
	}

	if entries, _ := os.ReadDir(filepath.Dir(d.path)); d.dump() != dump || len(entries) != 1 {
		t.Errorf("the file changed, or has company: %v", entries)
	}
}

func TestTimesInADumpFollowDaylightSaving(t *testing.T) {
	zone, err := time.LoadLocation("Europe/Zurich")
	check(t, err)
	clock := timeFormatter{zone: zone}

	for second := time.Date(2026, 3, 27, 0, 0, 0, 0, zone).Unix(); second < time.Date(2026, 10, 27, 0, 0, 0, 0, zone).Unix(); second += 1800 {
		if got, want := string(clock.append(nil, second)), time.Unix(second, 0).In(zone).Format("2006-01-02 15:04:05 MST"); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}

func FuzzRestore(f *testing.F) {
	schema := gauges("a", plain(Average, 2, 2), Archive{CF: HWPredict, Rows: 3, Period: 3, Alpha: 0.2})
	for _, archives := range [][]Archive{schema.Archives[:1], schema.Archives} {
		schema.Archives = archives
		f.Add(newDatabase(f, schema).dump())
	}

	path := filepath.Join(f.TempDir(), "fuzz.rrd")
	f.Fuzz(func(t *testing.T, dump string) {
		if Restore(path, strings.NewReader(dump), RestoreOptions{Overwrite: true}) != nil {
			return
		}

		d := database{t, path}
		first := d.dump()
		check(t, Restore(path, strings.NewReader(first), RestoreOptions{Overwrite: true}))

		if d.dump() != first {
			t.Error("a restored dump dumps differently")
		}
	})
}
