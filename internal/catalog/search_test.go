package catalog

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestBusiestAreTheFirstOfAllSorted(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var ports []*Entry
	for i := range 200 {
		e := &Entry{Name: fmt.Sprint(i), Port: true, current: true, Capacity: 100, Sources: []Source{{Factor: 8}}, Main: []int{0}}
		e.columns = []column{{latest: float64(1 + random.IntN(50))}}
		ports = append(ports, e)
	}

	sorted := slices.SortedFunc(slices.Values(ports), func(a, b *Entry) int {
		return cmp.Or(cmp.Compare(b.Peak(), a.Peak()), cmp.Compare(a.Name, b.Name))
	})

	for _, n := range []int{0, 1, 8, 200, 300} {
		if !slices.Equal(Busiest(ports, n), sorted[:min(n, len(sorted))]) {
			t.Errorf("the busiest %d are others", n)
		}
	}
}

func TestNaturalOrder(t *testing.T) {
	sorted := []string{"eth", "Eth2", "eth003", "eth10", "eth99999999999999999999", "Gi1/2", "gi1/10", "Gi2/1"}

	for i, a := range sorted {
		for j, b := range sorted {
			if got := compareNaturally(a, b); got != cmp.Compare(i, j) {
				t.Errorf("%s against %s gives %d", a, b, got)
			}
		}
	}
}
