package main

import (
	"math"
	"testing"
)

func TestComparingDataFindsDifferences(t *testing.T) {
	nan := math.NaN()
	file := func(values ...float64) contents {
		return contents{lastUpdate: trafficStart, values: values}
	}
	laterFile := contents{lastUpdate: trafficStart + 1, values: []float64{1}}

	cases := []struct {
		name       string
		our, their contents
		same       bool
	}{
		{name: "a rounding error", our: file(1, nan), their: file(1+1e-12, nan), same: true},
		{name: "another value", our: file(1, nan), their: file(1.000001, nan)},
		{name: "zero for unknown", our: file(1, nan), their: file(1, 0)},
		{name: "another last update", our: file(1), their: laterFile},
		{name: "more rows", our: file(1), their: file(1, 1)},
		{name: "nothing known", our: file(nan), their: file(nan)},
	}

	for _, c := range cases {
		err := compareContents(c.our, c.their)
		if same := err == nil; same != c.same {
			t.Errorf("%s: the error is %v", c.name, err)
		}
	}
}

func TestMissedPollsAreCounted(t *testing.T) {
	const metrics = `rondo_job_runs_total{name="device0"} 11
rondo_job_runs_total{name="device1"} 9
rondo_job_failures_total{name="device1"} 2
rondo_job_skipped_total{name="device1"} 1
`

	for device, want := range []int{0, 3, 10} {
		if got := missedPolls(metrics, []int{device}, 10); got != want {
			t.Errorf("device %d missed %d polls, want %d", device, got, want)
		}
	}
}
