package command

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// BenchmarkGraphAgainstRRDtool draws one day of traffic at 800×200 with both
// programs in turn. RRDtool's start-up is measured apart and taken off.
func BenchmarkGraphAgainstRRDtool(t *testing.B) {
	const batch = 50

	b := newGraphBench(t)
	b.fill("port.rrd", 300, 2, "RRA:AVERAGE:0.5:1:800")

	command := func(output string) []string {
		return withBars(fmt.Sprintf(`graph %s -e %d -w 800 -h 200 -t Traffic -v bit/s
			DEF:a=port.rrd:a:AVERAGE DEF:b=port.rrd:b:AVERAGE CDEF:in=a,110,+,8e6,* CDEF:out=a,110,+,b,5,*,+,2e6,*
			AREA:in#00cc00:In| GPRINT:in:AVERAGE:%%6.2lf|%%s GPRINT:in:MAX:%%6.2lf|%%s\n
			LINE1:out#0000ff:Out GPRINT:out:AVERAGE:%%6.2lf|%%s GPRINT:out:MAX:%%6.2lf|%%s\n`, output, graphEnd))
	}

	timed := func(work func()) time.Duration {
		start := time.Now()
		work()
		return time.Since(start)
	}

	var ours, theirs time.Duration
	for t.Loop() {
		theirs += timed(func() { b.peer(slices.Repeat([][]string{command("theirs.png")}, batch+1)...) })
		theirs -= timed(func() { b.peer(command("theirs.png")) })

		for range batch {
			ours += timed(func() { b.run(command("ours.png")...) })
		}
	}

	size := func(name string) float64 {
		info, err := os.Stat(filepath.Join(b.dir, name))
		if err != nil {
			t.Fatal(err)
		}

		return float64(info.Size())
	}

	t.ReportMetric(ours.Seconds()*1000/batch/float64(t.N), "ms/graph")
	t.ReportMetric(float64(theirs)/float64(ours), "times-as-fast")
	t.ReportMetric(size("ours.png")/size("theirs.png"), "times-the-size")
}
