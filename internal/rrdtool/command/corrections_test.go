package command

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/rrd"
)

// base is a multiple of every step in these tests.
const base = 1_000_000_800

// play creates a.rrd at base and feeds it "offset:value" samples, one a command.
func play(t *testing.T, p program, definitions, samples string) {
	t.Helper()

	p.must(t, "create a.rrd -b %d %s", base, definitions)

	for sample := range strings.FieldsSeq(samples) {
		var offset float64
		at, values, _ := strings.Cut(sample, ":")
		if _, err := fmt.Sscan(at, &offset); err != nil {
			t.Fatal(err)
		}

		p.must(t, "update a.rrd %s:%s", strings.TrimSuffix(fmt.Sprintf("%.1f", base+offset), ".0"), values)
	}
}

// valueAt returns the row that ends at an offset from base, to five digits.
func valueAt(t *testing.T, p program, cf string, offset int) string {
	t.Helper()

	lines := strings.Split(p.must(t, "fetch a.rrd %s -s %d -e %[2]d", cf, base+offset-1), "\n")
	var value float64
	if _, err := fmt.Sscan(strings.Fields(lines[2])[1], &value); err != nil {
		return "unknown"
	}

	return strings.Replace(fmt.Sprintf("%.5g", value), "NaN", "unknown", 1)
}

func steady(from, to, step int, value string) (samples string) {
	for at := from; at <= to; at += step {
		samples += fmt.Sprintf(" %d:%s", at, value)
	}
	return samples
}

func TestCorrections(t *testing.T) {
	const rows = " RRA:AVERAGE:0.5:1:10"

	for _, c := range []struct {
		name, definitions, samples string
		at                         int
		right, rrdtool             string
	}{
		{"32-bit wrap", "DS:a:COUNTER:600:U:U" + rows, "300:4294967196 600:200", 600, "1", "0.99667"},
		{"64-bit wrap", "DS:a:COUNTER:600:U:U" + rows, "300:18446744073709551516 600:200", 600, "1", "0"},
		{"change of sign", "DS:a:DERIVE:600:U:U" + rows, "300:-150 600:150", 600, "1", "unknown"},
		{"step that ends unknown", "DS:a:GAUGE:600:U:U" + rows, "10:5 300:U", 300, "unknown", "5"},
		{"late sample after a known step", "DS:a:GAUGE:200:U:U" + rows, "150:5 290:5 500:5", 300, "5", "unknown"},
		{"fraction of unknown time", "-s 10 DS:a:GAUGE:20:U:U" + rows, "41.9:100 50.9:100", 50, "100", "90"},
		{"fraction before several steps", "-s 10 DS:a:GAUGE:100:U:U" + rows, "8.5:100 33:200", 20, "200", "205"},
		{"gap longer than the archive", "-s 10 DS:a:GAUGE:20:U:U RRA:AVERAGE:0.5:3:2", "10:7 20:7 300:7", 270, "unknown", "7"},
		{"DCOUNTER reset to zero", "DS:a:DCOUNTER:600:U:U" + rows, "300:900 600:0", 600, "unknown", "-3"},
	} {
		t.Run(c.name, func(t *testing.T) {
			check := func(who string, p program, want string) {
				play(t, p, c.definitions, c.samples)
				if got := valueAt(t, p, "AVERAGE", c.at); got != want {
					t.Errorf("%s stored %s, want %s", who, got, want)
				}
			}

			check("rondo", rondoIn(t, t.TempDir(), rrd.Options{}), c.right)
			check("compat mode", rondoIn(t, t.TempDir(), rrd.Options{Compat: true}), c.rrdtool)
			check("RRDtool", rrdtoolIn(t, t.TempDir()), c.rrdtool)
		})
	}
}

func TestMultiplicativeSmoothingKeepsAConstant(t *testing.T) {
	const definitions = "-s 10 DS:a:GAUGE:20:U:U RRA:MHWPREDICT:200:0.1:0.01:20:2 RRA:SEASONAL:20:0.1:1:smoothing-window=0.2"

	wrong := func(options rrd.Options) (count int) {
		p := rondoIn(t, t.TempDir(), options)
		play(t, p, definitions, steady(10, 1200, 10, "0.5"))

		for at := 210; at <= 1200; at += 10 {
			if valueAt(t, p, "MHWPREDICT", at) != "0.5" {
				count++
			}
		}

		return count
	}

	if ours, compat := wrong(rrd.Options{}), wrong(rrd.Options{Compat: true}); ours != 0 || compat == 0 {
		t.Errorf("%d wrong forecasts, and %d in compat mode; want none, and some", ours, compat)
	}
}

func TestSeasonKeepsItsPhaseOverALongGap(t *testing.T) {
	p := rondoIn(t, t.TempDir(), rrd.Options{})
	var samples string
	for step := 1; step <= 40; step++ {
		if step <= 16 || step >= 27 {
			samples += fmt.Sprintf(" %d:%d", 10*step, 100*(step%4))
		}
	}

	play(t, p, "-s 10 DS:a:GAUGE:20:U:U RRA:HWPREDICT:50:0.1:0.01:4", samples)

	for step := 28; step <= 40; step++ {
		if got, want := valueAt(t, p, "HWPREDICT", 10*step), fmt.Sprint(100*(step%4)); got != want {
			t.Errorf("step %d is forecast as %s, want %s", step, got, want)
		}
	}
}

func TestRefusedSampleChangesNothing(t *testing.T) {
	for _, options := range []rrd.Options{{}, {Compat: true}} {
		p := rondoIn(t, t.TempDir(), options)
		play(t, p, "DS:a:COUNTER:600:U:U DS:b:COUNTER:600:U:U RRA:AVERAGE:0.5:1:10", "300:0:0")
		before := p.must(t, "dump a.rrd")
		if _, err := p(fmt.Sprintf("update a.rrd %d:300:oops", base+600)); err == nil || p.must(t, "dump a.rrd") != before {
			t.Fatalf("error %v, or the file changed", err)
		}

		p.must(t, "update a.rrd '%d:300 :300\r'", base+600)

		if got := valueAt(t, p, "AVERAGE", 600); got != "1" {
			t.Errorf("the retry, with a stray blank and CR, stored %s", got)
		}
	}
}

func TestUpdatevTellsTheTimeOfEachRow(t *testing.T) {
	p := rondoIn(t, t.TempDir(), rrd.Options{})
	play(t, p, "-s 10 DS:a:GAUGE:100:U:U RRA:AVERAGE:0.5:1:10 RRA:MAX:0.5:2:10", "")

	want := `return_value = 0
[1000000810]RRA[AVERAGE][1]DS[a] = 7.0000000000e+00
[1000000820]RRA[AVERAGE][1]DS[a] = 7.0000000000e+00
[1000000830]RRA[AVERAGE][1]DS[a] = 7.0000000000e+00
[1000000840]RRA[AVERAGE][1]DS[a] = 7.0000000000e+00
[1000000820]RRA[MAX][2]DS[a] = 7.0000000000e+00
[1000000840]RRA[MAX][2]DS[a] = 7.0000000000e+00
`

	if got := p.must(t, "updatev a.rrd %d:7", base+45); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
