package plot

import (
	"flag"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// The property tests run the same cases each time, unless -rapid.seed says otherwise.
func init() { _ = flag.Set("rapid.seed", "1") }

// The axis must hold the data, and be labelled, whatever their size.
func TestScaleHoldsTheData(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := rapid.Float64Range(-1e299, 1e299).Draw(t, "a")
		b := rapid.Float64Range(-1e299, 1e299).Draw(t, "b")
		s := DefaultSettings(time.UTC)
		s.Values.Log = rapid.Bool().Draw(t, "log")
		if s.Values.Log {
			a = math.Abs(a) + 1e-200
			b = math.Abs(b) + 1e-200
		}

		sc := s.newScale(min(a, b), max(a, b), float64(rapid.IntRange(60, 2000).Draw(t, "height")))
		if low, high := sc.share(min(a, b)), sc.share(max(a, b)); !(low > -1e-9 && high < 1+1e-9) || sc.labelCount() < 2 {
			t.Fatalf("%+v", sc)
		}
	})
}
