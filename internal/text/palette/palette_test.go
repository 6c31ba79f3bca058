package palette

import "testing"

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
