package cfloat

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestDigitsAreThoseOfStrconv(t *testing.T) {
	compare := func(x float64) {
		for _, x := range []float64{x, -x, math.Nextafter(x, 0), math.Nextafter(x, math.MaxFloat64)} {
			if got, want := Format(x), strconv.FormatFloat(x, 'e', 10, 64); got != want {
				t.Fatalf("%b is printed as %s, not %s", x, got, want)
			}
		}
	}

	compare(0)
	random := rand.New(rand.NewPCG(1, 2))
	for exponent := -40; exponent <= 40; exponent++ {
		power := math.Pow10(exponent)
		for _, x := range []float64{1, 9.99999999994, 9.99999999995, 9.99999999996, 1.00000000005} {
			compare(x * power)
		}

		compare(math.Ldexp(1, 3*exponent))

		for range 500 {
			compare(10 * random.Float64() * power)
			compare((float64(1e10+random.Int64N(9e10)) + 0.5) * power) // half way between two texts
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"1.2345678901e+07", "0.0000000000e+00", "9.9999999999e+32", "9.9999999999e+33", "1.0000000001e-12", "1.00000000x1e-01"} {
		f.Add(text)
	}

	f.Fuzz(func(t *testing.T, text string) {
		want, err := strconv.ParseFloat(text, 64)
		if got, ok := Parse([]byte(text)); ok && (err != nil || got != want) {
			t.Errorf("%q is read as %v; strconv says %v, %v", text, got, want, err)
		}
	})
}

func TestUsualNumbersAreReadAsByStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50_000 {
		text := Format((1 + 8*random.Float64()) * math.Pow10(random.IntN(45)-12))
		want, _ := strconv.ParseFloat(text, 64)
		if got, ok := Parse([]byte(text)); !ok || got != want {
			t.Fatalf("%s is read as %v, %v", text, got, ok)
		}
	}
}
