package rrd_test

import (
	"errors"
	"fmt"
	"maps"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

func TestAnInfoTravelsWithoutItsFile(t *testing.T) {
	start := time.Unix(1_700_000_000, 0)
	info, err := rrd.Describe(rrd.Schema{
		Step:     time.Minute,
		Sources:  []rrd.Source{{Name: "rx", Type: rrd.Counter}},
		Archives: []rrd.Archive{{CF: rrd.Average, Rows: 100_000}, {CF: rrd.HWPredict, Rows: 20, Period: 5, Alpha: 0.1, Beta: 0.1}},
	}, start)
	if err != nil {
		t.Fatal(err)
	}

	data, _ := info.MarshalBinary()
	var again rrd.Info
	if err := again.UnmarshalBinary(data); err != nil {
		t.Fatal(err)
	}

	if want, got := fmt.Sprint(maps.Collect(info.Fields())), fmt.Sprint(maps.Collect(again.Fields())); got != want {
		t.Errorf("got %s, want %s", got, want)
	}

	checker, _ := again.Checker(rrd.Options{})
	if _, err := checker.Check("a.rrd", start, rrd.Batch{Samples: []rrd.Sample{{Time: start, Values: []rrd.Value{rrd.Uint(1)}}}}); !errors.Is(err, rrd.ErrPast) {
		t.Errorf("a sample at the start: %v", err)
	}

	for end := range len(data) {
		if err := again.UnmarshalBinary(data[:end]); !errors.Is(err, rrd.ErrCorrupt) {
			t.Fatalf("cut at %d: %v", end, err)
		}
	}
}
