package rrd

import (
	"path/filepath"
	"strings"
	"testing"
)

// The file keeps a last reading as text, which other programs read and subtract.
func TestFloatsAreWrittenPlainlyWhereTheyFit(t *testing.T) {
	for x, want := range map[float64]string{0: "0", 1234567.5: "1234567.5", -0.00025: "-0.00025", 1e-9: "1e-09", 1e25: "1e+25"} {
		if got := Float(x).String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestADumpWithStateForAnotherNumberOfSourcesIsRefused(t *testing.T) {
	dump := newDatabase(t, gauges("a", plain(Average, 1, 3))).dump()

	for damaged, want := range map[string]string{
		strings.Replace(dump, "</cdp_prep>", "<ds></ds></cdp_prep>", 1): "cdp_prep",
		strings.Replace(dump, "<cdp_prep>", "<cdp_prep><row></row>", 1): "<row>",
	} {
		err := Restore(filepath.Join(t.TempDir(), "b.rrd"), strings.NewReader(damaged), RestoreOptions{})
		wantError(t, err, want)
	}
}

func TestOnlyASeasonLinksToAForecast(t *testing.T) {
	for _, forecast := range []CF{HWPredict, MHWPredict} {
		for _, other := range []CF{Seasonal, DevSeasonal, DevPredict, Failures, Average} {
			want := other == Seasonal || other == DevSeasonal
			if !other.plain() && other.linksTo(forecast) != want {
				t.Errorf("%s may link to %s: want %t", other, forecast, want)
			}
		}
	}

	if Seasonal.linksTo(Average) {
		t.Error("a season may link to an AVERAGE archive")
	}
}

// An older format has no smoothing window, and means the default by that.
func TestANewerFormatKeepsTheImpliedSmoothing(t *testing.T) {
	d := newDatabase(t, forecasting())

	check(t, Tune(d.path, Options{}, func(e *Editor) error { return e.SetType("a", DCounter) }))

	if dump := d.dump(); strings.Count(dump, "<smoothing_window>5.0000000000e-02") != 2 {
		t.Errorf("the two seasons lack the default window:\n%s", dump[:min(len(dump), 6000)])
	}
}
