package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/examples/tsp/internal/neighbours"
	"github.com/ateam-solver/ateam/examples/tsp/internal/tsplib"
	"github.com/ateam-solver/ateam/host/team"
)

// pointFile numbers its cities 7, 10, 13 and so on.
func pointFile(kind string, n int, point func(k int) (x, y int)) string {
	var text strings.Builder
	fmt.Fprintf(&text, "NAME: <a & b>\nDIMENSION: %d\nEDGE_WEIGHT_TYPE: %s\nNODE_COORD_SECTION\n", n, kind)
	for k := range n {
		x, y := point(k)
		fmt.Fprintln(&text, 7+3*k, x, y)
	}
	return text.String()
}

func scatterFile(random *rand.Rand, kind string, n, spread int) string {
	return pointFile(kind, n, func(int) (int, int) { return random.IntN(spread), random.IntN(spread) })
}

// randomFile is of any kind, and may have repeated points, huge distances or negative ones.
func randomFile(random *rand.Rand, n int) string {
	if random.IntN(4) > 0 {
		kind := []string{"EUC_2D", "CEIL_2D", "ATT", "GEO"}[random.IntN(4)]
		return scatterFile(random, kind, n, []int{1, 3, 80, 80, 2e9}[random.IntN(5)])
	}
	var text strings.Builder
	fmt.Fprintf(&text, "DIMENSION: %d\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n", n)
	for range n * (n - 1) / 2 {
		fmt.Fprintln(&text, random.IntN(100)-20)
	}
	return text.String()
}

func read(t testing.TB, text string) *tsplib.Instance {
	t.Helper()
	instance, err := tsplib.Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return instance
}

func newMemories(t testing.TB, text string) *memories {
	t.Helper()
	instance := read(t, text)
	lists, _ := neighbours.Find(t.Context(), instance)
	return &memories{problem: problem{instance, lists}, record: &record{target: noBound, bound: noBound, stop: func() {}}}
}

func (m *memories) give(order []int) *tour {
	t := &tour{order: order, length: m.Length(order), unsettled: order}
	m.addTour(t, nil)
	return t
}

func checkPermutation(t *testing.T, order []int, n int) {
	t.Helper()
	sorted := slices.Sorted(slices.Values(order))
	if len(order) != n || sorted[0] != 0 || sorted[n-1] != n-1 || len(slices.Compact(sorted)) != n {
		t.Fatalf("%v does not hold each of %d cities once", order, n)
	}
}

// optimum is Bellman's dynamic programme over subsets.
func optimum(instance *tsplib.Instance) int64 {
	n := instance.Size()
	if n == 1 {
		return 0
	}
	shortest := slices.Repeat([]int64{math.MaxInt64 / 2}, n<<n)
	shortest[1*n+0] = 0
	for set := 1; set < 1<<n; set += 2 {
		for last := range n {
			for next := range n {
				if set>>last&1 == 1 && set>>next&1 == 0 {
					k := (set|1<<next)*n + next
					shortest[k] = min(shortest[k], shortest[set*n+last]+instance.Distance(last, next))
				}
			}
		}
	}
	best := int64(math.MaxInt64)
	for last := 1; last < n; last++ {
		best = min(best, shortest[(1<<n-1)*n+last]+instance.Distance(last, 0))
	}
	return best
}

func TestEveryAgentLeavesMemorySound(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	worked := map[string]bool{}
	for trial := range 60 {
		n := 4 + trial%6
		if trial%2 == 0 {
			n = 10 + random.IntN(150)
		}
		m := newMemories(t, randomFile(random, n))
		m.give(random.Perm(n))
		m.give(random.Perm(n))
		agents := roster(m, strings.Split(allConstructors, ","))
		for range 50 {
			agent := agents[random.IntN(len(agents))]
			if agent.Step(t.Context(), &team.Worker{Random: random}) != team.Idle {
				worked[agent.Name] = true
			}
			for _, tour := range m.tours.All() {
				checkPermutation(t, tour.order, n)
				if length := m.Length(tour.order); tour.length != length || length < m.record.bound {
					t.Fatalf("trial %d: after %s a tour of %d claims %d, with bound %d", trial, agent.Name, length, tour.length, m.record.bound)
				}
			}
			for _, partial := range m.partials.All() {
				checkPermutation(t, slices.Concat(partial...), n)
			}
		}
	}
	if len(worked) != 11 {
		t.Errorf("only %v worked", worked)
	}
}

