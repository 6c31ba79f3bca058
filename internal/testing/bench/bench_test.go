package main

import (
	"math"
	"testing"
)

func TestComparingDataFindsDifferences(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		we, they []float64
		same     bool
	}{
		{[]float64{epoch, 1, nan}, []float64{epoch, 1 + 1e-12, nan}, true},
		{[]float64{epoch, 1, nan}, []float64{epoch, 1.000001, nan}, false},
		{[]float64{epoch, 1, nan}, []float64{epoch, 1, 0}, false},
		{[]float64{epoch, 1}, []float64{epoch + 1, 1}, false},
		{[]float64{epoch, 1}, []float64{epoch, 1, 1}, false},
		{[]float64{epoch, nan}, []float64{epoch, nan}, false},
	} {
		if err := compare(c.we, c.they); (err == nil) != c.same {
			t.Errorf("%v and %v: %v", c.we, c.they, err)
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
