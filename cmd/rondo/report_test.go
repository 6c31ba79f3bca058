package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// October 2026 in Zurich has 745 hours.
const reportFrom, reportTo = 1790805600, 1790805600 + 745*3600

// makeOctober has RRDtool store a counter with an outage of a day, and returns its known increase.
func makeOctober(t *testing.T) (increase float64) {
	t.Chdir(t.TempDir())

	testpeer.Run(t, "rrdtool", "create", "port.rrd", "--start", strconv.Itoa(reportFrom-300), "--step", "300",
		"DS:rx:COUNTER:600:U:U", "RRA:AVERAGE:0.5:1:9000", "RRA:AVERAGE:0.5:24:800")

	words := []string{"update", "port.rrd"}
	counter := 0
	for i := 0; reportFrom+300*i <= reportTo; i++ {
		more := 300 * (1000 + i*i%977)
		counter += more
		if i <= 1000 || i >= 1288 {
			words = append(words, fmt.Sprintf("%d:%d", reportFrom+300*i, counter))
		}
		if i > 0 && (i <= 1000 || i > 1288) {
			increase += float64(more)
		}
	}

	testpeer.Run(t, "rrdtool", words...)

	return increase
}

type reportedStats struct{ Total, Average, Max, Percentile, Coverage float64 }

type reported struct {
	From, To int64
	Summary  map[string]reportedStats
	Rows     []struct {
		From, To int64
		Series   map[string]reportedStats
	}
}

func reportOctober(t *testing.T, unknown string) (r reported) {
	out := testpeer.Run(t, "rondo", strings.Fields("report port.rrd --period 2026-10 --tz Europe/Zurich --by day --format json --unknown "+unknown)...)
	if err := json.Unmarshal([]byte(out), &r); err != nil {
		t.Fatal(err)
	}

	return r
}

func TestReportJSON(t *testing.T) {
	increase := makeOctober(t)
	r := reportOctober(t, "skip")
	rx := r.Summary["rx"]
	if r.From != reportFrom || r.To != reportTo || rx.Total != increase || rx.Average != increase/(721*3600) || rx.Coverage != 721.0/745 ||
		rx.Max != 1976 || rx.Percentile < 1900 || rx.Percentile > rx.Max {
		t.Errorf("got %+v from %d to %d, want a total of %v", rx, r.From, r.To, increase)
	}

	for _, row := range r.Rows {
		increase -= row.Series["rx"].Total
	}

	if len(r.Rows) != 31 || r.Rows[24].To-r.Rows[24].From != 25*3600 || increase != 0 {
		t.Errorf("%d rows are short of the whole by %v", len(r.Rows), increase)
	}
}

// The recipes are exact at one pixel a row. A graph also reads the row after its end, which the last one must not fill.
func TestReportAgreesWithTheClassicRecipes(t *testing.T) {
	makeOctober(t)
	totals := map[string]float64{"average": reportOctober(t, "average").Summary["rx"].Total, "zero": reportOctober(t, "zero").Summary["rx"].Total}

	words := strings.Fields(fmt.Sprintf(`graph /dev/null --start %d --end %d --width 8940 DEF:rx=port.rrd:rx:AVERAGE
		CDEF:spanned=rx,%d,* VDEF:a=spanned,AVERAGE PRINT:a:%%lf
		CDEF:zeroed=rx,UN,0,rx,IF VDEF:b=zeroed,TOTAL PRINT:b:%%lf
		VDEF:mean=rx,AVERAGE CDEF:filled=TIME,%[2]d,GT,UNKN,rx,UN,mean,rx,IF,IF VDEF:c=filled,TOTAL PRINT:c:%%lf`,
		reportFrom, reportTo, reportTo-reportFrom))

	for _, program := range []string{"rondo", "rrdtool"} {
		printed := strings.Fields(testpeer.Run(t, program, words...))[1:]
		for i, policy := range []string{"average", "zero", "average"} {
			if got, _ := strconv.ParseFloat(printed[i], 64); !(math.Abs(got/totals[policy]-1) < 1e-9) {
				t.Errorf("recipe %d gives %v in %s, and the policy %s %v", i+1, got, program, policy, totals[policy])
			}
		}
	}
}

func TestReportFilesAndFlags(t *testing.T) {
	makeOctober(t)
	_ = os.Mkdir("data", 0o700)
	_ = os.Rename("port.rrd", "data/port.rrd")
	_ = os.WriteFile("rondo.toml", []byte("data = 'data'\ntimezone = 'Europe/Zurich'\n"), 0o600)

	for _, name := range []string{"port.rrd", "data/port.rrd", "p*.rrd"} {
		testpeer.Run(t, "rondo", "report", name, "--from", "2026-10-01", "--to", "2026-10-02", "-o", "out.csv")
		if got, _ := os.ReadFile("out.csv"); !strings.Contains(string(got), ",2026-10-01T00:00:00+02:00,2026-10-02T00:00:00+02:00,rx,") {
			t.Errorf("%s: got %s", name, got)
		}
	}

	for words, want := range map[string]string{
		"":                                   "name the files",
		"gone.rrd":                           "gone.rrd",
		"port.rrd --tz Zurich":               "--tz",
		"port.rrd --format jsn":              `did you mean "json"`,
		"port.rrd --by days":                 `did you mean "day"`,
		"port.rrd --percentile 0":            "above 0",
		"port.rrd --period today --from -1d": "not both",
		"port.rrd --to 2026-10-01":           "no start",
		"port.rrd --quota 10Tb":              `like "10 TB"`,
		"--format csv -o a.rrd port.rrd":     "would replace the database",
	} {
		out, err := exec.CommandContext(t.Context(), "rondo", strings.Fields("report "+words)...).CombinedOutput()
		if err == nil || !strings.Contains(string(out), want) {
			t.Errorf("%s: got %s, want %s", words, out, want)
		}
	}
}