func TestHeldKarpBoundIsTrueAndTight(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	const trials = 100
	tight := 0
	for trial := range trials {
		n := 4 + trial%9
		m := newMemories(t, randomFile(random, n))
		// With one neighbour each, the sparse graph misses edges that the bound must allow for.
		for city := range m.neighbours {
			m.neighbours[city] = m.neighbours[city][:1]
		}
		m.give(random.Perm(n))
		team.Run(t.Context(), []team.Agent{heldKarp(m)}, team.Options{Workers: 1})
		want := optimum(m.Instance)
		if m.record.bound > want {
			t.Fatalf("trial %d: bound %d exceeds the optimum %d", trial, m.record.bound, want)
		}
		if float64(want-m.record.bound) <= 0.01*math.Abs(float64(want)) {
			tight++
		}
	}
	if tight < trials*9/10 {
		t.Errorf("only %d of %d bounds are within 1%%", tight, trials)
	}
}

func TestSparseTreeMatchesProofOnACompleteGraph(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for n := 4; n < 50; n++ {
		m := newMemories(t, randomFile(random, n))
		graph, penalties := newSparseGraph(m.problem, m.give(random.Perm(n))), make([]int64, n)
		for a := range n {
			penalties[a] = random.Int64N(2000) - 1000
			for b := range a {
				graph.connect(a, b)
			}
		}
		var proved *oneTree
		for proof := newProof(m.problem, penalties); proved == nil; {
			proved = proof.advance(t.Context(), n)
		}
		if sparse := graph.cheapestOneTree(penalties); sparse.value != proved.value || len(proved.edges) != n {
			t.Fatalf("%d cities: values %d and %d, with %d edges", n, sparse.value, proved.value, len(proved.edges))
		}
	}
}

func TestInsertionKeepsTheSharedEdges(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	m := newMemories(t, scatterFile(random, "EUC_2D", 600, 1000))
	build := func(paths partialTour) []int { return complete(t.Context(), m.problem, paths, random).order }
	one, other := build(newFragments(600).paths()), build(newFragments(600).paths())
	inOther, inChild := linksOf(other), linksOf(build(sharedEdges(one, other)))
	for a, b := range edgesOf(one) {
		if inOther.has(a, b) && !inChild.has(a, b) {
			t.Errorf("the edge from %d to %d is lost", a, b)
		}
	}
}

func TestMixerTakesTheBestOfBoth(t *testing.T) {
	m := newMemories(t, pointFile("EUC_2D", 12, func(k int) (int, int) { return 10 * k, k * k }))
	m.give([]int{0, 2, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11})
	m.give([]int{11, 10, 8, 9, 7, 6, 5, 4, 3, 2, 1, 0})
	outcome := mixer(m).Step(t.Context(), nil)
	if want := optimum(m.Instance); outcome != team.Improved || m.record.best.length != want {
		t.Errorf("outcome %v and length %d, want %d", outcome, m.record.best.length, want)
	}
}

// A 2-opt optimum of random points is 5% or more above the best tour,
// so Lin-Kernighan passes only if its deep moves work.
func TestLocalSearchesReachTheirKnownQuality(t *testing.T) {
	text := scatterFile(rand.New(rand.NewPCG(5, 5)), "EUC_2D", 500, 1e6)
	after := func(improver func(*memories) team.Agent, steps int) float64 {
		m, worker := newMemories(t, text), &team.Worker{Random: rand.New(rand.NewPCG(6, 6))}
		arbitraryInsertion(m).Step(t.Context(), worker)
		for range steps {
			improver(m).Step(t.Context(), worker)
		}
		return float64(m.record.best.length)
	}
	inserted, or, lk, chained := after(orOpt, 0), after(orOpt, 1), after(linKernighan, 1), after(chainedLinKernighan, 8)
	if inserted > 1.15*chained || or > 0.98*inserted || lk > 1.03*chained || chained >= lk {
		t.Errorf("AI %.0f, OR %.0f, LK %.0f, CLK %.0f", inserted, or, lk, chained)
	}
}

func TestInterruptedStepsStoreTrueLengths(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	m := newMemories(t, scatterFile(random, "EUC_2D", 50, 1000))
	m.give(random.Perm(50))
	m.give(random.Perm(50))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, agent := range roster(m, strings.Split(allConstructors, ",")) {
		agent.Step(ctx, &team.Worker{Random: random})
	}
	for _, tour := range m.tours.All() {
		if tour.length != m.Length(tour.order) {
			t.Errorf("a tour of %d claims %d", m.Length(tour.order), tour.length)
		}
	}
}

func TestTourDestroyerSparesTheShortestAndTheNewest(t *testing.T) {
	m := &memories{}
	for _, length := range rand.New(rand.NewPCG(8, 8)).Perm(50) {
		m.tours.Add(&tour{length: int64(length)}, &tour{length: int64(length)})
	}
	m.tours.Add(&tour{length: 999})
	tourDestroyer(m).Step(t.Context(), nil)
	kept := m.tours.All()
	if len(kept) != 14 || slices.MinFunc(kept, byLength).length != 0 || kept[13].length != 999 {
		t.Errorf("kept %d tours, the shortest of %d", len(kept), slices.MinFunc(kept, byLength).length)
	}
}
