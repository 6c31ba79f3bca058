package palette

import (
	"math"
	"testing"
)

func TestThreeRoundsOfColoursAllDiffer(t *testing.T) {
	seen := map[string]int{}
	for i := range 3 * Size {
		if earlier, ok := seen[Hex(i)]; ok {
			t.Errorf("series %d and %d are both %s", earlier, i, Hex(i))
		}

		seen[Hex(i)] = i
	}

	if Hex(0) != "#2b8ad6" || Hex(3*Size) != Hex(0) {
		t.Errorf("the rounds start with %s, and start again with %s", Hex(0), Hex(3*Size))
	}
}

// The colours must stay apart for readers who lack red or green cones, by the
// simulation of Viénot, Brettel and Mollon.
func TestTheFirstEightSuitColourBlindReaders(t *testing.T) {
	seen := func(index int, m [4]float64) (yellow, blue float64) {
		c := Color(index)
		linear := func(v uint8) float64 { return math.Pow(float64(v)/255, 2.2) }
		r := linear(c.R)
		g := linear(c.G)
		b := linear(c.B)

		return math.Pow(m[0]*r+m[1]*g, 1/2.2), math.Pow(max(0, m[2]*r+m[3]*g+b), 1/2.2)
	}

	for lacking, matrix := range map[string][4]float64{
		"red":   {0.11238, 0.88762, 0.00401, -0.00401},
		"green": {0.29275, 0.70725, -0.02234, 0.02234},
	} {
		for i := range 8 {
			for j := range i {
				yellowI, blueI := seen(i, matrix)
				yellowJ, blueJ := seen(j, matrix)
				if math.Hypot(yellowI-yellowJ, blueI-blueJ) < 0.12 {
					t.Errorf("without %s cones, %s and %s look alike", lacking, Hex(j), Hex(i))
				}
			}
		}
	}
}
