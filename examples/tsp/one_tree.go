package main

import (
	"context"
	"math"
	"slices"

	"github.com/ateam-solver/ateam/examples/tsp/internal/neighbours"
)

// spanning is the state of Prim's algorithm on all cities but the first, starting from the second.
type spanning struct {
	problem
	penalties []int64
	cost      []int64 // of the cheapest edge so far from the tree to each city
	parent    []int   // the tree's end of that edge
}

func newSpanning(p problem, penalties []int64) spanning {
	return spanning{p, penalties, slices.Repeat([]int64{math.MaxInt64}, p.Size()), make([]int, p.Size())}
}

func (s *spanning) penalised(a, b int, distance int64) int64 {
	return distance*penaltyScale + s.penalties[a] + s.penalties[b]
}

// oneTree adds the first city's two cheapest edges to the finished tree.
func (s *spanning) oneTree() *oneTree {
	tree := &oneTree{edges: make([][2]int, 0, s.Size())}
	for city := 2; city < s.Size(); city++ {
		tree.edges = append(tree.edges, [2]int{city, s.parent[city]})
		tree.value += s.cost[city]
	}
	taken := none
	for range 2 {
		nearest, least := none, int64(math.MaxInt64)
		for city := 1; city < s.Size(); city++ {
			if cost := s.penalised(0, city, s.Distance(0, city)); cost < least && city != taken {
				nearest, least = city, cost
			}
		}
		taken, tree.edges = nearest, append(tree.edges, [2]int{0, nearest})
		tree.value += least
	}
	for _, penalty := range s.penalties {
		tree.value -= 2 * penalty
	}
	return tree
}

// proof builds the cheapest 1-tree from all pairs of cities. It can pause, because on a large
// problem it would otherwise hold a worker for the whole run.
type proof struct {
	spanning
	newest  int
	outside []int
}

func newProof(p problem, penalties []int64) *proof {
	f := &proof{spanning: newSpanning(p, penalties), newest: 1}
	for city := 2; city < p.Size(); city++ {
		f.outside = append(f.outside, city)
	}
	return f
}

// advance examines about so many pairs, and returns the 1-tree once it is whole.
func (f *proof) advance(ctx context.Context, pairs int) *oneTree {
	for ; len(f.outside) > 0; pairs -= len(f.outside) {
		if pairs <= 0 || ctx.Err() != nil {
			return nil
		}
		nearest, least := 0, int64(math.MaxInt64)
		for k, city := range f.outside {
			if cost := f.penalised(f.newest, city, f.Distance(f.newest, city)); cost < f.cost[city] {
				f.cost[city], f.parent[city] = cost, f.newest
			}
			if f.cost[city] < least {
				nearest, least = k, f.cost[city]
			}
		}
		last := len(f.outside) - 1
		f.newest, f.outside[nearest] = f.outside[nearest], f.outside[last]
		f.outside = f.outside[:last]
	}
	return f.oneTree()
}

// sparseGraph holds the edges of the neighbour lists, and of one tour so that it is connected.
type sparseGraph struct {
	problem
	edges [][]neighbours.Neighbour
}

func newSparseGraph(p problem, t *tour) *sparseGraph {
	g := &sparseGraph{p, make([][]neighbours.Neighbour, p.Size())}
	for city, list := range p.neighbours {
		g.edges[city] = slices.Clone(list)
	}
	for city, list := range p.neighbours {
		for _, near := range list {
			g.connect(city, near.City)
		}
	}
	for a, b := range edgesOf(t.order) {
		g.connect(a, b)
	}
	return g
}

func (g *sparseGraph) connect(a, b int) {
	for _, ends := range [...][2]int{{a, b}, {b, a}} {
		from, to := ends[0], ends[1]
		isTo := func(near neighbours.Neighbour) bool { return near.City == to }
		// A city that very many list as a neighbour has a long row. A repeat in it does no harm.
		const searched = 64
		if row := g.edges[from]; !slices.ContainsFunc(row[:min(len(row), searched)], isTo) {
			g.edges[from] = append(row, neighbours.Neighbour{City: to, Distance: g.Distance(a, b)})
		}
	}
}

func (g *sparseGraph) cheapestOneTree(penalties []int64) *oneTree {
	s := newSpanning(g.problem, penalties)
	inside := make([]bool, g.Size())
	inside[0] = true
	waiting := &frontier{cost: s.cost, slot: make([]int, g.Size()), heap: []int{none}}
	for waiting.lower(1); len(waiting.heap) > 1; {
		city := waiting.pop()
		inside[city] = true
		for _, near := range g.edges[city] {
			if cost := s.penalised(city, near.City, near.Distance); !inside[near.City] && cost < s.cost[near.City] {
				s.cost[near.City], s.parent[near.City] = cost, city
				waiting.lower(near.City)
			}
		}
	}
	return s.oneTree()
}

// frontier is a binary heap of cities by cost. Its slots count from 1, so that 0 means "not in it".
type frontier struct {
	cost       []int64
	heap, slot []int
}

// lower adds a city, or moves it up after its cost has fallen.
func (f *frontier) lower(city int) {
	k := f.slot[city]
	if k == 0 {
		k, f.heap = len(f.heap), append(f.heap, city)
	}
	for ; k > 1 && f.cost[f.heap[k/2]] > f.cost[city]; k /= 2 {
		f.put(k, f.heap[k/2])
	}
	f.put(k, city)
}

func (f *frontier) pop() int {
	last := len(f.heap) - 1
	cheapest, city, k := f.heap[1], f.heap[last], 1
	for child := 2; child < last; child = 2 * k {
		if child+1 < last && f.cost[f.heap[child+1]] < f.cost[f.heap[child]] {
			child++
		}
		if f.cost[f.heap[child]] >= f.cost[city] {
			break
		}
		f.put(k, f.heap[child])
		k = child
	}
	f.put(k, city)
	f.heap = f.heap[:last]
	return cheapest
}

func (f *frontier) put(slot, city int) { f.heap[slot], f.slot[city] = city, slot }
