package neighbours

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/examples/tsp/internal/tsplib"
)

func read(t *testing.T, kind string, n int, point func(k int) (x, y int)) *tsplib.Instance {
	t.Helper()
	var text strings.Builder
	fmt.Fprintf(&text, "DIMENSION: %d\nEDGE_WEIGHT_TYPE: %s\nNODE_COORD_SECTION\n", n, kind)
	for k := range n {
		x, y := point(k)
		fmt.Fprintln(&text, k, x, y)
	}
	in, err := tsplib.Read(strings.NewReader(text.String()))
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func TestListsStartWithTheNearest(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 60 {
		n, spread := 1+random.IntN(200), []int{1, 5, 170}[trial%3]
		in := read(t, []string{"EUC_2D", "GEO"}[trial%2], n, func(int) (int, int) {
			return random.IntN(spread) - spread/2, 2 * random.IntN(spread)
		})
		if trial%5 == 0 {
			in.Places = nil // as for a matrix
		}
		lists, _ := Find(t.Context(), in)
		for city, list := range lists {
			var want, got []int64
			for other := range n {
				if other != city {
					want = append(want, in.Distance(city, other))
				}
			}
			slices.Sort(want)
			seen := map[int]bool{city: true}
			for _, near := range list {
				if seen[near.City] {
					t.Fatalf("trial %d: city %d lists %v", trial, city, list)
				}
				seen[near.City], got = true, append(got, in.Distance(city, near.City))
			}
			if count := min(n-1, nearestInSpace); !slices.IsSorted(got) || !slices.Equal(got[:count], want[:count]) {
				t.Fatalf("trial %d: city %d has distances %v, want %v", trial, city, got, want[:count])
			}
		}
	}
}

func TestListsReachAcrossAGap(t *testing.T) {
	in := read(t, "EUC_2D", 100, func(k int) (int, int) { return k + k/50*1000, 0 })
	lists, _ := Find(t.Context(), in)
	if !slices.Contains(lists[49], Neighbour{50, 1001}) {
		t.Errorf("the end of one cluster lists %v", lists[49])
	}
}
