package main

import (
	"context"
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

// heldKarp (HK) adds 1-trees that grow more like tours, and proves a lower bound with them.
func heldKarp(m *memories) team.Agent {
	const iterationsPerStep = 20
	var a *ascent
	step := func(ctx context.Context, _ *team.Worker) team.Outcome {
		shortest, found := m.claimShortest(func(*tour) bool { return true }, func(*tour) {})
		if !found || a != nil && a.finished() {
			return team.Idle
		}
		if a == nil {
			a = newAscent(m.problem, shortest)
		}
		var tree *oneTree
		for k := 0; k < iterationsPerStep && !a.finished() && ctx.Err() == nil; k++ {
			if next := a.iterate(ctx, shortest.length); next != nil {
				tree = next
			}
		}
		if tree != nil {
			m.trees.Add(tree)
		}
		m.record.offerBound(a.bound)
		return team.Worked
	}
	return team.Agent{Name: "HK", From: []string{"tours"}, To: []string{"1-trees"}, Step: step, Solo: true}
}

const (
	// penaltyScale makes penalties whole numbers, so that no rounding can make the bound untrue.
	penaltyScale = 128
	// The rate is the fraction of Polyak's step that is taken. It halves whenever the value has not
	// risen for ratePatience iterations, and below lastRate the bound no longer moves.
	firstRate, lastRate = 2.0, 1e-4
	ratePatience        = 100
	// momentum is the part of the last direction that is kept, which damps zigzags.
	momentum = 0.9
	// pairsPerCity is about how many pairs of a proof cost as much as one city of a sparse tree.
	pairsPerCity = 40
)

// ascent is the subgradient method of Held and Karp (Mathematical Programming 1, 1971).
//
// Give each city i a penalty p[i], and each edge the cost d(i,j) + p[i] + p[j]. A tour is a 1-tree
// with two edges at each city, so for any penalties
//
//	value = cost of the cheapest 1-tree - 2 sum(p)  <=  length of any tour,
//
// and the value rises along the direction degree[i] - 2. The ascent works on a sparse graph, whose
// values may be too high. So only a proof, which builds the 1-tree from all pairs of cities, moves
// the bound; and the edges that it finds join the sparse graph.
type ascent struct {
	graph                *sparseGraph
	penalties, direction []float64
	rate                 float64
	stalled              int

	best      []int64 // the penalties with the highest value on the sparse graph
	bestValue int64
	unproved  bool   // best has not had its proof
	proof     *proof // the one under way
	credit    int    // pairs that proofs may examine, so that they take about half the effort
	bound     int64
}

func newAscent(p problem, t *tour) *ascent {
	n := p.Size()
	return &ascent{
		graph: newSparseGraph(p, t), penalties: make([]float64, n), direction: make([]float64, n),
		rate: firstRate, bestValue: math.MinInt64, bound: noBound,
	}
}

func (a *ascent) finished() bool { return a.rate < lastRate && !a.unproved }

// iterate does work in proportion to the number of cities. It returns a 1-tree if that completes one.
func (a *ascent) iterate(ctx context.Context, tourLength int64) *oneTree {
	n := len(a.penalties)
	if a.proof == nil && a.unproved && (a.credit >= 0 || a.rate < lastRate) {
		a.proof = newProof(a.graph.problem, a.best)
		a.credit -= n * (n / 2)
	}
	if a.proof == nil {
		a.credit += pairsPerCity * n
		return a.climb(tourLength)
	}
	tree := a.proof.advance(ctx, pairsPerCity*n)
	if tree != nil {
		a.proof, a.unproved, a.bestValue = nil, false, tree.value
		// Lengths are whole numbers, so the bound rounds up.
		bound := tree.value / penaltyScale
		if tree.value%penaltyScale > 0 {
			bound++
		}
		a.bound = max(a.bound, bound)
		for _, edge := range tree.edges {
			a.graph.connect(edge[0], edge[1])
		}
	}
	return tree
}

func (a *ascent) climb(tourLength int64) *oneTree {
	penalties := make([]int64, len(a.penalties))
	for city, penalty := range a.penalties {
		penalties[city] = int64(penalty)
	}
	tree := a.graph.cheapestOneTree(penalties)
	if tree.value > a.bestValue {
		a.best, a.bestValue, a.unproved, a.stalled = penalties, tree.value, true, 0
	} else if a.stalled++; a.stalled >= ratePatience {
		a.rate, a.stalled = a.rate/2, 0
	}

	excess := slices.Repeat([]float64{-2}, len(penalties))
	for _, edge := range tree.edges {
		excess[edge[0]]++
		excess[edge[1]]++
	}
	squares := 0.0
	for _, e := range excess {
		squares += e * e
	}
	step := a.rate * float64(max(0, tourLength*penaltyScale-tree.value)) / max(1, squares)
	limit := float64(1<<60) / float64(len(penalties)) // sums of penalties must not overflow
	for city, e := range excess {
		a.direction[city] = momentum*a.direction[city] + (1-momentum)*e
		a.penalties[city] = max(-limit, min(limit, a.penalties[city]+step*a.direction[city]))
	}
	return tree
}
