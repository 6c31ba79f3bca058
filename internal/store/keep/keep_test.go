package keep

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestArchives(t *testing.T) {
	for _, c := range []struct {
		step   time.Duration
		spec   string
		gauges bool
		want   string
	}{
		{5 * time.Minute, "", false, "AVERAGE:1:26784 AVERAGE:12:17568 MAX:12:17568 AVERAGE:288:3660 MAX:288:3660"},
		{time.Minute, "", false, "AVERAGE:1:2880 AVERAGE:5:26784 MAX:5:26784 AVERAGE:60:17568 MAX:60:17568 AVERAGE:1440:3660 MAX:1440:3660"},
		{2 * time.Hour, "", false, "AVERAGE:1:8784 AVERAGE:12:3660 MAX:12:3660"},
		{time.Minute, " 1h:2d, 1m:90s", true, "AVERAGE:1:2 AVERAGE:60:48 MAX:60:48 MIN:60:48"},
		{time.Minute, "90s:1d", false, `keep "90s:1d": the resolution 90s is not a multiple of the step 1m`},
		{time.Minute, "5m", false, `keep "5m": "5m" is not resolution:span, such as 5m:93d`},
		{time.Minute, "5m:1d,300:2d", false, `keep "5m:1d,300:2d": the resolution 5m is there twice`},
	} {
		archives, err := Archives(c.step, c.spec, c.gauges)
		var words []string
		for _, a := range archives {
			words = append(words, fmt.Sprintf("%s:%d:%d", a.CF, a.Steps, a.Rows))
		}

		got := strings.Join(words, " ")
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("step %v, keep %q:\ngot  %s\nwant %s", c.step, c.spec, got, c.want)
		}
	}
}

func FuzzArchives(f *testing.F) {
	f.Add(uint16(60), "1m:7d,1h:2y")
	f.Add(uint16(7), "")

	f.Fuzz(func(t *testing.T, step uint16, spec string) {
		archives, err := Archives(time.Duration(step)*time.Second, spec, true)
		if err != nil && spec == "" && step > 0 {
			t.Fatalf("the default fails for a step of %d: %v", step, err)
		}

		for _, a := range archives {
			if a.Rows < 1 || a.Steps < 1 {
				t.Fatalf("%+v", a)
			}
		}
	})
}
